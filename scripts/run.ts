import type { Command } from 'commander';
import { examples, rootOf } from './cli/options.js';
import { EXIT, print, printJson, say } from './cli/output.js';
import { runAsJson, runAsText } from './cli/run-result.js';

interface Options {
  readonly env?: string;
  readonly restart?: boolean;
  readonly json?: boolean;
}

const EXIT_CODES = { SUCCESS: EXIT.done, FAILURE: EXIT.failed, SUSPENDED: EXIT.suspended };

export function register(program: Command): void {
  program
    .command('run')
    .description('run a plan here, or start and follow it on AWS; an unfinished run is continued')
    .argument('<plan>', "the plan's name")
    .option('--env <name>', 'the environment')
    .option('--restart', 'forget unfinished work and saved cursors, and read everything again')
    .option('--json', 'print the result as JSON')
    .addHelpText('after', examples('run shop', 'run shop --env prod --restart'))
    .action(run);
}

async function run(plan: string, { env, restart, json }: Options, command: Command): Promise<void> {
  const { loadRepository } = await import('../infra/plan/index.js');
  const { selectDeployment } = await import('./cli/select.js');
  const { runDeployment } = await import('./cli/platform.js');
  const repository = loadRepository(rootOf(command));
  const deployment = selectDeployment(repository, plan, env);
  say(`Running ${deployment.plan.name} in ${deployment.environment.name} ...`);
  const report = await runDeployment(repository, deployment, { type: 'manual', restart });
  if (json) printJson(runAsJson(report));
  else print(runAsText(report));
  process.exitCode = EXIT_CODES[report.status];
}
