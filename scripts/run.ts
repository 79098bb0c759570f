import { type Command, InvalidArgumentError } from 'commander';
import type { LocalEngine } from '../infra/run/local/engine.js';
import { examples, rootOf } from './cli/options.js';
import { EXIT, print, printJson, say } from './cli/output.js';
import { runAsJson, runAsText } from './cli/run-result.js';

interface Options {
  readonly env?: string;
  readonly table?: string[];
  readonly restart?: boolean;
  readonly sample?: number;
  readonly json?: boolean;
}

const MOST_SAMPLE_ROWS = 1_000_000;
const EXIT_CODES = { SUCCESS: EXIT.done, FAILURE: EXIT.failed, SUSPENDED: EXIT.suspended };

export function register(program: Command): void {
  program
    .command('run')
    .description('run a plan here, or start and follow it on AWS; an unfinished run is continued')
    .argument('<plan>', "the plan's name")
    .option('--env <name>', 'the environment')
    .option('--table <name...>', 'only these lake tables')
    .option('--restart', 'forget unfinished work and saved cursors, and read everything again, or only the --table')
    .option('--sample <rows>', 'a trial: so many rows of each table, masked, into <database>_sample', rowCount)
    .option('--json', 'print the result as JSON')
    .addHelpText('after', examples('run shop', 'run shop --sample 100', 'run shop --env prod --table orders --restart'))
    .action(run);
}

function rowCount(text: string): number {
  const rows = /^\d+$/.test(text) ? Number(text) : 0;
  if (rows < 1 || rows > MOST_SAMPLE_ROWS)
    throw new InvalidArgumentError(`It must be a whole number from 1 to ${MOST_SAMPLE_ROWS}.`);
  return rows;
}

async function run(plan: string, options: Options, command: Command): Promise<void> {
  const { withEngine } = await import('./cli/engine.js');
  await withEngine(async (engine) => {
    await engine.startEarly();
    await runWith(engine, rootOf(command), plan, options);
  });
}

async function runWith(engine: LocalEngine, root: string, plan: string, options: Options): Promise<void> {
  const { env, table, restart, sample, json } = options;
  const { chosenTables } = await import('../infra/run/chosen-tables.js');
  const { loadRepository } = await import('../infra/plan/index.js');
  const { selectDeployment } = await import('./cli/select.js');
  const { runDeployment } = await import('./cli/platform.js');
  const repository = loadRepository(root);
  const deployment = selectDeployment(repository, plan, env);
  const tables = table && chosenTables(deployment.plan, table);
  const trial = sample ? await import('./cli/sample.js') : undefined;
  trial?.checkSamplePossible(repository, deployment);
  say(`${trial ? 'Sampling' : 'Running'} ${deployment.plan.name} in ${deployment.environment.name} ...`);
  const report = await runDeployment(repository, deployment, { type: 'manual', restart, tables, sample }, engine);
  const samples = await trial?.samplesOf(deployment, report, !json);
  if (json) printJson({ ...runAsJson(report), samples });
  else
    print(
      [...(samples ?? []).map((one) => trial?.sampleAsText(one)), runAsText(report, { isTrial: !!trial })].join('\n\n'),
    );
  process.exitCode = EXIT_CODES[report.status];
}
