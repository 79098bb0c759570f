// Where the files for GitHub go. It reads them only at the top of a git repository, wherever the plans are.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fitted } from '../aws/names.js';

export type File = readonly [path: string, content: Buffer | string];

const OWNERS = '.github/CODEOWNERS';
/** GitHub takes the first that exists, so a new file in `.github` would switch either of the others off. */
const OWNERS_FILES = [OWNERS, 'CODEOWNERS', 'docs/CODEOWNERS'];
const MAX_NAME_CHARACTERS = 60;

/** Answers with paths from `root`, which is `folder` in git. @param templates as they are for plans at the top. */
export function workflowFiles(root: string, folder: string, templates: readonly File[]): File[] {
  const up = folder.replace(/[^/]+/g, '..');
  const owners = OWNERS_FILES.find((path) => existsSync(join(root, up, path))) ?? OWNERS;
  const files = folder ? forSubfolder(templates, folder, join(root, up)) : templates;
  return files.map(([path, content]) => [join(up, path === OWNERS ? owners : path), content]);
}

function forSubfolder(templates: readonly File[], folder: string, top: string): File[] {
  const setting = `working-directory: ${JSON.stringify(folder)}`;
  const id = fitted(folder.replaceAll('/', '-'), MAX_NAME_CHARACTERS);
  const isTaken = ([path]: File): boolean =>
    path !== OWNERS && existsSync(join(top, path)) && !readFileSync(join(top, path), 'utf8').includes(setting);
  // The repository may have a deploy.yml of its own, or other plans in another folder.
  const suffix = templates.some(isTaken) ? `-${id}` : '';
  return templates.map(([path, content]): File => {
    const text = content.toString();
    if (path === OWNERS)
      return [path, text.replace(/^\/(?!\.github)/gm, () => `/${folder.replace(/[ \\*?]/g, '\\$&')}/`)];
    const moved = text
      .replaceAll('working-directory: .', () => setting)
      .replace(/^name: .*/m, `$& (${id})`)
      .replace(/^ +group: lakeplan/gm, `$&-${id}`)
      .replaceAll('./.github/actions/lakeplan', `$&${suffix}`);
    return [path.replace(/\/action\.yml$|\.yml$/, `${suffix}$&`), moved];
  });
}
