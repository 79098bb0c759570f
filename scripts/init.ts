import { basename, resolve } from 'node:path';
import type { Command } from 'commander';
import { folderInGit } from './cli/git-folder.js';
import { examples } from './cli/options.js';
import { paint, print } from './cli/output.js';

const FIRST_STEPS = `
Next:
  lakeplan validate
  lakeplan run example
  lakeplan query "SELECT * FROM example.visits"
Before you push: run \`npm install\` and commit its package-lock.json, and name your team in .github/CODEOWNERS.`;

const OUT_OF_REACH =
  'The workflows cannot reach the path that this lakeplan comes from. For them, run `npm install <its git URL>`.';

const IF_KEPT: Readonly<Record<string, string>> = {
  '.gitignore': ' (it should list node_modules, cdktf.out and /lake)',
  CODEOWNERS: ' (it should cover policies/, plans/environments/, package*.json, .npmrc and /.github/)',
  'package.json': ' (the workflows need lakeplan among its dependencies)',
};

export function register(program: Command): void {
  program
    .command('init')
    .description('start a plan repository: an example, policies, schemas and workflows; no file is overwritten')
    .addHelpText('after', examples('init', '-C migrations init'))
    .action(async (_options: object, command: Command) => {
      const { scaffold } = await import('../infra/plan/scaffold/index.js');
      // Unlike the other commands, this one makes the folder.
      const { written, kept, isNew, dependency } = scaffold(
        resolve(command.optsWithGlobals<{ C?: string }>().C ?? '.'),
        folderInGit,
      );
      for (const path of written) print(`${paint('green', 'wrote')} ${path}`);
      for (const path of kept) print(`${paint('dim', 'kept ')} ${path}${IF_KEPT[basename(path)] ?? ''}`);
      if (isNew) print(FIRST_STEPS);
      if (/^(git\+)?file:(\.\.|\/)/.test(dependency)) print(`${paint('yellow', 'note:')} ${OUT_OF_REACH}`);
    });
}
