// Whether a table is one that its settings promise.
import type { LakeTable } from './lake.js';
import { only, type Row, sameRows, show } from './rows.js';
import { identityOf, promised, type Settings } from './settings.js';
import type { SourceState } from './source.js';

export interface Expectation {
  readonly settings: Settings;
  /** The states in which the source may have been read. With only one, the table must be exact. */
  readonly states: readonly SourceState[];
  /** `Source.addedAfter`. */
  readonly addedAfter: Readonly<Record<string, number>>;
  /** Rows of the earlier table that may stay, and those among them that have to. */
  readonly mayStay?: readonly Row[];
  readonly mustStay?: readonly Row[];
  /** A first load shows its parts as they arrive. */
  readonly mayLackParts?: boolean;
}

/** The first way in which the table is wrong, if any. */
export function faultOf(table: LakeTable, expectation: Expectation): string | undefined {
  const { settings, mayStay = [], mustStay = [], mayLackParts } = expectation;
  if (table.error) return `unreadable: ${table.error}`;
  const loads = expectation.states
    .filter((state) => state.schema === settings.schema)
    .map((state) => promised(settings, state));
  if (!loads.some(({ columns }) => table.columns.every((column) => columns.includes(column)))) {
    return `wrong columns: ${table.columns}`;
  }

  const twice = repeated(table.rows, (row) => identityOf(settings, row));
  const keyTwice = settings.key && repeated(table.rows, (row) => keyOf(settings, row));
  if (twice || keyTwice) return `row doubled: ${show(twice || keyTwice)}`;

  const versions = new Set(loads.flatMap((load) => load.rows).flatMap((row) => formsOf(row, expectation)));
  const earlier = new Set(mayStay.map((row) => show(only(row, (column) => table.columns.includes(column)))));
  const wrong = table.rows.find((row) => !versions.has(show(row)) && !earlier.has(show(row)));
  if (wrong) return `wrong row: ${show(wrong)}`;
  if (mayLackParts) return undefined;

  const current = new Set(table.rows.filter((row) => versions.has(show(row))).map((row) => row.uid));
  const lasting = loads[0].rows.filter(({ uid }) => loads.every(({ rows }) => rows.some((row) => row.uid === uid)));
  const missing = lasting.find((row) => !current.has(row.uid));
  if (missing) return `row missing or stale: ${show(missing)}`;

  const destroyed = absentFrom(table.rows, mustStay, settings)[0];
  if (destroyed) return `row destroyed: ${show(destroyed)}`;

  const oneStatement = !settings.cursor && !settings.parts && !settings.readers;
  if (oneStatement && !loads.some((load) => sameRows(load.rows, table.rows))) return 'no one instant: rows are mixed';
  return mixedKeys(table, settings, mayStay, lasting);
}

/** Those of `rows` that `table` has neither themselves, nor a successor under the same key. */
export function absentFrom(table: readonly Row[], rows: readonly Row[], settings: Settings): Row[] {
  const keys = new Set(table.map((row) => keyOf(settings, row)));
  return rows.filter((row) => !keys.has(keyOf(settings, row)));
}

function keyOf(settings: Settings, row: Row): string {
  return settings.key ? row[settings.key]?.toLowerCase() : identityOf(settings, row);
}

/** An increment does not fill a new column in the rows that were read before. */
function formsOf(row: Row, { settings, addedAfter }: Expectation): string[] {
  const later = settings.cursor ? Object.values(addedAfter).filter((version) => version > Number(row.version)) : [];
  return [row, ...later.map((version) => only(row, (column) => !(addedAfter[column] >= version)))].map(show);
}

/** A source whose ids began again is another table, and its rows must not join those of the old one. */
function mixedKeys(table: LakeTable, { cursor, key }: Settings, earlier: readonly Row[], live: readonly Row[]) {
  if (cursor !== 'id' && key !== 'id') return undefined;
  const reused = earlier.filter((old) => live.some((row) => row.id === old.id && row.uid !== old.uid));
  const firstNew = Math.min(...live.map((row) => Number(row.uid)));
  const isOld = (row: Row) => Number(row.uid) < firstNew && earlier.some((old) => old.uid === row.uid);
  const left = reused.length > 0 && table.rows.find((row) => isOld(row) && Number(row.id) >= Number(reused[0].id));
  return left ? `old and new rows mixed: ${show(left)}` : undefined;
}

function repeated(rows: readonly Row[], name: (row: Row) => string): Row | undefined {
  return rows.find((row, index) => rows.findIndex((other) => name(other) === name(row)) < index);
}
