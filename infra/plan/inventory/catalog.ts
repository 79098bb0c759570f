// An inventory, indexed to find tables by name and to follow values through views, partitions and inheritance.

import type { Inventory, InventoryTable } from '../schema/inventory.js';
import type { Schema } from '../sql/lineage.js';
import type { Origin } from '../sql/scope.js';
import { splitTableName } from '../tables/names.js';

export interface SourceTable extends InventoryTable {
  /** Its schema, where it has one, and its name. */
  readonly path: readonly string[];
}

/** By environment, then by connection. */
export type Catalogs = ReadonlyMap<string, ReadonlyMap<string, Catalog>>;

export class Catalog {
  readonly tables: readonly SourceTable[];
  private readonly byName: ReadonlyMap<string, SourceTable>;
  private readonly byLastName: ReadonlyMap<string, SourceTable[]>;
  private readonly children: ReadonlyMap<string, SourceTable[]>;
  private readonly functions: ReadonlySet<string>;

  constructor(readonly inventory: Inventory) {
    this.tables = inventory.tables.map((table) => ({ ...table, path: splitTableName(table.name) }));
    this.byName = new Map(this.tables.map((table) => [table.name, table]));
    this.byLastName = Map.groupBy(this.tables, ({ path }) => path.at(-1)?.toLowerCase() ?? '');
    this.children = groupByEach(this.tables, ({ parents = [] }) => parents);
    this.functions = new Set(inventory.functions?.map((name) => name.toLowerCase()));
  }

  /** The table of exactly this name. */
  get(name: string): SourceTable | undefined {
    return this.byName.get(name);
  }

  /** The tables that a name can mean. The exact spelling wins over one in another letter case. */
  find(path: readonly string[]): SourceTable[] {
    const wanted = path.slice(-2).filter(Boolean);
    const candidates = (this.byLastName.get(wanted.at(-1)?.toLowerCase() ?? '') ?? []).filter(
      (table) => wanted.length > 1 || table.default,
    );
    const spelled = (spell: (part: string) => string): SourceTable[] =>
      candidates.filter((table) =>
        wanted.every((part, index) => spell(part) === spell(table.path.at(index - wanted.length) ?? '')),
      );
    const exact = spelled((part) => part);
    return exact.length > 0 ? exact : spelled((part) => part.toLowerCase());
  }

  /** As SQL sees it. In a view, a name without a schema is first looked for in the view's own `schema`. */
  asSchema(schema?: string): Schema {
    return {
      table: (path) => {
        const [beside] = schema && path.length === 1 ? this.find([schema, ...path]) : [];
        const table = beside ?? this.find(path)[0];
        return table?.columns.length ? { path: table.path, columns: table.columns.map(({ name }) => name) } : undefined;
      },
      hasFunction: (name) => this.functions.has(name.toLowerCase()),
    };
  }

  ancestorsOf(name: string): string[] {
    return reachable([name], (one) => this.get(one)?.parents ?? []).slice(1);
  }

  /** The table, and those that share rows with it: its partitions and children, and all that these belong to. */
  familyOf(name: string): string[] {
    const below = reachable([name], (one) => this.children.get(one)?.map((child) => child.name) ?? []);
    return reachable(below, (one) => this.get(one)?.parents ?? []);
  }

  /** These tables, and all that views among them read, at any depth. */
  readThrough(names: readonly string[]): string[] {
    return reachable(names, (name) => this.get(name)?.reads ?? []);
  }

  /** These columns, and those that they are computed from, at any depth. */
  traceBack(origins: readonly Origin[]): Origin[] {
    const madeOf = (reference: string): readonly string[] => {
      const { table, column } = originOf(reference);
      return this.get(writtenName(table))?.columns.find(({ name }) => name === column)?.from ?? [];
    };
    return reachable(origins.map(referenceTo), madeOf).map(originOf);
  }
}

/** As `from` takes it. */
export function writtenName(path: readonly string[]): string {
  return path.map((part) => (/^[\p{L}\p{N}_$]+$/u.test(part) ? part : `"${part.replaceAll('"', '""')}"`)).join('.');
}

/** `schema.table.column`. */
export function referenceTo({ table, column }: Origin): string {
  return writtenName([...table, column]);
}

function originOf(reference: string): Origin {
  const parts = splitTableName(reference);
  return { table: parts.slice(0, -1), column: parts.at(-1) ?? '' };
}

/** The starts first. A set visits what is added while it is walked, and each item once, so a cycle ends too. */
function reachable(starts: readonly string[], next: (item: string) => readonly string[]): string[] {
  const found = new Set(starts);
  for (const item of found) for (const other of next(item)) found.add(other);
  return [...found];
}

/** Like `Map.groupBy`, for items that have any number of keys. */
export function groupByEach<T>(items: readonly T[], keysOf: (item: T) => readonly string[]): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) for (const key of keysOf(item)) if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  return groups;
}
