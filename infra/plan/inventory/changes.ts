// How two inventories of a database differ, apart from their estimates of size.

import type { Inventory, InventoryTable } from '../schema/inventory.js';
import { digest } from '../text/digest.js';

export interface TableDifference {
  readonly name: string;
  readonly change: 'added' | 'changed' | 'removed';
  /** Of a changed table. */
  readonly columns: Readonly<Record<'added' | 'changed' | 'removed', readonly string[]>>;
  /** The other keys that differ, such as `indexes`. */
  readonly others: readonly string[];
}

const NO_COLUMNS = { added: [], changed: [], removed: [] };
const OTHER_KEYS = [
  'kind',
  'default',
  'unreadable',
  'key',
  'parents',
  'reads',
  'gaps',
  'indexes',
  'foreignKeys',
] as const;

export function tableDifferences(before: Inventory | undefined, after: Inventory | undefined): TableDifference[] {
  const [old, next] = [byName(before?.tables ?? []), byName(after?.tables ?? [])];
  return [...new Set([...next.keys(), ...old.keys()])].flatMap((name): TableDifference[] => {
    const [was, is] = [old.get(name), next.get(name)];
    if (!was || !is) return [{ name, change: is ? 'added' : 'removed', columns: NO_COLUMNS, others: [] }];
    const others: string[] = OTHER_KEYS.filter((key) => differ(was[key], is[key]));
    if (!differ(was.columns, is.columns))
      return others.length > 0 ? [{ name, change: 'changed', columns: NO_COLUMNS, others }] : [];
    const columns = columnDifferences(was, is);
    if (Object.values(columns).flat().length === 0) others.push('the order of columns');
    return [{ name, change: 'changed', columns, others }];
  });
}

function columnDifferences(was: InventoryTable, is: InventoryTable): TableDifference['columns'] {
  const [old, next] = [byName(was.columns), byName(is.columns)];
  return {
    added: [...next.keys()].filter((name) => !old.has(name)),
    changed: [...next.keys()].filter((name) => old.has(name) && differ(old.get(name), next.get(name))),
    removed: [...old.keys()].filter((name) => !next.has(name)),
  };
}

/** Most values are spelled alike, which is quicker to see than that they mean the same. */
export function differ(one: unknown, other: unknown): boolean {
  return JSON.stringify(one) !== JSON.stringify(other) && digest(one ?? null) !== digest(other ?? null);
}

function byName<T extends { readonly name: string }>(items: readonly T[]): Map<string, T> {
  return new Map(items.map((item) => [item.name, item]));
}
