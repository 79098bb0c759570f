// How many connections a plan holds at once, by the rules that the coordinator claims them by.

import { connectionNames, connectionOf } from '../../plan/deployment.js';
import { jdbcScheme } from '../../plan/libraries/drivers.js';
import { isWatched, snapshotHolderWatches } from '../../plan/load/giving-way.js';
import { peakOf, type TableLoad } from '../../plan/load/peak.js';
import type { CdcPlan, Connection, Deployment, ExtractPlan, ExtractTable, Plan } from '../../plan/model/index.js';
import type { ConnectionLoad } from '../model.js';

/** @param neighbours all plans of the deployment's environment. */
export function loadOf(
  after: Deployment,
  before: Deployment | undefined,
  neighbours: readonly Plan[],
): ConnectionLoad[] {
  const { plan } = after;
  return connectionNames(plan).map((name) => {
    const connection = connectionOf(after, name);
    const others = neighbours.filter((other) => other.name !== plan.name && connectionNames(other).includes(name));
    const wasUsed = before && connectionNames(before.plan).includes(name);
    return {
      connection,
      writes: plan.kind === 'cdc' && plan.target.connection === name,
      peak: peakConnections(plan, connection),
      peakBefore: wasUsed ? peakConnections(before.plan, connectionOf(before, name)) : undefined,
      holdsSnapshots: holdsSnapshots(plan, connection),
      others: others.map((other) => ({ plan: other.name, peak: peakConnections(other, connection) })),
    };
  });
}

export function peakConnections(plan: Plan, connection: Connection): number {
  if (connection.type !== 'jdbc' || plan.kind === 'convert') return 0;
  const wanted = plan.kind === 'extract' ? extractDemand(plan, connection) : streamDemand(plan, connection);
  return Math.min(wanted, connection.maxConnections);
}

/** One to write the history, and one to fetch large objects. */
function streamDemand({ target, tables }: CdcPlan, { name }: Connection): number {
  return Number(target.connection === name) + Number(tables.some(({ lobs }) => lobs?.connection === name));
}

function extractDemand(plan: ExtractPlan, connection: Connection): number {
  const holder = Number(holdsSnapshots(plan, connection));
  const tables = plan.tables.flatMap((table) => {
    const widths = readersOfParts(table).map((readers) => readers + holder);
    const load = { widths, parallel: table.parts?.parallel ?? 1 };
    return Array<TableLoad>(table.name === undefined ? plan.concurrency : 1).fill(load);
  });
  const watcher = isWatched(connection) && !(holder && snapshotHolderWatches(connection));
  return peakOf(tables, plan.concurrency, connection) + Number(watcher);
}

/** On PostgreSQL each part has one more connection, which holds the snapshot that its readers share. */
function holdsSnapshots({ kind }: Plan, { url, maxConnections }: Connection): boolean {
  return kind === 'extract' && jdbcScheme(url) === 'postgresql' && maxConnections > 1;
}

/** Of at least as many parts as can be read at once. */
function readersOfParts({ parts, read }: ExtractTable): number[] {
  if (parts?.type === 'listed') return parts.list.map((part) => part.read.connections);
  return Array<number>(Math.min(parts?.parallel ?? 1, parts?.count ?? Infinity)).fill(read.connections);
}
