import type { Command } from 'commander';
import { UsageError } from '../infra/plan/errors.js';
import type { Environment, Repository } from '../infra/plan/model/index.js';
import type { LocalSite, Site } from '../infra/run/inspect/tasks.js';
import type { Verification } from '../infra/run/verify/verify.js';
import { examples, REMOTE, rootOf } from './cli/options.js';
import { EXIT, print, printJson, say } from './cli/output.js';
import { verificationAsText } from './cli/verification.js';

interface Options {
  readonly env?: string;
  readonly remote?: boolean;
  readonly summary?: boolean;
  readonly json?: boolean;
}

export function register(program: Command): void {
  program
    .command('verify')
    .description('compare source and lake value by value, and name the rows and columns that differ')
    .argument('<plan>', "the plan's name")
    .option('--env <name>', 'the environment')
    .option(...REMOTE)
    .option('--summary', 'count the rows that differ, and show no key and no value, as for a log that others read')
    .option('--json', 'print the result as JSON')
    .addHelpText('after', examples('verify shop', 'verify shop --env prod --remote --json'))
    .action(verify);
}

async function verify(name: string, { env, remote, summary, json }: Options, command: Command): Promise<void> {
  const { loadRepository } = await import('../infra/plan/index.js');
  const { onAwsOnly, selectDeployment } = await import('./cli/select.js');
  const { atSite, onGlue } = await import('./cli/ad-hoc-jobs.js');
  const { verifyPlan } = await import('../infra/run/verify/verify.js');
  const repository = loadRepository(rootOf(command));
  const deployment = selectDeployment(remote ? onAwsOnly(repository, env) : repository, name, env);
  const { plan, environment } = deployment;
  if (plan.kind !== 'extract') {
    throw new UsageError(
      `Plan "${plan.name}" is a ${plan.kind} plan, and \`verify\` compares a database with the lake.`,
      'Its runs check their counts: see `lakeplan status`.',
    );
  }
  say(`Comparing ${plan.name} with its source in ${environment.name} ...`);
  const compare = (site: Site): Promise<Verification> => verifyPlan(site, { ...deployment, plan });
  const found = await (remote
    ? onGlue(environment, compare)
    : atSite(await platformFor(repository, environment), compare));
  const result = summary ? { ...found, tables: found.tables.map((table) => ({ ...table, differences: [] })) } : found;
  if (json) printJson(result);
  else print(verificationAsText(result));
  const isSuspended = result.tables.every(({ ok, suspended }) => ok || suspended);
  process.exitCode = result.ok ? EXIT.done : isSuspended ? EXIT.suspended : EXIT.failed;
}

async function platformFor({ plans }: Repository, environment: Environment): Promise<LocalSite['platform']> {
  if (environment.aws) return (await import('../infra/run/verify/visitor.js')).visitAws(environment);
  return new (await import('../infra/run/local/platform.js')).LocalPlatform(environment, plans);
}
