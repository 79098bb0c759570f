// The plan repository as it was at the merge base. Nothing here changes the repository or uses the network.
import { spawnSync } from 'node:child_process';
import { posix } from 'node:path';
import { UsageError, UserError } from '../plan/errors.js';

const SYMBOLIC_LINK = '120000';
const LINKS_FOLLOWED = 8;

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
  const checks = [':/.github', ':/CODEOWNERS', ':/docs/CODEOWNERS'];
  return {
    base,
    head,
    uncommitted: git(root, ['status', '--porcelain', '--untracked-files=all', '--', 'plans', 'policies']).length > 0,
    folder: folder.stdout.toString().replace(/\n$/, ''),
    changedChecks: records(
      git(root, ['diff', '-z', '--name-only', '--no-relative', '--no-renames', base, '--', ...checks]),
    ),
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
  const tree = new Map<string, { mode: string; object: string }>();
  for (const record of records(git(root, ['ls-tree', '-r', '-z', '--full-tree', base]))) {
    const [, mode = '', object, path] = /^(\d+) blob (\w+)\t(.*)$/s.exec(record) ?? [];
    if (object && path) tree.set(path, { mode, object });
  }
  const objectOf = (path: string, links = 0): string | undefined => {
    const entry = tree.get(path);
    if (entry?.mode !== SYMBOLIC_LINK) return entry?.object;
    const target = posix.join(posix.dirname(path), git(root, ['cat-file', 'blob', entry.object]).toString());
    return links < LINKS_FOLLOWED ? objectOf(target, links + 1) : undefined;
  };
  const files = [...tree.keys()].flatMap((path) => {
    const object = path.startsWith(folder) && wanted(path.slice(folder.length)) && objectOf(path);
    return object ? [{ path: path.slice(folder.length), object }] : [];
  });
  return readObjects(root, files);
}

/** One process reads them all. It answers each with `<object> blob <size>`, the content and a line break. */
function readObjects(root: string, files: readonly { path: string; object: string }[]): Map<string, Uint8Array> {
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
