// How many connections tables hold at once. The coordinator claims by this rule, and the review reports by it.
import type { Connection } from '../model/index.js';

export interface TableLoad {
  /** The connections that each of its parts holds. */
  readonly widths: readonly number[];
  /** Parts at once. */
  readonly parallel: number;
}

/** With `concurrency` tables at once, and before the connection's budget caps it. */
export function peakOf(tables: readonly TableLoad[], concurrency: number, connection: Connection): number {
  // Under a rate limit, one part of one table is read at a time.
  const atOnce = (count: number): number => (connection.maxRowsPerSecond ? 1 : count);
  const widths = tables.map((table) => sumOfLargest(table.widths, atOnce(table.parallel)));
  return sumOfLargest(widths, atOnce(concurrency));
}

function sumOfLargest(numbers: readonly number[], count: number): number {
  return numbers
    .toSorted((a, b) => b - a)
    .slice(0, count)
    .reduce((sum, number) => sum + number, 0);
}
