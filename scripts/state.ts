import type { Command } from 'commander';
import { examples } from './cli/options.js';
import { EXIT, print, printJson, say, table } from './cli/output.js';

interface Options {
  readonly env?: string;
  readonly json?: boolean;
}

export function register(program: Command): void {
  program
    .command('state')
    .description('show what is deployed, plan by plan, and what has drifted; exits with 1 if anything has')
    .option('--env <name>', 'the environment')
    .option('--json', 'print the result as JSON')
    .addHelpText('after', examples('state --env prod'))
    .action(state);
}

async function state({ env, json }: Options, command: Command): Promise<void> {
  const { deployedState, propose } = await import('../infra/stacks/deploy/index.js');
  const { changesAsText, synthesizedStack } = await import('./cli/stack.js');
  const { repository, environment, terraform } = synthesizedStack(command, env, 'main');
  say(`Comparing ${environment.name} with AWS ...`);
  const proposal = await propose(terraform, environment, { lock: false });
  const inFiles = repository.plans.filter((plan) => plan.environments.includes(environment.name));
  const { plans, drift, pending } = deployedState(inFiles, proposal.state.addresses, proposal);
  process.exitCode = drift.length > 0 ? EXIT.failed : EXIT.done;
  if (json) return printJson({ environment: environment.name, plans, drift, pending, outputs: proposal.state.outputs });
  const rows = plans.map(({ name, status, schedule = '', active }) => [
    name,
    status,
    active === false ? `${schedule} (not active)` : schedule,
  ]);
  print(table(['plan', 'status', 'schedule'], rows));
  print(drift.length > 0 ? `\nChanged outside Terraform:\n${changesAsText(drift)}` : '\nNothing has drifted.');
  print(pending.length > 0 ? `\nA deploy would do:\n${changesAsText(pending)}` : 'A deploy would change nothing.');
}
