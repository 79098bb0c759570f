import { execFileSync } from 'node:child_process';
import { aFolder, writeFiles } from '../../support/repository.js';

const IDENTITY = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgsign=false'];

/** A real git repository whose branch `main` holds the files, with the branch `change` checked out. */
export function aGitRepository(files: object) {
  const root = aFolder();
  const git = (...args: string[]) =>
    execFileSync('git', [...IDENTITY, '-C', root, ...args], { encoding: 'utf8', stdio: 'pipe' }).trim();
  const commit = (changed = {}) => {
    writeFiles(root, changed);
    git('add', '--all');
    git('commit', '--allow-empty', '--message', 'Edit the plans');
    return git('rev-parse', 'HEAD');
  };
  git('init', '--initial-branch', 'main');
  const base = commit(files);
  git('switch', '--create', 'change');
  return { root, git, commit, base };
}
