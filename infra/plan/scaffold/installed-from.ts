// lakeplan is in no registry, so a dependency on it by version would fetch somebody else's package.
import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { plainLines } from '../text/unicode.js';

/** What a package.json in `root` must depend on, to get the copy of lakeplan that is in the folder `installed`. */
export function installedFrom(installed: string, root: string): string {
  const host = dirname(dirname(installed));
  const asked = basename(dirname(installed)) === 'node_modules' ? dependencyOf(host, basename(installed)) : undefined;
  if (asked === undefined) return `file:${relative(root, installed)}`;
  if (asked.startsWith('file:')) return `file:${relative(root, resolve(host, asked.slice('file:'.length)))}`;
  // A token in the URL must not be committed.
  return asked.replace(/(https?:\/\/)[^/]*@/, '$1');
}

function dependencyOf(folder: string, name: string): string | undefined {
  const path = join(folder, 'package.json');
  if (!existsSync(path)) return undefined;
  const { dependencies, devDependencies } = JSON.parse(plainLines(readFileSync(path, 'utf8')));
  return dependencies?.[name] ?? devDependencies?.[name];
}
