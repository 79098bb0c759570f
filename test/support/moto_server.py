"""Runs moto on a loopback port: `python moto_server.py <port>`."""

import sys

from aws import moto_gaps
from moto.server import main

moto_gaps.install()
main(["--host", "127.0.0.1", "--port", sys.argv[1]])
