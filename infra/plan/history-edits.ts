// What an edit of a cdc plan does to the history tables and reports that it keeps already.
import { isDeepStrictEqual } from 'node:util';
import type { CdcPlan, CdcTable } from './model/index.js';
import { lakeName } from './names.js';

/** The settings by which a table's versions are derived. The job stores them, and rebuilds when they differ. */
export const REBUILDING_SETTINGS = ['key', 'columns', 'whenAbsent', 'lobs', 'publish'] as const;

export type HistoryEdit =
  /** `from` names another table: runs fail until `--restart` confirms it. */
  | { readonly effect: 'refused'; readonly name: string }
  | { readonly effect: 'table-rebuilt'; readonly name: string; readonly settings: readonly string[] }
  | { readonly effect: 'report-rebuilt'; readonly name: string };

export function historyEdits(before: CdcPlan, after: CdcPlan): HistoryEdit[] {
  const tables = after.tables.flatMap((table) => {
    const earlier = before.tables.find(({ name }) => name === table.name);
    return earlier ? tableEdits(earlier, table) : [];
  });
  const rebuilt = tables.filter(({ effect }) => effect === 'table-rebuilt').map(({ name }) => name);
  const reports = after.reports.filter((report) => {
    const earlier = before.reports.find(({ name }) => name === report.name);
    const joined = [report.from, ...report.joins.map(({ table }) => table)];
    return earlier && (!isDeepStrictEqual(earlier, report) || joined.some((name) => rebuilt.includes(name)));
  });
  return [...tables, ...reports.map(({ name }) => ({ effect: 'report-rebuilt' as const, name }))];
}

function tableEdits(before: CdcTable, after: CdcTable): HistoryEdit[] {
  const { name } = after;
  if (before.from.toLowerCase() !== after.from.toLowerCase()) return [{ effect: 'refused', name }];
  const [old, next] = [spelled(before), spelled(after)];
  const settings = REBUILDING_SETTINGS.filter((setting) => !isDeepStrictEqual(old[setting], next[setting]));
  return settings.length > 0 ? [{ effect: 'table-rebuilt', name, settings }] : [];
}

/** Another spelling of a column's name is no edit. */
function spelled(table: CdcTable): CdcTable {
  const { key, columns, lobs } = table;
  return {
    ...table,
    key: key.map(lakeName),
    columns: Object.fromEntries(Object.entries(columns).map(([name, type]) => [lakeName(name), type.toLowerCase()])),
    lobs: lobs && { ...lobs, columns: lobs.columns.map(lakeName) },
  };
}
