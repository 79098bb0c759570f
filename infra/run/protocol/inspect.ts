// The tasks of `doctor`, `discover` and `inventory`, which look at a source and read no row.
import { choice, flag, list, nullable, optional, record, type Static, text, whole } from './builders.js';
import { Table } from './lake.js';
import { BackOff } from './order.js';

/** Its output is a `Catalog`. */
export type CatalogInput = Static<typeof CatalogInput>;
export const CatalogInput = record('inspect.CatalogInput', {
  connection: text,
  /** Patterns, each of which must match. None: all schemas of the connection's database. */
  schemas: list(text),
  /** Patterns of further schemas, for a server whose schemas are databases. */
  otherDatabases: list(text),
});

export const SecretInput = record('inspect.SecretInput', { reference: text, json: flag });

export const ServerInput = record('inspect.ServerInput', { connection: text, backOff: optional(BackOff) });

export type ServerOutput = Static<typeof ServerOutput>;
export const ServerOutput = record('inspect.ServerOutput', {
  product: text,
  user: text,
  /** How many tables the user could change. Null: unknown. */
  writableTables: nullable(whole),
  /** What cannot be watched, and which of the server's settings work against a read. */
  advice: optional(list(text)),
});

/** Of `inspect.reach`, whose input is a `ServerInput` that names a folder or Kafka. */
export type ReachOutput = Static<typeof ReachOutput>;
export const ReachOutput = record('inspect.ReachOutput', { found: text });

/** Its output is a `ReachOutput`. */
export type SelfTestInput = Static<typeof SelfTestInput>;
export const SelfTestInput = record('inspect.SelfTestInput', {
  trial: choice('code', 'files', 'libraries', 'reader', 'table'),
  /** For `reader`. */
  connection: optional(text),
  /** For `table`. */
  table: optional(Table),
});
