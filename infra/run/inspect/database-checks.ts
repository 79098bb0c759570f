// Whether a database can be reached, and its user has the rights that the plans need and no more.
import type { Connection, Deployment, Environment, ExtractPlan } from '../../plan/model/index.js';
import type { ServerOutput } from '../protocol/inspect.js';
import type { Receipt } from '../protocol.js';
import type { Check, Probe } from './check.js';
import { checkedTables, planCheckTask } from './plan-check.js';
import { failureOf, outputOf, taskOn } from './tasks.js';

export function databaseProbe(
  environment: Environment,
  { name: connection, maxConnections, backOff }: Connection,
  deployments: readonly Deployment[],
): Probe {
  const name = `connection ${connection}`;
  const login = taskOn(connection, { id: name, type: 'inspect.server', input: { backOff } });
  const readers = deployments
    .filter((one): one is Deployment<ExtractPlan> => one.plan.kind === 'extract' && one.plan.source === connection)
    .map((deployment) => ({ deployment, task: { ...planCheckTask(deployment), needs: [login.id] } }));
  const isWritten =
    environment.metastore === connection ||
    deployments.some(({ plan }) => plan.kind === 'cdc' && plan.target.connection === connection);
  return {
    tasks: [login, ...readers.map(({ task }) => task)],
    checks(receipts) {
      const server = outputOf<ServerOutput>(receipts.get(login.id));
      return [
        { name, status: 'ok', detail: `${server.product}, as ${server.user}.` },
        ...(server.writableTables && !isWritten ? [excessRights(connection, server)] : []),
        ...(readers.length > 0 ? givingWay(connection, maxConnections, server) : []),
        ...readers.map(({ deployment, task }) => checkTables(deployment, receipts.get(task.id))),
      ];
    },
  };
}

function givingWay(connection: string, maxConnections: number, { advice = [] }: ServerOutput): Check[] {
  const unwatched = 'With `maxConnections: 1` none is left to watch, so a read does not notice whom it blocks.';
  const detail = [...(maxConnections === 1 ? [unwatched] : []), ...advice].join('\n');
  return detail ? [{ name: `giving way on ${connection}`, status: 'warning', detail }] : [];
}

function excessRights(connection: string, { user, writableTables }: ServerOutput): Check {
  const detail = `${user} may also write to tables (${writableTables}). lakeplan only reads: grant no more than SELECT.`;
  return { name: `privileges on ${connection}`, status: 'warning', detail };
}

function checkTables(deployment: Deployment<ExtractPlan>, receipt: Receipt | undefined): Check {
  const name = `plan ${deployment.plan.name}`;
  const failure = failureOf(receipt);
  if (failure) return { name, status: 'failed', detail: failure };
  const { tables, warnings } = checkedTables(deployment, receipt);
  const faults = tables.flatMap((table) => (table.error ? [`${table.name}: ${table.error}`] : []));
  if (faults.length > 0) return { name, status: 'failed', detail: faults.join('\n') };
  if (warnings.length > 0) return { name, status: 'warning', detail: warnings.join('\n') };
  return { name, status: 'ok', detail: `Its tables (${tables.length}) can be read.` };
}
