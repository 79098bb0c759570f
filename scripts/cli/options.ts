import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { UsageError } from '../../infra/plan/errors.js';

/** The plan repository that `-C` names. */
export function rootOf(command: Command): string {
  const root = resolve(command.optsWithGlobals<{ C?: string }>().C ?? '.');
  if (!statSync(root, { throwIfNoEntry: false })?.isDirectory()) {
    throw new UsageError(`${root} is not a folder.`, 'Give -C the folder that holds `plans/`.');
  }
  return root;
}

/** The text for `addHelpText('after', ...)`. */
export function examples(...commandLines: string[]): string {
  return `\nExamples:\n${commandLines.map((line) => `  lakeplan ${line}`).join('\n')}`;
}

/** The arguments of `option` for `--remote`. */
export const REMOTE = ['--remote', 'let Glue do it, inside the VPC and within the deployed budget and window'] as const;
