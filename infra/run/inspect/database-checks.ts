// Whether a database can be reached, and its user has the rights that the plans need and no more.
import { explain } from '../../plan/errors.js';
import type { Connection, Deployment, Environment, ExtractPlan } from '../../plan/model/index.js';
import { runErrand } from '../local/errand.js';
import type { Receipt } from '../protocol.js';
import type { Check } from './check.js';
import { failureOf, outputOf, type PlanTable, planTablesTask, type Site, taskOn, withoutPlan } from './errands.js';

interface Server {
  readonly product: string;
  readonly user: string;
  readonly writableTables: number | null;
}

export async function checkDatabase(
  site: Site,
  environment: Environment,
  { name: connection }: Connection,
  deployments: readonly Deployment[],
): Promise<Check[]> {
  const name = `connection ${connection}`;
  const login = taskOn(connection, { id: name, type: 'inspect.server' });
  const readers = deployments
    .filter((one): one is Deployment<ExtractPlan> => one.plan.kind === 'extract' && one.plan.source === connection)
    .map((deployment) => ({ plan: deployment.plan.name, task: { ...planTablesTask(deployment), needs: [login.id] } }));
  try {
    const errand = { ...site, deployment: withoutPlan('doctor', environment, connection) };
    const receipts = await runErrand(errand, [login, ...readers.map(({ task }) => task)]);
    const server = outputOf<Server>(receipts.get(login.id));
    const isWritten =
      environment.metastore === connection ||
      deployments.some(({ plan }) => plan.kind === 'cdc' && plan.target.connection === connection);
    return [
      { name, status: 'ok', detail: `${server.product}, as ${server.user}.` },
      ...(server.writableTables && !isWritten ? [excessRights(connection, server)] : []),
      ...readers.map(({ plan, task }) => checkTables(plan, receipts.get(task.id))),
    ];
  } catch (error) {
    return [{ name, status: 'failed', detail: explain(error) }];
  }
}

function excessRights(connection: string, { user, writableTables }: Server): Check {
  const detail = `${user} may also write to tables (${writableTables}). lakeplan only reads: grant no more than SELECT.`;
  return { name: `privileges on ${connection}`, status: 'warning', detail };
}

function checkTables(plan: string, receipt: Receipt | undefined): Check {
  const name = `plan ${plan}`;
  const failure = failureOf(receipt);
  if (failure) return { name, status: 'failed', detail: failure };
  const { tables, caveats } = outputOf<{ tables: PlanTable[]; caveats: string[] }>(receipt);
  const faults = tables.flatMap((table) => (table.error ? [`${table.name}: ${table.error}`] : []));
  if (faults.length > 0) return { name, status: 'failed', detail: faults.join('\n') };
  if (caveats.length > 0) return { name, status: 'warning', detail: caveats.join('\n') };
  return { name, status: 'ok', detail: `Its tables (${tables.length}) can be read.` };
}
