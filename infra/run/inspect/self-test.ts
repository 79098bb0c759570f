// `doctor --remote --self-test`: what only a real account can show, tried in that account.
import { isDeepStrictEqual } from 'node:util';
import { inspectionOf, SELF_TEST_TABLES } from '../../plan/aws/inspection.js';
import { explain, UserError } from '../../plan/errors.js';
import type { Connection, Deployment, Environment, ExtractPlan } from '../../plan/model/index.js';
import { queryAthena } from '../aws/athena.js';
import type { RemoteSite } from '../aws/remote-job.js';
import { closures } from '../coordinator/demand.js';
import { type LakeTable, lakeTable } from '../lake/table.js';
import type { ReachOutput, SelfTestInput } from '../protocol/inspect.js';
import type { Receipt, Task } from '../protocol.js';
import { type Check, checked } from './check.js';
import { checkServices } from './service-checks.js';
import { asDeployedAt, outputOf, runAt, taskOn } from './tasks.js';

/** A task whose id names an assumption, and what to change where that does not hold. */
interface Trial {
  readonly task: Task<SelfTestInput>;
  readonly remedy: string;
}

const RIGHTS =
  "A `permissionsBoundary`, a bucket's or a key's policy must not deny what the role's own policy allows. " +
  'Where Lake Formation governs the catalog, grant the role its database.';
const REPORT = 'Glue differs from what lakeplan expects. Please report this message.';
const READERS = {
  jdbc: 'If no driver was found, give the connection a `driver`, with its `jar` on S3.',
  kafka: "If a class or a method is missing, Kafka's jars clash with Glue's own. Please report this message.",
  files: "If the bucket is in another region than the environment, replicate it to the environment's region.",
};

/** The job writes these rows, and one more whose key is `a`. A wrong filter on the key would also give a NULL row. */
const QUERY = "SELECT id, k, note, CAST(amount AS varchar), day_of_year(paid_at) FROM %s WHERE k <> 'a'";
const ANSWER = [[2, 'b/é', 'Zoë', '12345678901234567890.01', 32]];

export async function selfTest(site: RemoteSite, environment: Environment): Promise<Check[]> {
  // A job with a database runs in the VPC, so that one writes the tables.
  const connections = Object.values(environment.connections).sort(
    (a, b) => Number(b.type === 'jdbc') - Number(a.type === 'jdbc'),
  );
  const jobs = connections.map(({ name }, index) =>
    tryJob(site, inspectionOf(environment, name), index === 0).catch((error): Check[] => [
      { name: `Glue job of ${name}`, status: 'failed', detail: explain(error) },
    ]),
  );
  const untried: Check = { name: 'Glue', status: 'warning', detail: 'Not tried: the environment has no connection.' };
  const found = await Promise.all([...jobs, checkServices(site, environment)]);
  return [...(jobs.length === 0 ? [untried] : []), ...found.flat()];
}

async function tryJob(site: RemoteSite, asked: Deployment<ExtractPlan>, writes: boolean): Promise<Check[]> {
  const inspection = await asDeployedAt(site, asked);
  const { environment, plan } = inspection;
  const connections = Object.values(environment.connections);
  const [closed] = closures(connections, new Date());
  const tables = Object.entries(writes ? SELF_TEST_TABLES : {}).map(([format, name]) => {
    const partitionBy = [{ column: 'k', transform: 'identity' as const }];
    return lakeTable(environment, { ...plan.target, format: format as LakeTable['format'] }, name, { partitionBy });
  });
  const trials = [...(closed ? [] : connections.map(readerTrial)), ...(writes ? jobTrials(tables) : [])];
  const checks: Check[] = [];
  if (closed) {
    const detail = `Not tried: its window opens at ${closed.opens.toISOString()}.`;
    checks.push({ name: `workers read ${plan.source}`, status: 'warning', detail });
  }
  if (trials.length === 0) return checks;
  try {
    const tasks = trials.map(({ task }) => task);
    const receipts = await runAt(site, inspection, tasks);
    const detail = `Glue accepts ${site.platform.names.job(plan.name)}, and runs it with its role and its network.`;
    checks.push({ name: `Glue job of ${plan.source}`, status: 'ok', detail });
    checks.push(...(await Promise.all(trials.map((trial) => outcomeOf(trial, receipts.get(trial.task.id))))));
    for (const table of tables.filter((one) => receipts.get(writing(one))?.status === 'done')) {
      checks.push(await checked(`Athena reads ${table.format}`, () => readThroughAthena(environment, table)));
    }
  } finally {
    if (writes) checks.push(await checked('removal', () => remove(site, tables)));
  }
  return checks;
}

function readerTrial({ name, type }: Connection): Trial {
  const task = { id: `workers read ${name}`, type: 'inspect.self_test', input: { trial: 'reader', connection: name } };
  return { task: (type === 'jdbc' ? taskOn(name, task) : task) as Trial['task'], remedy: READERS[type] };
}

function jobTrials(tables: readonly LakeTable[]): Trial[] {
  const trial = (id: string, input: SelfTestInput, remedy: string): Trial => ({
    task: { id, type: 'inspect.self_test', input },
    remedy,
  });
  return [
    trial('code on workers', { trial: 'code' }, `Only \`convert\` plans need Python there. ${REPORT}`),
    trial('files on workers', { trial: 'files' }, `A \`tls.secret\` cannot reach Spark's readers. ${REPORT}`),
    trial('libraries', { trial: 'libraries' }, 'Deploy again, or set `reader: jdbc` on each connection.'),
    ...tables.map((table) => trial(writing(table), { trial: 'table', table }, RIGHTS)),
  ];
}

function writing({ format }: LakeTable): string {
  return `job writes ${format}`;
}

async function outcomeOf({ task, remedy }: Trial, receipt: Receipt | undefined): Promise<Check> {
  const check = await checked(task.id, async () => outputOf<ReachOutput>(receipt).found);
  return check.status === 'ok' ? check : { ...check, detail: `${check.detail}\n${remedy}` };
}

async function readThroughAthena(environment: Environment, { catalogDatabase, name }: LakeTable): Promise<string> {
  const { rows } = await queryAthena(environment, QUERY.replace('%s', `"${catalogDatabase}"."${name}"`)).catch(
    (error) => {
      throw new UserError(explain(error), `The query ran with your own credentials. ${RIGHTS}`);
    },
  );
  if (isDeepStrictEqual(rows, ANSWER)) return 'A query with a filter gives the values that were written.';
  throw new UserError(
    `It gives ${JSON.stringify(rows)} for ${JSON.stringify(ANSWER)}.`,
    'Use another `format`, and please report this message.',
  );
}

async function remove({ platform }: RemoteSite, tables: readonly LakeTable[]): Promise<string> {
  for (const { catalogDatabase = '', name, location, records } of tables) {
    await platform.glue.dropTable(catalogDatabase, name);
    await Promise.all([location, records].map((folder) => platform.store.remove(folder)));
  }
  return 'The tables of this test are gone.';
}
