// The task `verify.table`, which compares a published table with its source.
import { byName, choice, flag, list, nullable, record, type Static, text, whole } from './builders.js';
import { Entry } from './extract.js';
import { Table } from './lake.js';
import { Description, Rows } from './source.js';

export type VerifyInput = Static<typeof VerifyInput>;
export const VerifyInput = record('verify.VerifyInput', {
  connection: text,
  entry: Entry,
  description: Description,
  selections: list(Rows),
  table: Table,
});

const values = byName(nullable(text));

export type Difference = Static<typeof Difference>;
export const Difference = record('verify.Difference', {
  /** `missing` is only in the source, `extra` only in the lake. */
  kind: choice('changed', 'missing', 'extra'),
  /** Without a key, a changed row is told by its first column, and any other by its values. */
  key: values,
  columns: list(text),
  /** The values of those columns, cut short. A masked column has none. */
  source: values,
  lake: values,
});

export type Comparison = Static<typeof Comparison>;
export const Comparison = record('verify.Comparison', {
  ok: flag,
  method: choice('fingerprints', 'rows'),
  /** How many rows had to leave the source. */
  rowsRead: whole,
  /** After duplicates are removed, where the plan asks for that. */
  sourceRows: whole,
  lakeRows: whole,
  differingRows: whole,
  /** The first hundred. */
  differences: list(Difference),
  /** One sentence with keys and column names, but no other values. */
  summary: text,
});
