"""forgetful_relay.py <port> <seconds>: relays to a loopback port, and prints its own. Linux only.

Like a NAT gateway, it silently drops a connection on which no packet has come for so long. A keep-alive probe counts.
"""

import contextlib
import os
import select
import socket
import struct
import sys
import threading
import time

TARGET, SECONDS = int(sys.argv[1]), float(sys.argv[2])
SEGMENTS_RECEIVED_AT = 140
forgotten = []


def packets(side):
    return struct.unpack_from("I", side.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, 256), SEGMENTS_RECEIVED_AT)[0]


def relay(client):
    server = socket.create_connection(("127.0.0.1", TARGET))
    other, seen, seen_at = {client: server, server: client}, 0, time.monotonic()
    with contextlib.suppress(OSError):
        while time.monotonic() - seen_at < SECONDS:
            for side in select.select([*other], [], [], 0.2)[0]:
                if not (data := side.recv(65536)):
                    raise ConnectionError
                other[side].sendall(data)
            if (now := packets(client) + packets(server)) != seen:
                seen, seen_at = now, time.monotonic()
        forgotten.append(other)
        print("forgot", flush=True)
        return
    for side in other:
        side.close()


def serve(listener):
    while True:
        threading.Thread(target=relay, args=(listener.accept()[0],), daemon=True).start()


listening = socket.create_server(("127.0.0.1", 0))
threading.Thread(target=serve, args=(listening,), daemon=True).start()
print(listening.getsockname()[1], flush=True)
sys.stdin.read()
os._exit(0)
