import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** Terraform where it is on the PATH, or else OpenTofu. */
export function terraformProgram(): 'terraform' | 'tofu' {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const isInstalled = (name: string): boolean =>
    folders.some((folder) => [name, `${name}.exe`].some((file) => existsSync(join(folder, file))));
  return !isInstalled('terraform') && isInstalled('tofu') ? 'tofu' : 'terraform';
}
