// The files with which `lakeplan init` starts a plan repository.
import { lstatSync, mkdirSync, readdirSync, readFileSync, realpathSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { readRepositoryFiles } from '../document/files.js';
import { packageRoot } from '../package-root.js';
import { installedFrom } from './installed-from.js';
import { type File, workflowFiles } from './workflow-files.js';

export interface Scaffolded {
  readonly written: readonly string[];
  /** Files that were there already, and are as they were. */
  readonly kept: readonly string[];
  /** Whether the example plan is among those written. */
  readonly isNew: boolean;
  /** Where this copy of lakeplan came from, as a dependency in package.json. */
  readonly dependency: string;
}

/** Writes what is missing. Where there are plans or guardrails already, examples could clash and are left out. */
export function scaffold(root: string, folderInGit: (root: string) => string = () => ''): Scaffolded {
  mkdirSync(root, { recursive: true });
  const isNew = readRepositoryFiles(root).contents.size === 0;
  const dependency = installedFrom(packageRoot(), realpathSync(root));
  const result = { written: [] as string[], kept: [] as string[], isNew, dependency };
  for (const [path, content] of [
    ...(isNew ? filesUnder('templates/starter', '') : []),
    ...supportFiles(root, folderInGit(root), dependency),
  ]) {
    const target = join(realpathSync(root), path);
    if (lstatSync(target, { throwIfNoEntry: false })) {
      result.kept.push(path);
      continue;
    }
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(target, content, { flag: 'wx' });
    result.written.push(path);
  }
  return result;
}

function supportFiles(root: string, folder: string, dependency: string): File[] {
  const manifest = { private: true, dependencies: { lakeplan: dependency } };
  return [
    ...filesUnder('policies', 'policies/').filter(([path]) => path.endsWith('.schema.json')),
    ...workflowFiles(realpathSync(root), folder, filesUnder('templates/github', '.github/')),
    // npm leaves a file named .gitignore out of a package.
    ['.gitignore', shipped('templates/gitignore')],
    ['cdktf.json', shipped('templates/cdktf.json')],
    ['package.json', `${JSON.stringify(manifest, undefined, 2)}\n`],
  ];
}

function filesUnder(folder: string, prefix: string): File[] {
  return readdirSync(join(packageRoot(), folder), { recursive: true, encoding: 'utf8' })
    .filter((path) => statSync(join(packageRoot(), folder, path)).isFile())
    .sort()
    .map((path) => [prefix + path.replaceAll(sep, '/'), shipped(join(folder, path))]);
}

function shipped(path: string): Buffer {
  return readFileSync(join(packageRoot(), path));
}
