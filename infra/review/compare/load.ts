// How many connections a plan holds at once, by the rules that the coordinator claims them by.
import { connectionNames, connectionOf } from '../../plan/deployment.js';
import type { Connection, Deployment, ExtractPlan, Plan } from '../../plan/model/index.js';
import { readersOf } from '../../plan/resolve/extract.js';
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
      others: others.map((other) => ({ plan: other.name, peak: peakConnections(other, connection) })),
    };
  });
}

function peakConnections(plan: Plan, connection: Connection): number {
  if (connection.type !== 'jdbc') return 0;
  const wanted = plan.kind === 'extract' ? extractDemand(plan, connection) : 1;
  return Math.min(wanted, connection.maxConnections);
}

function extractDemand({ tables, concurrency }: ExtractPlan, { maxRowsPerSecond }: Connection): number {
  // Under a rate limit, one part of one table is read at a time.
  const widths = tables.flatMap((table) => {
    const { parts } = table;
    const readers = readersOf(maxRowsPerSecond && parts ? { ...table, parts: { ...parts, parallel: 1 } } : table);
    return Array<number>(table.name === undefined ? concurrency : 1).fill(readers);
  });
  return widths
    .sort((a, b) => b - a)
    .slice(0, maxRowsPerSecond ? 1 : concurrency)
    .reduce((sum, readers) => sum + readers, 0);
}
