// Lake tables, staged batches, and the commit: the one record of what a table holds.
import {
  byName,
  choice,
  flag,
  list,
  nullable,
  opaque,
  optional,
  record,
  type Static,
  text,
  whole,
} from './builders.js';
import { Origin } from './origin.js';
import { PartitionKey } from './source.js';

const Format = choice('parquet', 'csv', 'json', 'iceberg');

/** What a piece of work on a table takes for granted. Its staged rows carry it, and are published only if it holds. */
export type Basis = Static<typeof Basis>;
export const Basis = record('lake.Basis', {
  /** Names the work. Each commit that it makes says so. */
  load: text,
  /** The commit that it builds on. Null: the table was not in the lake. */
  parent: nullable(text),
  /** A digest of the settings and columns that the rows are read under. */
  settings: text,
});

export type Table = Static<typeof Table>;
export const Table = record('lake.Table', {
  database: text,
  name: text,
  location: text,
  /** Where its commit and its journal lie, outside its own folder. */
  records: text,
  format: Format,
  compression: text,
  fileSizeBytes: whole,
  files: optional(whole),
  /** Columns go by their lake names. */
  partitionBy: list(PartitionKey),
  /** Lists, maps and decimals are laid out as Hive writes them. */
  legacyParquet: flag,
  /** Its database in the Glue catalog. Only a table on S3 has one. */
  catalogDatabase: optional(text),
  basis: optional(Basis),
});

/** Rows that are written and counted, and wait to be published. Small, whatever the number of files. */
export type Batch = Static<typeof Batch>;
export const Batch = record('lake.Batch', {
  id: text,
  /** Differs each time that a batch is staged. */
  token: text,
  folder: text,
  rows: whole,
  files: whole,
  bytes: whole,
});

export type DataFile = Static<typeof DataFile>;
export const DataFile = record('lake.DataFile', {
  /** Relative to the folder of its batch or its table. */
  path: text,
  /** One value for each partition key, as text. */
  partition: list(nullable(text)),
  rows: whole,
  bytes: whole,
  /** The id of the batch that brought it. */
  batch: text,
  /** In a folder, the SHA-256 of its bytes. On S3, its ETag. */
  checksum: optional(text),
  /** In a folder, when it was written, in milliseconds. Its checksum is compared only once that has changed. */
  modified: optional(whole),
});

const layout = {
  format: Format,
  /** In Spark's JSON form. It has the columns that are partition keys, but not `ordered_at_month` and its like. */
  schema: opaque,
  partitionBy: list(PartitionKey),
};

/** What a set of files looks like. */
export const Layout = record('lake.Layout', layout);

/** `batch.json`, in a batch's folder. */
export const BatchContents = record('lake.BatchContents', {
  ...layout,
  /** None of them is empty. */
  files: list(DataFile),
  /** The partitions that it stands for, with or without rows. */
  partitions: list(list(nullable(text))),
  basis: optional(Basis),
});

/** `manifest.json`, among a table's records. */
export type Commit = Static<typeof Commit>;
export const Commit = record('lake.Commit', {
  id: text,
  parent: nullable(text),
  /** The `load` of the work that made it. */
  load: optional(text),
  origin: optional(Origin),
  ...layout,
  /** An empty table has one file without rows, unless it is an Iceberg table. */
  files: list(DataFile),
  /** By id. An `absorbed` one was rewritten together with others, so it cannot be taken out again. */
  batches: byName(record('lake.PublishedBatch', { token: text, absorbed: flag })),
  /** Replaced files that may stay a while, for queries under way on S3 or for Iceberg's earlier snapshots. */
  retired: optional(list(record('lake.Retired', { run: text, paths: list(text) }))),
  /** Of an Iceberg table: the mark on the snapshot that has these files. */
  snapshot: optional(text),
  /** Of an Iceberg table: its metadata files, which have no rows. */
  metadata: optional(list(DataFile)),
});

/** Of `lake.recover`, which finishes or undoes an interrupted change. */
export type RecoverInput = Static<typeof RecoverInput>;
export const RecoverInput = record('lake.RecoverInput', {
  table: Table,
  /** The table also `needsRepair`, and may get no other commit. */
  repair: optional(flag),
});
