// Makes an inventory of what a live database's catalog says.
import { UserError } from '../../plan/errors.js';
import { Catalog, referenceTo, writtenName } from '../../plan/inventory/catalog.js';
import { INVENTORY_VERSION } from '../../plan/inventory/file.js';
import type { Connection } from '../../plan/model/index.js';
import type { Inventory, InventoryTable } from '../../plan/schema/inventory.js';
import { tokenize } from '../../plan/sql/lexer.js';
import { lineageOf, queryOfView, type Schema } from '../../plan/sql/lineage.js';
import { renamed } from '../../plan/sql/scope.js';
import { type Syntax, syntaxOf } from '../../plan/sql/syntax.js';
import type { CatalogTable, Catalog as LiveCatalog } from '../protocol/catalog.js';

/** A view's SQL can hold values, so only what it reads is kept. */
export function inventoryOf(live: LiveCatalog, { url }: Pick<Connection, 'url'>): Inventory {
  const { functions } = live;
  // Of two descriptions of one table, the later counts.
  const tables = sorted(live.tables, nameOf);
  const top = { formatVersion: INVENTORY_VERSION, functions: unlessEmpty(functions) };
  const catalog = new Catalog({ ...top, tables: tables.map((table) => tableOf(table)) });
  const followed = tables.map((one) =>
    one.table.kind === 'view'
      ? tableOf(one, follow(one, catalog.asSchema(one.table.schema ?? undefined), syntaxOf(url)))
      : tableOf(one),
  );
  return { ...top, tables: followed };
}

interface Followed {
  readonly reads?: string[];
  readonly gaps: string[];
  /** For each of the view's columns. */
  readonly from?: string[][];
}

function follow({ definition, columns }: CatalogTable, schema: Schema, syntax: Syntax): Followed {
  if (definition === undefined) return { gaps: ["the database hides its definition from lakeplan's user"] };
  try {
    const { tables, outputs, gaps } = lineageOf(queryOfView(tokenize(definition, syntax)), schema);
    const from = renamed(
      outputs,
      columns.map(({ name }) => name),
    ).map(({ origins }) => origins.map(referenceTo).sort());
    return { reads: [...new Set(tables.map(writtenName))].sort(), gaps: [...gaps], from };
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return { gaps: ['its definition could not be read'] };
  }
}

function pathOf({ table: { schema, name } }: CatalogTable): string[] {
  return schema ? [schema, name] : [name];
}

function nameOf(described: CatalogTable): string {
  return writtenName(pathOf(described));
}

function tableOf(described: CatalogTable, view?: Followed): InventoryTable {
  const { table, columns, key, parents, unreadable, indexes = [], foreignKeys = [] } = described;
  const generated = new Map(Object.entries(described.generated ?? {}));
  const reference = (column: string): string => referenceTo({ table: pathOf(described), column });
  return {
    name: nameOf(described),
    kind: table.kind,
    default: table.default || undefined,
    unreadable: unreadable || undefined,
    rows: rounded(table.rows),
    bytes: rounded(table.bytes),
    key: unlessEmpty(key),
    parents: unlessEmpty(parents.map(writtenName)),
    reads: unlessEmpty(view?.reads),
    gaps: table.kind === 'foreign' ? ['its rows come from another server'] : unlessEmpty(view?.gaps),
    columns: columns.map(({ name, type, kind, nullable, lakeType }, index) => ({
      name,
      type,
      kind,
      notNull: !nullable || undefined,
      unsized: lakeType === 'decimal' || undefined,
      unreadable: described.unreadableColumns?.includes(name) || undefined,
      from: unlessEmpty(view?.from?.[index] ?? generated.get(name)?.map(reference)),
    })),
    indexes: unlessEmpty(
      sorted(indexes.map(({ columns, unique }) => ({ columns: [...columns], unique: unique || undefined }))),
    ),
    foreignKeys: unlessEmpty(
      sorted(
        foreignKeys.map(({ columns, references }) => ({ columns: [...columns], references: writtenName(references) })),
      ),
    ),
  };
}

/** To two digits, so that a table's line changes only when it has really grown. */
function rounded(estimate: number | null): number | undefined {
  return estimate === null ? undefined : Number(Math.max(0, estimate).toPrecision(2));
}

/** Without repeats, and the same in every locale. */
function sorted<T>(items: readonly T[], keyOf: (item: T) => string = (item) => JSON.stringify(item)): T[] {
  return [...new Map(items.map((item) => [keyOf(item), item]))]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, item]) => item);
}

function unlessEmpty<T>(items: readonly T[] | undefined): T[] | undefined {
  return items?.length ? [...items] : undefined;
}
