// What a database's own catalog says of its tables. It holds no value from any row.
import { byName, flag, list, optional, record, type Static, text } from './builders.js';
import { Column, Table } from './source.js';

/** A table's schema, where it has one, and its name. */
const Path = list(text);

export type CatalogTable = Static<typeof CatalogTable>;
export const CatalogTable = record('catalog.CatalogTable', {
  table: Table,
  columns: list(Column),
  key: list(text),
  /** The tables that it is a partition of, or inherits from. */
  parents: list(Path),
  /** A view's SQL, unless the database hides it from the user. */
  definition: optional(text),
  /** For each generated column, the columns that it is computed from. */
  generated: optional(byName(list(text))),
  /** These four are looked up only for an inventory. */
  unreadable: optional(flag),
  /** Of a type that the driver cannot read exactly. */
  unreadableColumns: optional(list(text)),
  indexes: optional(list(record('catalog.Index', { columns: list(text), unique: flag }))),
  foreignKeys: optional(list(record('catalog.ForeignKey', { columns: list(text), references: Path }))),
});

export type Catalog = Static<typeof Catalog>;
export const Catalog = record('catalog.Catalog', {
  tables: list(CatalogTable),
  /** Those that the database's users have defined. */
  functions: list(text),
  /** Whether a schema is a database, whose name can differ from one environment to the next. */
  schemasAreDatabases: flag,
});
