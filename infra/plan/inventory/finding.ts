import type { ExtractTable } from '../model/index.js';
import type { SourceTable } from './catalog.js';

/** A lake table that a plan makes. A wildcard's entry makes many. */
export interface PlannedTable {
  readonly name: string;
  readonly entry: ExtractTable;
  /** The entry's position in the plan's `tables`. */
  readonly index: number;
  /** Absent for a query, and for a table that the catalog does not describe. */
  readonly source?: SourceTable;
}

/** What a database's catalog shows about a plan. `validate` reports it on its line, and a run for its table. */
export interface Finding {
  /** The position of the entry that it is about, and the keys that lead to the setting inside it. */
  readonly index: number;
  readonly at: readonly (string | number)[];
  /** The lake table that it is about. */
  readonly table?: string;
  readonly severity: 'error' | 'warning';
  readonly rule: string;
  readonly message: string;
}

export function findingOn(
  { index, name, entry }: PlannedTable,
  severity: Finding['severity'],
  rule: string,
  message: string,
  at: Finding['at'] = [entry.from === undefined ? 'query' : 'from'],
): Finding {
  return { index, table: name, at, severity, rule, message };
}
