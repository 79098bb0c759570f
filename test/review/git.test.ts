import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { explain } from '../../infra/plan/errors.js';
import { isRepositoryFile } from '../../infra/plan/index.js';
import { checkoutOf, filesAt } from '../../infra/review/git.js';
import { aFolder, writeFiles } from '../support/repository.js';
import { aGitRepository } from './support/git.js';

function baseFiles(root: string, ref = 'main') {
  const contents = filesAt(root, checkoutOf(root, ref), isRepositoryFile);
  return Object.fromEntries([...contents].map(([path, bytes]) => [path, Buffer.from(bytes).toString()]));
}

function refusal(root: string, ref: string) {
  try {
    return checkoutOf(root, ref);
  } catch (error) {
    return explain(error);
  }
}

test('the base is where the branch left it, not its tip', () => {
  const { root, git, commit, base } = aGitRepository({ 'plans/a.yaml': 'one', 'README.md': '' });
  git('switch', 'main');
  commit({ 'plans/later.yaml': '' });
  git('switch', 'change');
  const head = commit({ 'plans/a.yaml': 'two' });
  expect(checkoutOf(root, 'main')).toMatchObject({ base, head, uncommitted: false });
  expect(baseFiles(root)).toEqual({ 'plans/a.yaml': 'one' });
});

test('odd names, empty files and links are read as they are on disk', () => {
  const files = { 'plans/größe "1".yaml': 'ä\n\n', 'plans/empty.yml': '' };
  const { root, commit } = aGitRepository({ ...files, 'common/a.yaml': 'linked' });
  symlinkSync('../common/a.yaml', join(root, 'plans/a.yaml'));
  symlinkSync('../common', join(root, 'plans/team'));
  symlinkSync('../plans', join(root, 'common/circle'));
  commit();
  expect(baseFiles(root, 'HEAD')).toEqual({ ...files, 'plans/a.yaml': 'linked', 'plans/team/a.yaml': 'linked' });
});

test('a sub-folder has its own plans, and the workflows of the whole repository', () => {
  const { root, commit } = aGitRepository({ 'data/plans/a.yaml': 'inner', 'plans/b.yaml': 'outer' });
  commit({ '.github/CODEOWNERS': '' });
  writeFiles(root, { 'data/plans/new.yaml': '', '.github/workflows/new.yml': '' });
  expect(baseFiles(join(root, 'data'))).toEqual({ 'plans/a.yaml': 'inner' });
  expect(checkoutOf(join(root, 'data'), 'main')).toMatchObject({
    folder: 'data/',
    uncommitted: true,
    changedChecks: ['.github/CODEOWNERS', '.github/workflows/new.yml'],
  });
});

test('a base without plans has no files', () => {
  expect(baseFiles(aGitRepository({}).root)).toEqual({});
});

test('a shallow clone says how to get the history', () => {
  const { root, git, commit } = aGitRepository({});
  commit();
  const clone = aFolder();
  git('clone', '--depth', '1', '--no-single-branch', pathToFileURL(root).href, clone);
  expect(refusal(clone, 'origin/main')).toMatch(/no commit in common.*fetch-depth: 0/);
});

test('a wrong base or folder says what to do', () => {
  const { root, git } = aGitRepository({});
  git('update-ref', 'refs/remotes/origin/trunk', 'HEAD');
  expect(refusal(root, 'trunk')).toContain('Did you mean origin/trunk?');
  expect(refusal(root, '--all')).toContain('There is no branch, tag or commit "--all".');
  expect(refusal(aFolder(), 'main')).toContain('must be in a git repository');
});
