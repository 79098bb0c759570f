import type { Command } from 'commander';
import { examples, rootOf } from './cli/options.js';
import { print, printJson } from './cli/output.js';

interface Options {
  readonly env?: string;
  readonly json?: boolean;
}

const RUNS_SHOWN = 5;

export function register(program: Command): void {
  program
    .command('status')
    .description('show how fresh the tables are, the latest runs, what waits and why, and the next start')
    .argument('[plan]', 'one plan in detail (default: a line for each)')
    .option('--env <name>', 'the environment')
    .option('--json', 'print the status as JSON')
    .addHelpText('after', examples('status', 'status shop --env prod'))
    .action(status);
}

async function status(plan: string | undefined, { env, json }: Options, command: Command): Promise<void> {
  const { repositoryToLookAt } = await import('./cli/repository.js');
  const { deploymentsIn } = await import('../infra/plan/deployment.js');
  const { mapInBatches } = await import('../infra/run/batches.js');
  const { planStatus } = await import('../infra/run/records/status.js');
  const { selectDeployment, selectEnvironment } = await import('./cli/select.js');
  const { platformOf, statusInDetail } = await import('./cli/platform.js');
  const { overview, planInDetail } = await import('./cli/status-text.js');

  const repository = repositoryToLookAt(rootOf(command));
  if (plan !== undefined) {
    const found = await statusInDetail(repository, selectDeployment(repository, plan, env), RUNS_SHOWN);
    return json ? printJson({ environment: found.environment, plans: [found] }) : print(planInDetail(found));
  }
  const environment = selectEnvironment(repository, env);
  const platform = await platformOf(repository, environment);
  const plans = await mapInBatches(deploymentsIn(repository, environment), (one) => planStatus(platform, one, 1));
  return json ? printJson({ environment: environment.name, plans }) : print(overview(environment.name, plans));
}
