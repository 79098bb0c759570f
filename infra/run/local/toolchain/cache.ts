import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { lock } from 'proper-lockfile';
import { errorCode, UserError } from '../../../plan/errors.js';

/** Tells the user what is being installed. */
export type Say = (line: string) => void;

const SECONDS_BETWEEN_SIGNS_OF_LIFE = 15;

export function cacheFolder(): string {
  const { LAKEPLAN_CACHE, XDG_CACHE_HOME } = process.env;
  return resolve(LAKEPLAN_CACHE || join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'lakeplan'));
}

export function isCached(name: string): boolean {
  return existsSync(join(cacheFolder(), name, '.complete'));
}

/** A folder of the cache, which `install` fills once. Processes take turns, and a broken install is redone. */
export async function cached(
  name: string,
  { what, say }: { readonly what: string; readonly say: Say },
  install: (folder: string) => Promise<void>,
): Promise<string> {
  const folder = join(cacheFolder(), name);
  if (isCached(name)) return folder;
  await mkdir(cacheFolder(), { recursive: true }).catch((error) => {
    throw new UserError(
      `Cannot create ${cacheFolder()} (${errorCode(error)}).`,
      'Set LAKEPLAN_CACHE to a folder that you can write to.',
    );
  });
  say(`Installing ${what} (once; kept in ${cacheFolder()}) ...`);
  const started = Date.now();
  const signOfLife = setInterval(
    () => say(`  still installing ${what} (${Math.round((Date.now() - started) / 1000)} s)`),
    SECONDS_BETWEEN_SIGNS_OF_LIFE * 1000,
  );
  const retries = { retries: 3600, factor: 1, minTimeout: 500 };
  const unlock = await lock(folder, { realpath: false, stale: 30_000, retries });
  try {
    if (isCached(name)) return folder;
    await rm(folder, { recursive: true, force: true });
    await mkdir(folder);
    await install(folder);
    await writeFile(join(folder, '.complete'), '');
    return folder;
  } finally {
    clearInterval(signOfLife);
    await unlock();
  }
}

/** Runs a program to its end. `output` holds both streams; a program that is missing is not `ok`. */
export function execute(
  file: string,
  args: readonly string[],
  options: { readonly env?: NodeJS.ProcessEnv; readonly cwd?: string } = {},
): Promise<{ ok: boolean; output: string }> {
  return new Promise((done) => {
    const child = spawn(file, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
    const chunks: Buffer[] = [];
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => chunks.push(chunk));
    child.on('error', (error) => done({ ok: false, output: error.message }));
    child.on('close', (code) => done({ ok: code === 0, output: Buffer.concat(chunks).toString().trim() }));
  });
}
