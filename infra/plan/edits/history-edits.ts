// What an edit to a `cdc` plan does to a history table that is there already.

import type { CdcTable } from '../model/index.js';
import { lakeName } from '../tables/names.js';
import { digest } from '../text/digest.js';

/**
 * An edit to one of these builds the table again from its stored changes, and every report on it.
 * The job is given this list, and keeps the values with the table. So a new name here rebuilds every table once.
 */
export const REBUILDING_SETTINGS = ['key', 'columns', 'whenAbsent', 'lobs', 'publish'] as const;

/** The edited settings that rebuild the table. */
export function rebuiltBecause(before: CdcTable, after: CdcTable): string[] {
  const [old, next] = [asStored(before), asStored(after)];
  return REBUILDING_SETTINGS.filter((setting) => digest([old[setting]]) !== digest([next[setting]]));
}

/** Runs refuse to mix two tables' changes, until `--restart` confirms that the source table was only renamed. */
export function isOtherSource(before: CdcTable, after: CdcTable): boolean {
  return before.from.toLowerCase() !== after.from.toLowerCase();
}

/** Another spelling of a column is no edit. */
function asStored(table: CdcTable): CdcTable {
  const { key, columns, lobs } = table;
  return {
    ...table,
    key: key.map(lakeName),
    columns: Object.fromEntries(Object.entries(columns).map(([name, type]) => [lakeName(name), type])),
    lobs: lobs && { ...lobs, columns: lobs.columns.map(lakeName) },
  };
}
