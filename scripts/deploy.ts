import { type Command, Option } from 'commander';
import { explain } from '../infra/plan/errors.js';
import type { DeployOptions, Outcome } from './cli/deployment.js';
import { examples } from './cli/options.js';
import { print, printJson } from './cli/output.js';

export function register(program: Command): void {
  const saved = new Option('--saved <folder>', 'apply the plan saved there, unless it is stale');
  const unlock = new Option('--unlock <id>', 'first remove the lock that a killed deploy has left on the state');
  const takeDown = new Option('--take-down', 'delete all that runs or costs by the hour, and keep all data');
  program
    .command('deploy')
    .description('deploy every plan of an AWS environment, and start those that run on merge')
    .option('--env <name>', 'the environment')
    .option('--bootstrap', 'deploy the state bucket and the roles for GitHub instead: once, as an administrator')
    .option('--plan-only <file>', "change nothing; write Terraform's plan as JSON, for `review --terraform-plan`")
    .option('--save <folder>', "change nothing; save Terraform's plan for --saved")
    .addOption(saved.conflicts(['save', 'planOnly']))
    .addOption(unlock.conflicts(['save', 'planOnly', 'bootstrap']))
    .addOption(takeDown)
    .option('--json', 'print the result as JSON')
    .addHelpText(
      'after',
      examples('deploy --env prod --bootstrap', 'deploy --env prod', 'deploy --env prod --plan-only plan.json'),
    )
    .action(deploy);
}

async function deploy(options: DeployOptions, command: Command): Promise<void> {
  const { Refusal } = await import('../infra/stacks/deploy/index.js');
  const { deployStack } = await import('./cli/deployment.js');
  const { synthesizedStack } = await import('./cli/stack.js');
  const outcome: Outcome = { environment: options.env, status: 'failed', changes: [], started: [] };
  try {
    const stack = synthesizedStack(command, options.env, options.bootstrap ? 'bootstrap' : 'main');
    outcome.environment = stack.environment.name;
    await deployStack(stack, options, outcome);
  } catch (error) {
    if (options.json)
      printJson({ ...outcome, status: error instanceof Refusal ? 'refused' : 'failed', error: explain(error) });
    throw error;
  }
  if (options.json) printJson(outcome);
  else print(asText(outcome));
}

function asText({ environment, status, changes, started, outputs = {} }: Outcome): string {
  const counted = `${changes.length} ${changes.length === 1 ? 'change' : 'changes'}`;
  const losses = changes.filter((change) => change.destroys);
  return [
    ...Object.entries(outputs).map(([name, value]) => `${name} = ${value}`),
    ...losses.map(({ address, destroys }) => `A deploy would be refused: it would destroy ${destroys} (${address}).`),
    status === 'unchanged' ? `${environment} is up to date.` : `${environment}: ${counted} ${status}.`,
    ...started.map((plan) => `Started ${plan}: \`lakeplan status ${plan} --env ${environment}\` shows how far it is.`),
  ].join('\n');
}
