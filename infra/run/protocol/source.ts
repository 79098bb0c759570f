// A source table as the database describes it, and what its columns become in the lake.
import { byName, choice, flag, list, nullable, optional, record, type Static, text, whole } from './builders.js';

export const Column = record('source.Column', {
  name: text,
  /** The database's own word for it, in lower case and without a size. */
  type: text,
  /** A `timestamp` is a wall clock and an `instant` has a zone. `other` arrives as the text that the source prints. */
  kind: choice(
    ...(['integer', 'decimal', 'float', 'boolean', 'text', 'binary'] as const),
    ...(['date', 'timestamp', 'instant', 'array', 'other'] as const),
  ),
  /** In Spark's words, unless a plan's `types` says otherwise. */
  lakeType: text,
  nullable: flag,
  /** The database may take unlike texts of it, such as `Ann` and `ann`, for equal. */
  caseless: optional(flag),
  /** The database does not check that its texts are valid in any encoding. */
  unencoded: optional(flag),
});

export const Table = record('source.Table', {
  /** Set only for a table outside the connection's own catalog. */
  catalog: nullable(text),
  schema: nullable(text),
  name: text,
  /** All can be named in a plan, but a wildcard finds only a `table`. */
  kind: choice('table', 'view', 'partition', 'foreign'),
  /** Whether its bare name finds it. */
  default: flag,
  /** Estimates from the database's statistics; null where it has none. */
  rows: nullable(whole),
  bytes: nullable(whole),
});

/** The database's own ids of a table, as far as it tells them. Unlike names, they change when the thing does. */
export const Identity = record('source.Identity', {
  table: nullable(text),
  /** Of the files that hold its rows, by partition. Emptying or rewriting one gives it another. */
  storage: byName(text),
  columns: byName(text),
});

/** Some of the source's rows: those of `query`, or else of the table, that meet all conditions. */
export type Rows = Static<typeof Rows>;
export const Rows = record('source.Rows', {
  query: optional(text),
  conditions: list(text),
  /** In a trial, the query for a few of those rows, which is read in their place. */
  sample: optional(text),
});

export const Mask = choice('drop', 'nullify', 'hash', 'last4');

export const PlannedColumn = record('source.PlannedColumn', {
  source: Column,
  /** Its name and type in the lake. */
  name: text,
  type: text,
  /** Its type before the mask. */
  readAs: text,
  mask: nullable(Mask),
});

export const ColumnPlan = record('source.ColumnPlan', {
  formatVersion: whole,
  /** For messages. */
  table: text,
  /** Without those that a mask drops. */
  columns: list(PlannedColumn),
  /** The source's names of those, and of those that `columns` leaves out. The first stored format lacks it. */
  dropped: optional(list(text)),
  trim: flag,
  onBadValue: choice('fail', 'nullify'),
});

export type PartitionKey = Static<typeof PartitionKey>;
export const PartitionKey = record('source.PartitionKey', {
  column: text,
  transform: choice('identity', 'year', 'month', 'day'),
});

/** The rows that had one value of the cursor. While they stay as they are, nobody has refilled the table. */
export const Probe = record('source.Probe', {
  value: text,
  rows: whole,
  /** Of their unmasked columns. */
  checksum: text,
  /** Changes when they are written again, even with the same values. Only some databases tell. */
  version: optional(text),
});

/** How far an incremental table is read. Columns go by their lake names. */
export const Cursor = record('source.Cursor', {
  /** Absent where the table has no such column, and all of its rows are compared with the lake's. */
  cursor: optional(text),
  /** Each counts where those before it are NULL. */
  fallbacks: optional(list(text)),
  key: list(text),
  /** The columns of the first load: all that a row without a key can be known again by. */
  firstColumns: list(text),
  /** `altered`: keys that differ in the source can be equal in the lake. `caseless`: the reverse. */
  keyRisks: optional(list(choice('altered', 'caseless'))),
  /** The highest cursor before any row was read, as the source prints it. It is never ahead of the source's clock. */
  highest: nullable(text),
  /** 0 for a full load, 1 for the increment that follows it, and so on. */
  number: whole,
  /** Whether this run reads an increment in one statement that also counts it, and so needs one connection. */
  selfCounted: flag,
  /** At the lowest cursor and at the highest, where the database can compute them. */
  probes: optional(list(Probe)),
  /** The lowest cursor. Null where the source had no rows. */
  lowest: optional(nullable(text)),
  /** A digest of the SQL of the view that is read. */
  view: optional(text),
  /** Every row of the source is past the saved cursor. */
  isAllNew: optional(flag),
});

/** What the survey found out about one table. */
export type Description = Static<typeof Description>;
export const Description = record('source.Description', {
  /** Null for a query. */
  relation: nullable(Table),
  identity: optional(Identity),
  columns: ColumnPlan,
  /** The lake names of the source's own key. */
  key: list(text),
  /** With lake names. */
  partitionBy: list(PartitionKey),
  incremental: nullable(Cursor),
  /** The columns that lakeplan adds after the source's. */
  added: optional(list(choice('_loaded_at', '_run_id', '_deleted_at'))),
  /** The columns whose published values must get a wider type before this run's rows can join them. */
  widened: list(text),
  /** Whether readers can share a snapshot, which takes one more connection. */
  snapshots: flag,
  estimate: record('source.Estimate', { rows: nullable(whole), bytes: nullable(whole) }),
});
