import type { Command } from 'commander';
import { UsageError } from '../infra/plan/errors.js';
import type { Check } from '../infra/run/inspect/check.js';
import { examples, REMOTE, rootOf } from './cli/options.js';
import { EXIT, oneLine, paint, print, printJson } from './cli/output.js';

interface Options {
  readonly env?: string;
  readonly remote?: boolean;
  readonly selfTest?: boolean;
  readonly json?: boolean;
}

const COLOURS = { ok: 'green', warning: 'yellow', failed: 'red' } as const;
const STATUS_WIDTH = 9;

export function register(program: Command): void {
  program
    .command('doctor')
    .description("check this machine's tools, and an environment's secrets, connections and privileges")
    .option('--env <name>', 'the environment')
    .option(...REMOTE)
    .option('--self-test', 'with --remote: also take a tiny table through the real job, catalog and Athena')
    .option('--json', 'print the result as JSON')
    .addHelpText('after', examples('doctor', 'doctor --env prod --remote', 'doctor --env prod --remote --self-test'))
    .action(doctor);
}

async function doctor(options: Options, command: Command): Promise<void> {
  const checks = await allChecks(rootOf(command), options);
  const ok = checks.every(({ status }) => status !== 'failed');
  if (options.json) printJson({ ok, checks });
  else print(checks.map(asText).join('\n'));
  process.exitCode = ok ? EXIT.done : EXIT.failed;
}

async function allChecks(root: string, { env, remote, selfTest }: Options): Promise<Check[]> {
  if (selfTest && !remote) throw new UsageError('--self-test runs on AWS.', 'Add --remote.');
  const { checkRepository, readRepositoryFiles } = await import('../infra/plan/index.js');
  const { lookingAt, onGlue } = await import('./cli/ad-hoc-jobs.js');
  const { onAwsOnly, selectEnvironment } = await import('./cli/select.js');
  const { checkTools } = await import('../infra/run/inspect/tool-checks.js');
  const { checkConnections } = await import('../infra/run/inspect/connection-checks.js');
  const { checkLake, checkPlans } = await import('../infra/run/inspect/environment-checks.js');
  const { selfTest: tryAccount } = await import('../infra/run/inspect/self-test.js');
  const checked = checkRepository(readRepositoryFiles(root));
  const { repository } = checked;
  const checks = [
    ...(remote ? [] : await checkTools({ deploys: repository.environments.some(({ aws }) => aws) })),
    checkPlans(checked),
  ];
  if (repository.environments.length === 0) return checks;
  const environment = selectEnvironment(remote ? onAwsOnly(repository, env) : repository, env);
  return [
    ...checks,
    await checkLake(environment),
    ...(await lookingAt(repository, { environment, remote }, (site, place) =>
      checkConnections(site, repository, place),
    )),
    ...(selfTest ? await onGlue(environment, (site) => tryAccount(site, environment)) : []),
  ];
}

function asText({ name, status, detail }: Check): string {
  const lines = detail.split('\n').map(oneLine);
  return `${paint(COLOURS[status], status.padEnd(STATUS_WIDTH))}${oneLine(name)}: ${lines.join(`\n${' '.repeat(STATUS_WIDTH)}`)}`;
}
