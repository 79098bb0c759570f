import { spawnSync } from 'node:child_process';
import { UserError } from '../../infra/plan/errors.js';

/** A folder's path in its git repository. Empty at the top, outside git, and where git ignores it. */
export function folderInGit(root: string): string {
  const git = (...args: string[]): string => spawnSync('git', ['-C', root, ...args], { encoding: 'utf8' }).stdout ?? '';
  const folder = git('rev-parse', '--show-prefix').replace(/\/?\n$/, '');
  if (!folder || git('check-ignore', '.')) return '';
  if (/\$\{\{|\p{Cc}/u.test(folder))
    throw new UserError(`A workflow cannot name the folder "${folder}".`, 'Rename it.');
  return folder;
}
