// Whether a database can be reached, and its user has the rights that the plans need and no more.
import type { Connection, Deployment, Environment, ExtractPlan } from '../../plan/model/index.js';
import { mapInBatches } from '../batches.js';
import type { Platform } from '../platform.js';
import type { ServerOutput } from '../protocol/inspect.js';
import type { Check, Probe } from './check.js';
import { planProbe } from './plan-probe.js';
import { outputOf, taskOn } from './tasks.js';

export async function databaseProbe(
  platform: Platform,
  environment: Environment,
  { name: connection, maxConnections, backOff }: Connection,
  deployments: readonly Deployment[],
): Promise<Probe> {
  const name = `connection ${connection}`;
  const login = taskOn(connection, { id: name, type: 'inspect.server', input: { backOff } });
  const extracts = deployments.filter(
    (one): one is Deployment<ExtractPlan> => one.plan.kind === 'extract' && one.plan.source === connection,
  );
  const readers = await mapInBatches(extracts, (deployment) => planProbe(platform, deployment));
  const isWritten =
    environment.metastore === connection ||
    deployments.some(({ plan }) => plan.kind === 'cdc' && plan.target.connection === connection);
  return {
    tasks: [login, ...readers.flatMap(({ tasks }) => tasks).map((task) => ({ ...task, needs: [login.id] }))],
    async checks(receipts) {
      const server = outputOf<ServerOutput>(receipts.get(login.id));
      return [
        { name, status: 'ok', detail: `${server.product}, as ${server.user}.` },
        ...(server.writableTables && !isWritten ? [excessRights(connection, server)] : []),
        ...(readers.length > 0 ? givingWay(connection, maxConnections, server) : []),
        ...(await mapInBatches(readers, async (reader) => reader.checks(receipts))).flat(),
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
