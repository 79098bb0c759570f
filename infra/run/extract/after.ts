// `after` among the tables of a run. Only here are the tables behind a wildcard known.
import { didYouMean } from '../../plan/text/suggest.js';
import type { TableWork } from './state.js';

/** A wildcard may match the very tables that it waits for. Those go first. */
export function parentsOf({ name, entry }: TableWork): readonly string[] {
  return entry.after.includes(name) ? [] : entry.after;
}

/** Each table after its parents, and otherwise in the plan's order. Tables that wait in a circle are left out. */
export function parentsFirst(tables: readonly TableWork[]): TableWork[] {
  const waiting = new Set(tables.map((table) => table.name));
  const sorted: TableWork[] = [];
  for (let left = tables; ;) {
    const ready = left.filter((table) => !parentsOf(table).some((parent) => waiting.has(parent)));
    if (ready.length === 0) return sorted;
    for (const table of ready) waiting.delete(table.name);
    sorted.push(...ready);
    left = left.filter((table) => waiting.has(table.name));
  }
}

/** Fails the tables that could never start. */
export function failUnmeetableWaits(tables: readonly TableWork[]): void {
  const names = new Set(tables.map((table) => table.name));
  const sorted = new Set(parentsFirst(tables));
  for (const table of tables.filter(({ status }) => status === 'PENDING')) {
    const unknown = parentsOf(table).find((parent) => !names.has(parent));
    if (unknown === undefined && sorted.has(table)) continue;
    table.status = 'FAILURE';
    table.error =
      unknown === undefined
        ? `Table ${table.name} can never start: its \`after\` leads into a circle. Remove one of the waits.`
        : `Table ${table.name} waits for "${unknown}", which the plan does not read. ${didYouMean(unknown, [...names])}`;
  }
}
