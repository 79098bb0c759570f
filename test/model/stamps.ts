// Whether the columns that lakeplan adds are right.
import { isOfSource, type LakeTable } from './lake.js';
import { only, type Row, show } from './rows.js';
import type { Settings } from './settings.js';

/** @param earlier the table that this one has grown from, with no reload between them. */
export function stampFault(table: LakeTable, settings: Settings, earlier?: LakeTable): string | undefined {
  const [rows, before] = [storedRows(table), earlier ? storedRows(earlier) : []];
  const unstamped = rows.find((row) => !!settings.audit !== !!(row._loaded_at && row._run_id));
  if (unstamped) return `wrong audit columns: ${show(unstamped)}`;

  const values = (row: Row) => `${!row._deleted_at} ${show(only(row, isOfSource))}`;
  const stamps = (row: Row) => show(only(row, (column) => !isOfSource(column)));
  const restamped = rows.find((row) =>
    before.some((old) => values(old) === values(row) && stamps(old) !== stamps(row)),
  );
  if (restamped && `${earlier?.columns}` === `${table.columns}`) return `stamped again: ${show(restamped)}`;

  const { key, marks, deletes } = settings;
  if (!key || !marks || !deletes) return undefined;
  const keys = rows.map((row) => row[key]);
  const doubled = rows.find((row, index) => keys.indexOf(row[key]) < index);
  if (doubled) return `row both marked and alive: ${show(doubled)}`;
  const lost = before.find((old) => !keys.includes(old[key]));
  return lost && `row removed instead of marked: ${show(lost)}`;
}

export function storedRows({ files }: LakeTable): Row[] {
  return files.flatMap((file) => file.stored);
}
