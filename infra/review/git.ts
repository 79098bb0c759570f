// The plan repository as it was at the merge base. Nothing here changes the repository or uses the network.
import { spawnSync } from 'node:child_process';
import { posix } from 'node:path';
import { UsageError, UserError } from '../plan/errors.js';

const SYMBOLIC_LINK = '120000';
const FOLDERS = ['plans', 'policies', 'inventory'];
const CHECKS = [':/.github', ':/CODEOWNERS', ':/docs/CODEOWNERS'];

export interface Checkout {
  /** The commit at which the working tree left the base. */
  readonly base: string;
  readonly head: string;
  /** Whether plans or policies differ from `head`. */
  readonly uncommitted: boolean;
  /** The plan repository's path inside the git repository: empty, or ending in a slash. */
  readonly folder: string;
  /** The changed files that decide how a pull request is checked, from the top of the git repository. */
  readonly changedChecks: readonly string[];
}

export function checkoutOf(root: string, ref: string): Checkout {
  const folder = attempt(root, ['rev-parse', '--show-prefix']);
  if (folder.status !== 0) {
    throw new UsageError(
      `git cannot read ${root}: ${folder.stderr.toString().split('\n')[0]}`,
      'A review compares with a commit, so the plans must be in a git repository.',
    );
  }
  const head = commitOf(root, 'HEAD');
  if (!head) throw new UsageError('The repository has no commit to compare with.', 'Make a first commit.');
  const base = mergeBase(root, ref, head);
  return {
    base,
    head,
    uncommitted: git(root, ['status', '--porcelain', '--untracked-files=all', '--', ...FOLDERS]).length > 0,
    folder: folder.stdout.toString().replace(/\n$/, ''),
    changedChecks: [
      ...records(git(root, ['diff', '-z', '--name-only', '--no-relative', '--no-renames', base, '--', ...CHECKS])),
      ...records(git(root, ['ls-files', '-z', '--others', '--exclude-standard', '--full-name', '--', ...CHECKS])),
    ],
  };
}

function mergeBase(root: string, ref: string, head: string): string {
  const commit = commitOf(root, ref);
  const base = commit && lineOf(root, ['merge-base', commit, head]);
  if (base) return base;
  const what = commit ? `"${ref}" and HEAD have no commit in common.` : `There is no branch, tag or commit "${ref}".`;
  if (lineOf(root, ['rev-parse', '--is-shallow-repository']) === 'true') {
    throw new UsageError(
      what,
      'This clone is shallow: run `git fetch --unshallow`, or give actions/checkout `fetch-depth: 0`.',
    );
  }
  const isRemote = !commit && commitOf(root, `origin/${ref}`);
  throw new UsageError(what, isRemote ? `Did you mean origin/${ref}?` : 'Give --base the branch to merge into.');
}

function commitOf(root: string, ref: string): string | undefined {
  return lineOf(root, ['rev-parse', '--verify', '--quiet', '--end-of-options', `${ref}^{commit}`]);
}

/** The files of a commit that are `wanted`, by their path from the plan repository. */
export function filesAt(
  root: string,
  { base, folder }: Pick<Checkout, 'base' | 'folder'>,
  wanted: (path: string) => boolean,
): Map<string, Uint8Array> {
  const tree = records(git(root, ['ls-tree', '-r', '-z', '--full-tree', base])).flatMap((record): TreeEntry[] => {
    const [, mode, object, path] = /^(\d+) blob (\w+)\t(.*)$/s.exec(record) ?? [];
    return object && path ? [{ path, object, isLink: mode === SYMBOLIC_LINK }] : [];
  });
  const files = FOLDERS.flatMap((name) => filesUnder(root, tree, { path: folder + name, shownAs: name }, []));
  return readObjects(
    root,
    files.filter(({ path }) => wanted(path)),
  );
}

interface TreeEntry {
  readonly path: string;
  readonly object: string;
  readonly isLink: boolean;
}

/** Follows links to files and folders as the working tree's reader does, but never round in a circle. */
function filesUnder(
  root: string,
  tree: readonly TreeEntry[],
  { path, shownAs }: { readonly path: string; readonly shownAs: string },
  followed: readonly string[],
): TreeEntry[] {
  return tree
    .filter((entry) => isWithin(entry.path, path))
    .flatMap((entry) => {
      const shown = shownAs + entry.path.slice(path.length);
      if (!entry.isLink) return { ...entry, path: shown };
      const link = git(root, ['cat-file', 'blob', entry.object]).toString().replace(/\/+$/, '');
      const target = posix.join(posix.dirname(entry.path), link);
      const links = [...followed, entry.path];
      return links.some((one) => isWithin(one, target))
        ? []
        : filesUnder(root, tree, { path: target, shownAs: shown }, links);
    });
}

function isWithin(path: string, fileOrFolder: string): boolean {
  return path === fileOrFolder || path.startsWith(`${fileOrFolder}/`);
}

/** One process reads them all. It answers each with `<object> blob <size>`, the content and a line break. */
function readObjects(root: string, files: readonly TreeEntry[]): Map<string, Uint8Array> {
  const output = git(root, ['cat-file', '--batch'], files.map(({ object }) => `${object}\n`).join(''));
  const contents = new Map<string, Uint8Array>();
  let position = 0;
  for (const { path } of files) {
    const start = output.indexOf('\n', position) + 1;
    const size = Number(output.toString('latin1', position, start).split(' ')[2]);
    if (Number.isNaN(size)) throw new UserError(`This clone lacks the base's ${path}.`, 'Fetch the base in full.');
    contents.set(path, output.subarray(start, start + size));
    position = start + size + 1;
  }
  return contents;
}

function records(output: Buffer): string[] {
  return output.toString().split('\0').slice(0, -1);
}

function lineOf(root: string, args: readonly string[]): string | undefined {
  const { status, stdout } = attempt(root, args);
  return status === 0 ? stdout.toString().trim() : undefined;
}

function git(root: string, args: readonly string[], input?: string): Buffer {
  const { status, stdout, stderr } = attempt(root, args, input);
  if (status !== 0) throw new UserError(`git ${args[0]} failed: ${stderr.toString().trim()}`);
  return stdout;
}

function attempt(
  root: string,
  args: readonly string[],
  input?: string,
): { status: number | null; stdout: Buffer; stderr: Buffer } {
  const result = spawnSync('git', ['--no-optional-locks', '-C', root, ...args], { input, maxBuffer: Infinity });
  if (result.error) throw new UserError(`git could not be run: ${result.error.message}.`, 'Install git.');
  return result;
}
