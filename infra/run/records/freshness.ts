// How old each table's rows are, and how its runs have gone, from a plan's reports.
import type { RunReport } from '../platform.js';
import type { RunStatus } from '../workflow.js';

const READS_KEPT = 5;

export interface TableRead {
  readonly run: string;
  readonly readAt: string;
  /** The rows that it read, and those that the table then had. */
  readonly sourceRows?: number;
  readonly tableRows?: number;
  readonly seconds?: number;
}

export interface TableFreshness {
  readonly name: string;
  /** In its latest run. `GONE`: the latest run of all tables did not have it. */
  readonly status: RunStatus | 'GONE';
  /** Why its latest run did not succeed. */
  readonly error?: string;
  /** The table has what its source had then. Absent: none of these runs has loaded it. */
  readonly freshAsOf?: string;
  /** Its latest successful reads, newest first. */
  readonly reads: readonly TableRead[];
}

/** @param runs newest first. */
export function freshnessOf(runs: readonly RunReport[]): TableFreshness[] {
  const tables = new Map<string, Pick<TableFreshness, 'status' | 'error'> & { reads: TableRead[] }>();
  let areAllKnown = false;
  for (const { run, startedAt, trigger, only, error, tables: reported } of runs) {
    // A run that broke off may only know its plan's wildcards.
    for (const one of reported.filter(({ name }) => !name.includes('*'))) {
      const latest = areAllKnown ? { status: 'GONE' as const } : { status: one.status, error: one.error };
      const table = tables.get(one.name) ?? { ...latest, reads: [] };
      tables.set(one.name, table);
      const { readAt = startedAt, sourceRows, tableRows, seconds } = one;
      // A merge passes over a table without asking its source, and a continued run repeats what the last one read.
      const isRead = one.status === 'SUCCESS' && !(one.unchanged && trigger === 'merge');
      if (isRead && table.reads.at(-1)?.readAt !== readAt)
        table.reads.push({ run, readAt, sourceRows, tableRows, seconds });
    }
    areAllKnown ||= !only && !error && reported.every(({ name }) => !name.includes('*'));
  }
  return [...tables]
    .filter(([, { status, reads }]) => status !== 'GONE' || reads.length > 0)
    .map(([name, { status, error, reads }]) => ({
      name,
      status,
      error,
      freshAsOf: reads[0]?.readAt,
      reads: reads.slice(0, READS_KEPT),
    }))
    .sort((a, b) => a.name.localeCompare(b.name));
}
