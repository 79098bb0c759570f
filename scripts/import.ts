import { existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Command } from 'commander';
import { UsageError, UserError } from '../infra/plan/errors.js';
import type { CheckedRepository, Environment } from '../infra/plan/index.js';
import { showFinding } from './cli/findings.js';
import { examples, rootOf } from './cli/options.js';
import { EXIT, oneLine, paint, print } from './cli/output.js';

interface Options {
  readonly env?: string;
  readonly source?: string;
  readonly encoding?: string;
}

export function register(program: Command): void {
  program
    .command('import')
    .description('write plans and connections from JSON extraction plans and a `Table, Parent Table, Layer` CSV')
    .argument('<file...>', 'JSON and CSV files, or folders of them')
    .option('--env <name>', 'the environment that gets the connections')
    .option('--source <connection>', 'the database of the tables in a CSV')
    .option('--encoding <name>', 'of files that are not Unicode (default: windows-1252)')
    .addHelpText('after', examples('import old-plans/*.json --env prod', 'import dependencies.csv --source policies'))
    .action(importPlans);
}

async function importPlans(paths: string[], { env, source, encoding }: Options, command: Command): Promise<void> {
  const { checkRepository, readRepositoryFiles } = await import('../infra/plan/index.js');
  const { importFiles } = await import('../infra/plan/import/index.js');
  const { readInputs } = await import('../infra/plan/import/input.js');
  const note = (text: string): void => print(`${paint('yellow', 'note:')} ${oneLine(text)}`);
  const files = readRepositoryFiles(rootOf(command));
  const before = checkRepository(files);
  const environment = await environmentOf(before, env);
  // With -C, a path may be meant from here or from the repository.
  const located = paths.map((path) =>
    !existsSync(path) && existsSync(join(files.root, path)) ? join(files.root, path) : path,
  );
  const inputs = readInputs(located, encoding, note);
  const output = importFiles({ inputs, files, repository: before.repository, environment, source, note });
  const after = checkRepository({ ...files, contents: new Map([...files.contents, ...output]) });
  const left = after.diagnostics.filter(({ file }) => output.has(file));
  const cycle = left.find(({ rule }) => rule === 'cycle');
  if (cycle) throw new UserError(`Nothing was imported. ${cycle.message}`, 'Each parent in the sheet is an `after`.');
  for (const [path, text] of output) {
    writeWhole(join(files.root, path), text);
    print(`${paint('green', files.contents.has(path) ? 'changed' : 'wrote')} ${path}`);
  }
  if (left.length > 0) print(`\nLeft to fill in:\n${left.map(showFinding).join('\n')}`);
  if (output.size === 0) print('The plans have all of this already.');
  else if ([...output.keys()].some((path) => !files.contents.has(path)))
    print('A new plan has `schedule: none`: it starts with `lakeplan run`, until you give it a schedule.');
  if (left.some(({ severity }) => severity === 'error')) process.exitCode = EXIT.failed;
}

/** Where there is no environment yet, the name of the one to make. */
async function environmentOf(
  { repository, diagnostics }: CheckedRepository,
  name?: string,
): Promise<Environment | string> {
  const { roleOf } = await import('../infra/plan/document/files.js');
  const { selectEnvironment } = await import('./cli/select.js');
  const broken = diagnostics.find(({ file, severity }) => severity === 'error' && roleOf(file) === 'environment');
  if (broken) throw new UserError(`${broken.file} has errors.`, 'Fix what `lakeplan validate` shows, then import.');
  if (repository.environments.length > 0) return selectEnvironment(repository, name);
  if (name !== undefined && !/^\w[\w-]*$/.test(name)) throw new UsageError('--env takes letters, digits, - and _.');
  return name ?? 'local';
}

/** A full disk must not leave half of an environment. */
function writeWhole(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.new`, text);
  renameSync(`${path}.new`, path);
}
