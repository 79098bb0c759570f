// The task `metastore.record`, which copies a run's rows of the run tables into a database.
import { amount, byName, flag, list, nullable, oneOf, record, type Static, text } from './builders.js';

export const RunTable = record('metastore.RunTable', {
  name: text,
  /** Each one's type, in Spark's words. */
  columns: byName(text),
  rows: list(byName(nullable(oneOf(text, amount, flag)))),
});

export type RecordInput = Static<typeof RecordInput>;
export const RecordInput = record('metastore.RecordInput', { connection: text, run: text, tables: list(RunTable) });
