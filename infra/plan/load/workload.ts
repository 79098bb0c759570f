// How much a run reads, and how long that takes.

import { asAppliedTo } from '../inventory/columns.js';
import type { PlannedTable } from '../inventory/finding.js';
import { jdbcScheme } from '../libraries/drivers.js';
import type { Connection, Deployment, Plan } from '../model/index.js';
import { readersOf } from '../resolve/extract.js';

/** Guesses, for what neither an inventory nor a past run tells. */
const ASSUMED = {
  unknownTableSeconds: 60,
  tablesPerWildcard: 10,
  knownTableSeconds: 1,
  rowsPerSecond: 50_000,
  bytesPerSecond: 20 * 2 ** 20,
};

export const START_SECONDS = { aws: 120, localSpark: 8, localColumnar: 1 };

/** How long its job takes to start. */
export function startSecondsOf({ plan, environment }: Deployment): number {
  if (environment.aws) return START_SECONDS.aws;
  const { type, url = '', reader, driver } = environment.connections[plan.source] ?? {};
  const isColumnar = type === 'files' || (jdbcScheme(url) === 'postgresql' && !reader && !driver);
  const needsNoSpark = isColumnar && plan.kind !== 'cdc' && plan.target.format === 'parquet';
  return needsNoSpark ? START_SECONDS.localColumnar : START_SECONDS.localSpark;
}

export interface TableSize {
  /** A lake table, or the pattern of a wildcard whose tables are unknown. */
  readonly name: string;
  readonly entry: Plan['tables'][number];
  /** By `expectRows`, or else by the inventory. Absent: unknown. */
  readonly rows?: number;
  readonly bytes?: number;
  /** Its wildcard is incremental, but it is read whole. */
  readonly lacksCursor?: boolean;
}

/** @param planned the plan's tables by an inventory, if there is one. */
export function sizesOf(plan: Plan, planned?: readonly PlannedTable[]): TableSize[] {
  if (!planned)
    return plan.tables.map((entry) => ({ name: entry.name ?? entry.from ?? '', entry, rows: expectedRows(entry) }));
  return planned.map(({ name, entry, source }) => ({
    name,
    entry,
    rows: expectedRows(entry) ?? source?.rows,
    bytes: source?.bytes,
    lacksCursor: !!source && !!entry.incremental && !asAppliedTo(entry, source).incremental,
  }));
}

function expectedRows(entry: TableSize['entry']): number | undefined {
  if (!('read' in entry)) return undefined;
  const parts = entry.parts?.type === 'listed' ? entry.parts.list : [];
  const sum = parts.reduce((rows, part) => rows + (part.expectRows ?? 0), 0);
  return entry.expectRows ?? (sum || undefined);
}

export function isIncremental({ entry, lacksCursor }: Pick<TableSize, 'entry' | 'lacksCursor'>): boolean {
  return 'read' in entry && entry.incremental !== undefined && !lacksCursor;
}

/** As an ordinary run reads them, which takes little of an incremental table. */
export function afterFirstLoad(tables: readonly TableSize[]): TableSize[] {
  return tables.map((table) =>
    isIncremental(table) ? { ...table, rows: table.bytes === undefined ? undefined : 0, bytes: 0 } : table,
  );
}

/** Under a rate limit no run can be shorter. */
export function pacedSeconds(tables: readonly TableSize[], connection?: Connection): number {
  return tables.reduce((sum, { rows = 0 }) => sum + rows, 0) / (connection?.maxRowsPerSecond ?? Infinity);
}

/** Without the start of the job. */
export function readingSeconds(tables: readonly TableSize[], plan: Plan, connection?: Connection): number {
  const known = tables.flatMap(({ entry, rows, bytes = 0 }) => {
    if (rows === undefined) return [];
    const readers = 'read' in entry ? Math.min(readersOf(entry), connection?.maxConnections ?? Infinity) : 1;
    const unpaced = Math.max(rows / ASSUMED.rowsPerSecond, bytes / ASSUMED.bytesPerSecond) / readers;
    return Math.max(ASSUMED.knownTableSeconds, unpaced, rows / (connection?.maxRowsPerSecond ?? Infinity));
  });
  const unknown = tables
    .filter(({ rows }) => rows === undefined)
    .reduce((count, { name }) => count + (name.includes('*') ? ASSUMED.tablesPerWildcard : 1), 0);
  // Under a rate limit, one table is read at a time.
  const atOnce = connection?.maxRowsPerSecond ? 1 : Math.min(plan.concurrency, connection?.maxConnections ?? Infinity);
  const shared =
    known.reduce((sum, time) => sum + time, 0) / atOnce + (unknown * ASSUMED.unknownTableSeconds) / plan.concurrency;
  return known.reduce(
    (longest, time) => Math.max(longest, time),
    Math.max(shared, unknown && ASSUMED.unknownTableSeconds),
  );
}
