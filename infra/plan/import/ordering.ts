// From a sheet of dependencies to `after`.
import { schemaOf } from '../check/wildcard.js';
import type { ExtractTableSpec } from '../schema/extract.js';
import { lakeName, lakeTableName } from '../tables/names.js';
import type { Dependency } from './dependencies.js';

interface Table {
  readonly name?: string;
  readonly from?: string;
}

/** Finds a plan's entry for a table of the sheet, which may be spelt `nis.policies`, `policies` or `nis_policies`. */
export function entryFinder(tables: readonly Table[]): (table: string) => number | undefined {
  const spellings: ((entry: Table) => string | undefined)[] = [
    ({ from }) => (from && !schemaOf(from) ? `.${lakeTableName(from)}` : undefined),
    ({ from }) => from && lakeTableName(from),
    ({ name }) => name,
    ({ from }) => from && plainly(from),
  ];
  // Later spellings are surer, and overwrite earlier ones.
  const positions = new Map(spellings.flatMap((spell) => tables.map((entry, index) => [spell(entry), index] as const)));
  return (table) => positions.get(plainly(table)) ?? positions.get(`.${lakeTableName(table)}`);
}

function plainly(from: string): string {
  return lakeName([schemaOf(from), lakeTableName(from)].filter(Boolean).join('_'));
}

/** Position of an entry -> the lake names of the entries that it waits for. */
export function waitsOf(tables: readonly Table[], sheet: readonly Dependency[]): Map<number, string[]> {
  const find = entryFinder(tables);
  const nameOf = (table: string): string[] => {
    const entry = tables[find(table) ?? -1];
    return entry ? [entry.name ?? lakeTableName(entry.from ?? '')] : [];
  };
  const waits = new Map<number, string[]>();
  for (const { table, parents } of sheet) {
    const index = find(table);
    const after = [...new Set(parents.flatMap(nameOf))].filter((name) => name !== nameOf(table)[0]);
    if (index !== undefined && after.length > 0) waits.set(index, after);
  }
  return waits;
}

/** Entries for tables that a plan lacks. Tables of one name in two schemas keep their schemas in the lake. */
export function entriesFor(tables: readonly string[], others: readonly Table[]): ExtractTableSpec[] {
  const counts = new Map<string, number>();
  for (const name of [...tables, ...others.map(({ from }) => from ?? '')].map(lakeTableName)) {
    counts.set(name, (counts.get(name) ?? 0) + 1);
  }
  return tables.map((from) => (counts.get(lakeTableName(from)) === 1 ? { from } : { from, name: plainly(from) }));
}
