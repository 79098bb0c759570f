// The tasks of `kind: extract`.
import {
  amount,
  byName,
  choice,
  flag,
  list,
  nullable,
  optional,
  record,
  type Static,
  text,
  whole,
} from './builders.js';
import { Batch, Table } from './lake.js';
import { ExtractOrigin } from './origin.js';
import { Description, Mask, PartitionKey, Rows } from './source.js';

export const Read = record('extract.Read', { connections: whole, by: optional(text), bounds: optional(list(text)) });
const Clean = record('extract.Clean', { trim: flag, dedupe: flag });
const Verify = choice('counts', 'values');

/** As much of `ExtractTable` in `infra/plan/model` as a job needs. */
export const Entry = record('extract.Entry', {
  name: optional(text),
  from: optional(text),
  parts: optional(
    record('extract.Parts', {
      type: choice('cut', 'listed'),
      by: optional(text),
      count: optional(whole),
      rows: optional(whole),
    }),
  ),
  read: Read,
  partitionBy: list(PartitionKey),
  clean: Clean,
  verify: Verify,
  mask: byName(Mask),
  rename: byName(text),
  types: byName(text),
  inherited: optional(byName(list(text))),
  onBadValue: choice('fail', 'nullify'),
  incremental: optional(
    record('extract.Incremental', {
      cursor: text,
      key: list(text),
      mode: optional(choice('append', 'merge')),
      lookback: optional(record('extract.Lookback', { seconds: optional(amount), amount: optional(amount) })),
      deletes: flag,
    }),
  ),
});

/** An entry's names, split into their segments. A wildcard has no `name`, and a query no `from`. */
export const Names = record('extract.Names', {
  name: optional(text),
  from: optional(list(text)),
  except: list(list(text)),
});

/** What the commit and the plan ask for. It holds if the survey finds the same source table. */
export type Intent = Static<typeof Intent>;
export const Intent = record('extract.Intent', {
  /** `begun`: this run has surveyed it already. */
  reading: choice('begun', 'nothing', 'parts', 'increment'),
  sourceTable: text,
  /** Of the published rows, where new ones are to join them. */
  description: optional(Description),
});

export type PartLimits = Static<typeof PartLimits>;
export const PartLimits = record('extract.PartLimits', {
  partBytes: amount,
  partRows: optional(whole),
  /** A table that is not cut small enough is never read to its end. */
  windowed: flag,
});

export type SurveyEntry = Static<typeof SurveyEntry>;
export const SurveyEntry = record('extract.SurveyEntry', {
  entry: Entry,
  names: Names,
  selections: list(Rows),
  /** By lake name, for each table that it might turn out to match. A table without one is read in full. */
  intents: byName(Intent),
});

export type SurveyInput = Static<typeof SurveyInput>;
export const SurveyInput = record('extract.SurveyInput', {
  connection: text,
  entries: list(SurveyEntry),
  deniedTables: list(list(text)),
  sensitiveColumns: list(text),
  limits: PartLimits,
});

export type SurveyedTable = Static<typeof SurveyedTable>;
export const SurveyedTable = record('extract.SurveyedTable', {
  name: text,
  /** Its place in the plan's `tables`. */
  entry: whole,
  sourceTable: text,
  error: optional(text),
  /** Absent where there was no need to look. */
  description: optional(Description),
  /** The further conditions of each part that a selection is read in: its cut, and an increment's start. */
  cuts: optional(list(list(text))),
  /** Whether the parts are cut by the table's key, which updates seldom change. */
  cutByKey: optional(flag),
  /** Of an increment that reads all rows, because its cursor may no longer tell the old from the new. */
  doubt: optional(
    record('extract.Doubt', {
      /** Ends the sentence "Read in full, because ...". */
      reason: text,
      /** Where the increment would have started. */
      start: nullable(text),
    }),
  ),
});

export type SurveyOutput = Static<typeof SurveyOutput>;
export const SurveyOutput = record('extract.SurveyOutput', { tables: list(SurveyedTable) });

export type Part = Static<typeof Part>;
export const Part = record('extract.Part', {
  ...Rows.properties,
  /** Names its files in the lake. */
  id: text,
  /** Its place in the plan's list or among the cuts, from 1. */
  number: whole,
  expectRows: optional(whole),
});

/** The answer of any step that follows the survey. */
export type StepOutput = Static<typeof StepOutput>;
export const StepOutput = record('extract.StepOutput', {
  /** Of a load. */
  sourceRows: optional(whole),
  stagedRows: optional(whole),
  /** Of a load, and of removing duplicates. */
  batch: optional(Batch),
  duplicates: optional(whole),
  deletedRows: optional(whole),
  /** Of publishing: the whole table's. */
  tableRows: optional(whole),
  /** Of a failure: what was staged is of no use to another try. */
  startOver: optional(flag),
  /** Of a failure: the steps whose staged files are gone. */
  lostSteps: optional(list(text)),
});

const step = {
  connection: text,
  table: Table,
  description: Description,
  /** The outputs of the steps that it needs, by id. Null for those of its own order, which the job fills in. */
  earlier: byName(nullable(StepOutput)),
};

export type StepInput = Static<typeof StepInput>;
export const StepInput = record('extract.StepInput', step);

export type LoadInput = Static<typeof LoadInput>;
export const LoadInput = record('extract.LoadInput', {
  ...step,
  part: Part,
  /** For messages. */
  label: text,
  read: Read,
  clean: Clean,
  verify: Verify,
  /** The most rows that a whole window allows. */
  windowRows: optional(whole),
});

export type PublishInput = Static<typeof PublishInput>;
export const PublishInput = record('extract.PublishInput', { ...step, origin: ExtractOrigin });
