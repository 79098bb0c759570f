import type { Command } from 'commander';
import type { Check } from '../infra/run/inspect/check.js';
import { examples, rootOf } from './cli/options.js';
import { EXIT, oneLine, paint, print, printJson } from './cli/output.js';

interface Options {
  readonly env?: string;
  readonly json?: boolean;
}

const COLOURS = { ok: 'green', warning: 'yellow', failed: 'red' } as const;
const STATUS_WIDTH = 9;

export function register(program: Command): void {
  program
    .command('doctor')
    .description("check this machine's tools, and an environment's secrets, connections and privileges")
    .option('--env <name>', 'the environment')
    .option('--json', 'print the result as JSON')
    .addHelpText('after', examples('doctor', 'doctor --env prod'))
    .action(doctor);
}

async function doctor({ env, json }: Options, command: Command): Promise<void> {
  const checks = await allChecks(rootOf(command), env);
  const ok = checks.every(({ status }) => status !== 'failed');
  if (json) printJson({ ok, checks });
  else print(checks.map(asText).join('\n'));
  process.exitCode = ok ? EXIT.done : EXIT.failed;
}

async function allChecks(root: string, env: string | undefined): Promise<Check[]> {
  const { checkRepository, readRepositoryFiles } = await import('../infra/plan/index.js');
  const { lookingAt } = await import('./cli/ad-hoc-jobs.js');
  const { selectEnvironment } = await import('./cli/select.js');
  const { checkTools } = await import('../infra/run/inspect/tool-checks.js');
  const { checkConnections, checkLake, checkPlans } = await import('../infra/run/inspect/environment-checks.js');
  const checked = checkRepository(readRepositoryFiles(root));
  const { repository } = checked;
  const checks = [
    ...(await checkTools({ deploys: repository.environments.some(({ aws }) => aws) })),
    checkPlans(checked),
  ];
  if (repository.environments.length === 0) return checks;
  const environment = selectEnvironment(repository, env);
  return [
    ...checks,
    await checkLake(environment),
    ...(await lookingAt(repository, environment, (site, place) => checkConnections(site, repository, place))),
  ];
}

function asText({ name, status, detail }: Check): string {
  const lines = detail.split('\n').map(oneLine);
  return `${paint(COLOURS[status], status.padEnd(STATUS_WIDTH))}${oneLine(name)}: ${lines.join(`\n${' '.repeat(STATUS_WIDTH)}`)}`;
}
