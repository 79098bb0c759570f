import { closeSync, openSync, readdirSync, readSync, realpathSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { MAX_INVENTORY_BYTES } from '../inventory/file.js';
import type { Specs } from '../schema/index.js';
import { MAX_FILE_BYTES } from './index.js';

/** A plan repository's files, from a folder or from a git commit. */
export interface RepositoryFiles {
  /** Absolute. Folders named in environments are relative to it. */
  readonly root: string;
  /** By path from the root, with forward slashes. Paths that do not matter are passed over. */
  readonly contents: ReadonlyMap<string, Uint8Array | string>;
}

/** What a path from the repository's root holds, if it matters at all. */
export function roleOf(path: string): keyof Specs | undefined {
  if (!/\.ya?ml$/i.test(path) || path.includes('/.')) return undefined;
  if (/^policies\/guardrails\.\w+$/i.test(path)) return 'guardrails';
  if (/^inventory\/[^/]+\/[^/]+$/.test(path)) return 'inventory';
  if (/^plans\/environments\//i.test(path)) return 'environment';
  return /^plans\//i.test(path) ? 'plan' : undefined;
}

export function isRepositoryFile(path: string): boolean {
  return roleOf(path) !== undefined;
}

/** The name of the plan or environment in a file. */
export function nameOf(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1, path.lastIndexOf('.'));
}

/** Only `validate` and the review read inventories. A run trusts the live database alone. */
export function readRepositoryFiles(folder: string, { inventories = false } = {}): RepositoryFiles {
  const root = resolve(folder);
  const buffer = Buffer.allocUnsafe(MAX_FILE_BYTES + 1);
  const paths = readdirSync(root)
    .filter((name) => /^(plans|policies)$/i.test(name) || (inventories && name === 'inventory'))
    .flatMap((name) => filesAt(root, name, [realpathSync(root)]))
    .filter(isRepositoryFile);
  const read = (path: string): Uint8Array => {
    const file = join(root, path);
    if (roleOf(path) !== 'inventory') return readStart(file, buffer);
    return readStart(file, Buffer.allocUnsafe(Math.min(statSync(file).size, MAX_INVENTORY_BYTES + 1)));
  };
  return { root, contents: new Map(paths.map((path) => [path, read(path)])) };
}

/** Links are followed, but never back into a folder that holds them. */
function filesAt(root: string, path: string, ancestors: readonly string[]): string[] {
  const found = statSync(join(root, path), { throwIfNoEntry: false });
  if (!found?.isDirectory()) return found?.isFile() ? [path] : [];
  const real = realpathSync(join(root, path));
  if (ancestors.includes(real)) return [];
  return readdirSync(real)
    .filter((name) => !name.startsWith('.'))
    .flatMap((name) => filesAt(root, `${path}/${name}`, [...ancestors, real]));
}

/** No more than it takes to see that a file is too large. */
function readStart(path: string, buffer: Buffer): Uint8Array {
  const descriptor = openSync(path, 'r');
  try {
    return Buffer.from(buffer.subarray(0, readSync(descriptor, buffer)));
  } finally {
    closeSync(descriptor);
  }
}
