import { type ChildProcess, type SpawnOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';

// Waits for the end of its input, which comes however this process ends, then stops the server and removes its files.
const TETHER = `signal=$1 folder=$2; shift 2
"$@" >"$folder/server.log" 2>&1 </dev/null & server=$!
read -r _; kill -s "$signal" $server 2>/dev/null; wait $server; rm -rf "$folder"`;

export interface ServerCommand {
  readonly command: readonly string[];
  /** Holds the server's files, and is removed with it. */
  readonly folder: string;
  /** @default TERM */
  readonly stopSignal?: string;
  /** Throws until the server answers. */
  readonly probe: () => Promise<unknown>;
  /** @default 120 */
  readonly patienceSeconds?: number;
  readonly options?: SpawnOptions;
}

/** Starts a server that cannot outlive this process. Answers, once it is up, with a way to stop it sooner. */
export async function startTethered(server: ServerCommand): Promise<() => Promise<void>> {
  const { command, folder, stopSignal = 'TERM', probe, patienceSeconds = 120, options } = server;
  const tether = spawn('sh', ['-c', TETHER, 'sh', stopSignal, folder, ...command], {
    ...options,
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  tether.unref();
  (tether.stdin as Socket).unref();
  for (const deadline = Date.now() + patienceSeconds * 1000; ; await setTimeout(100)) {
    try {
      await probe();
      return () => stop(tether);
    } catch {
      if (Date.now() < deadline) continue;
      const log = readFileSync(join(folder, 'server.log'), 'utf8').slice(-1000);
      await stop(tether);
      throw new Error(`${command[0]} did not start:\n${log}`);
    }
  }
}

async function stop(tether: ChildProcess): Promise<void> {
  if (tether.exitCode !== null) return;
  tether.ref();
  tether.stdin?.end();
  await once(tether, 'exit');
}

/** A port on the loopback address that is free now: `wanted`, or any. Rejects if `wanted` is taken. */
export async function freePort(wanted = 0): Promise<number> {
  const server = createServer().listen(wanted, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}
