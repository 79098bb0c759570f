export interface Placed<T> {
  readonly item: T;
  /** Its parents, less those that would close a cycle. */
  readonly after: readonly T[];
  readonly notAfter: readonly T[];
}

/** Each item after its parents, and otherwise in the given order. An item is never its own parent. */
export function parentsFirst<T>(items: readonly T[], parentsOf: (item: T) => readonly T[]): Placed<T>[] {
  const placed = new Map<T, Placed<T>>();
  const entered = new Set<T>();
  const parentsBeside = (item: T): T[] => [...new Set(parentsOf(item))].filter((parent) => parent !== item);
  for (const first of items) {
    // A stack of its own, as a chain of tables can be longer than the call stack is deep.
    const path = [first];
    while (path.length > 0) {
      const item = path.at(-1) as T;
      entered.add(item);
      const parents = parentsBeside(item);
      const next = parents.find((parent) => !entered.has(parent));
      if (next !== undefined) {
        path.push(next);
        continue;
      }
      path.pop();
      if (placed.has(item)) continue;
      const after = parents.filter((parent) => placed.has(parent));
      placed.set(item, { item, after, notAfter: parents.filter((parent) => !placed.has(parent)) });
    }
  }
  return [...placed.values()];
}
