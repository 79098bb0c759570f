/**
 * A row of the source or the lake, with each value as text and without its NULLs.
 * `uid` names a row for good, whatever happens to its key. `version` is new with each write to it.
 */
export type Row = Readonly<Record<string, string>>;

export function rowOf(values: Record<string, unknown>): Row {
  const present = Object.entries(values).filter(([, value]) => value !== null && value !== undefined);
  return Object.fromEntries(present.map(([name, value]) => [name, textOf(value)]));
}

/** 3, 3.00 and '3' are the same value, so that a row stays equal to itself when its column is widened. */
function textOf(value: unknown): string {
  const text = String(value instanceof Date ? value.getTime() : value);
  return /^-?\d+\.\d+$/.test(text) ? String(Number(text)) : text;
}

export function show(row: Row): string {
  return JSON.stringify(row, Object.keys(row).sort());
}

export function only(row: Row, keeps: (column: string) => boolean): Row {
  return Object.fromEntries(Object.entries(row).filter(([column]) => keeps(column)));
}

export function sameRows(these: readonly Row[], those: readonly Row[]): boolean {
  return these.map(show).sort().join() === those.map(show).sort().join();
}
