import { Argument, type Command } from 'commander';
import { UserError } from '../infra/plan/errors.js';
import type { Environment, Repository } from '../infra/plan/model/index.js';
import type { GitHub } from '../infra/review/github/client.js';
import { examples, rootOf } from './cli/options.js';
import { print, printJson, say } from './cli/output.js';

interface Options {
  readonly env?: string;
}

interface DueOptions extends Options {
  readonly every: number;
  readonly among: string;
  readonly connection?: string;
}

export function register(program: Command): void {
  const report = program
    .command('report')
    .description('the steps that the GitHub workflows need besides review, deploy and state')
    .addHelpText('after', examples('report deploy deploy.json --env prod', 'report runs --env prod > runs.json'));
  report
    .command('deploy')
    .description("put a deploy's outcome on the merged pull request")
    .argument('<json>', 'what `deploy --json` printed; a missing or empty file counts as a failure')
    .requiredOption('--env <name>', 'the environment')
    .action(deploy);
  report
    .command('drift')
    .description('open, update or close the one issue about drift')
    .argument('<json...>', 'what `state --json` printed for each environment: files, or a folder')
    .action(drift);
  report
    .command('current')
    .description("fail, with an outcome for `report deploy`, unless GITHUB_SHA is its branch's latest commit")
    .action(current);
  report
    .command('role')
    .description("print the role to assume and its region, as a step's outputs")
    .addArgument(new Argument('<role>').choices(['plan', 'deploy']))
    .option('--env <name>', 'the environment')
    .action(role);
  report
    .command('runs')
    .description('print the latest runs of each plan, for `review --past-runs`')
    .option('--env <name>', 'the environment')
    .action(runs);
  report
    .command('due')
    .description("print the committed inventories that are to be written anew now, as a step's output")
    .requiredOption('--every <hours>', 'the time between two starts of the workflow', Number)
    .requiredOption('--among <json>', 'the deployed environments, such as ["dev", "prod"]')
    .option('--connection <name>', 'just this one, due or not')
    .option('--env <name>', "that connection's environment")
    .action(due);
  report
    .command('inventory')
    .description("open, update or close the pull request with the working tree's inventory, and review it")
    .argument('<connection>', "the connection's name")
    .requiredOption('--env <name>', 'the environment')
    .action(inventory);
}

async function deploy(file: string, { env }: Required<Options>): Promise<void> {
  const { publishDeploy } = await import('../infra/review/github/publish.js');
  const { readDeployOutcome } = await import('../infra/review/results.js');
  say(await publishDeploy(await gitHub(), env, readDeployOutcome(file)));
}

async function drift(paths: readonly string[]): Promise<void> {
  const { publishDrift } = await import('../infra/review/github/publish.js');
  const { readStates } = await import('../infra/review/results.js');
  say(await publishDrift(await gitHub(), readStates(paths)));
}

async function current(): Promise<void> {
  const { staleness } = await import('../infra/review/github/publish.js');
  const error = await staleness(await gitHub());
  if (!error) return;
  printJson({ status: 'refused', error });
  throw new UserError(error);
}

async function role(which: 'plan' | 'deploy', { env }: Options, command: Command): Promise<void> {
  const { AwsNames, requireAws } = await import('../infra/plan/aws/names.js');
  const names = new AwsNames(requireAws((await select(command, env)).environment));
  print(`role=${names.roleArn(which === 'plan' ? names.planRole : names.deployRole)}`);
  print(`region=${names.site.aws.region}`);
}

async function runs({ env }: Options, command: Command): Promise<void> {
  const { runsIn } = await import('./cli/past-runs.js');
  const { platformOf } = await import('./cli/platform.js');
  const { repository, environment } = await select(command, env);
  printJson(await runsIn(repository, environment, (await platformOf(repository, environment)).ledger));
}

async function due(options: DueOptions, command: Command): Promise<void> {
  const { dueInventories } = await import('./cli/inventory-workflow.js');
  const { repositoryToLookAt } = await import('./cli/repository.js');
  const { selectDatabase } = await import('./cli/select.js');
  const { env, connection, among, every } = options;
  const repository = repositoryToLookAt(rootOf(command));
  const inventories = connection
    ? [{ environment: selectDatabase(repository, env, connection).environment.name, connection }]
    : dueInventories(repository, among, every);
  print(`inventories=${JSON.stringify(inventories)}`);
}

async function inventory(connection: string, { env }: Required<Options>, command: Command): Promise<void> {
  const { proposeInventory } = await import('./cli/inventory-workflow.js');
  await proposeInventory(rootOf(command), { environment: env, connection });
}

async function select(command: Command, name?: string): Promise<{ repository: Repository; environment: Environment }> {
  const { loadRepository } = await import('../infra/plan/index.js');
  const { selectEnvironment } = await import('./cli/select.js');
  const repository = loadRepository(rootOf(command));
  return { repository, environment: selectEnvironment(repository, name, ({ aws }) => aws !== undefined) };
}

async function gitHub(): Promise<GitHub> {
  return (await import('../infra/review/github/client.js')).gitHubFrom(process.env, say);
}
