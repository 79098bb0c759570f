import type { Command } from 'commander';
import type { CheckedRepository, Diagnostic } from '../infra/plan/index.js';
import { counted, showFinding } from './cli/findings.js';
import { examples, rootOf } from './cli/options.js';
import { EXIT, paint, print, printJson } from './cli/output.js';

const NO_FILES: Diagnostic = {
  file: 'plans',
  line: 1,
  column: 1,
  severity: 'error',
  rule: 'repository',
  message: 'There are no plans or environments here. Start with `lakeplan init`, or name the repository with -C.',
};

export function register(program: Command): void {
  program
    .command('validate')
    .description('check plans and environments: schema, meaning and guardrails, offline')
    .option('--json', 'print the findings as JSON')
    .addHelpText('after', examples('validate', '-C ../migrations validate --json'))
    .action(async ({ json }: { json?: boolean }, command: Command) => {
      const { checkRepository, readRepositoryFiles } = await import('../infra/plan/index.js');
      const files = readRepositoryFiles(rootOf(command), { inventories: true });
      const checked = checkRepository(files);
      const diagnostics = files.contents.size === 0 ? [NO_FILES] : checked.diagnostics;
      const ok = diagnostics.every(({ severity }) => severity !== 'error');
      if (json) printJson({ ok, diagnostics });
      else print([...diagnostics.map(showFinding), summary({ ...checked, diagnostics })].join('\n'));
      process.exitCode = ok ? EXIT.done : EXIT.failed;
    });
}

function summary({ repository: { plans, environments }, diagnostics }: CheckedRepository): string {
  const errors = diagnostics.filter(({ severity }) => severity === 'error').length;
  const warnings = diagnostics.length > errors ? `, ${counted(diagnostics.length - errors, 'warning')}` : '';
  if (errors > 0) return `${paint('red', 'Not valid:')} ${counted(errors, 'error')}${warnings}.`;
  return `${paint('green', 'Valid:')} ${counted(plans.length, 'plan')}, ${counted(environments.length, 'environment')}${warnings}.`;
}
