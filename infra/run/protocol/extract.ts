// The tasks of `kind: extract`.
import {
  amount,
  byName,
  choice,
  flag,
  list,
  nullable,
  oneOf,
  optional,
  record,
  type Static,
  text,
  whole,
} from './builders.js';
import { Catalog } from './catalog.js';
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
  columns: optional(list(text)),
  audit: optional(flag),
  fromWildcard: optional(list(choice('columns', 'incremental'))),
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
      fallbacks: optional(list(text)),
      key: list(text),
      mode: optional(choice('append', 'merge')),
      lookback: optional(record('extract.Lookback', { seconds: optional(amount), amount: optional(amount) })),
      deletes: oneOf(flag, choice('mark')),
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
  /** Where new rows are to join those of a commit. */
  published: optional(
    record('extract.Published', {
      commit: text,
      description: Description,
      isOfVersion1: flag,
      /** They were read from an address that is now under `formerly`. */
      hasMoved: optional(flag),
    }),
  ),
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
  /** Whether a guardrail or a mask makes it matter what views and SQL read. */
  followViews: optional(flag),
  /** For `doctor` and `verify`: apply the survey's rules, but read no row and plan no read. */
  checkOnly: optional(flag),
  /** Tables that are only to be found, as their queries have held an earlier survey up. */
  postponed: optional(list(text)),
  /** The lake tables whose read is to be planned. Absent: all. */
  only: optional(list(text)),
  /** A trial reads so many rows of each table. */
  sample: optional(whole),
  limits: PartLimits,
});

/** Why an increment reads all rows: its cursor may no longer tell the old from the new. */
export type Doubt = Static<typeof Doubt>;
export const Doubt = record('extract.Doubt', {
  /** Ends the sentence "Read in full, because ...". */
  reason: text,
  /** The cursor from which the increment would have started. */
  start: nullable(text),
  /** The database itself says that the table may have been emptied. */
  emptied: flag,
  /** The lake names of columns in whose place the source may now have others. */
  swapped: list(text),
  /** The connection leads to another server, which must show that it has the same data. */
  hasMoved: optional(flag),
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
  /** All its rows, if it is large and the survey has had to scan it anyway. */
  counted: optional(whole),
  /** Where no index serves the cursor: a condition on the key that the rows of its probes meet. */
  probedWithin: optional(text),
  doubt: optional(Doubt),
  /** Why a table behind an incremental wildcard has no cursor. Ends the sentence "Read in full, because ...". */
  noCursorBecause: optional(text),
  /** Of a trial: the query for its rows. */
  sample: optional(text),
});

export type SurveyOutput = Static<typeof SurveyOutput>;
export const SurveyOutput = record('extract.SurveyOutput', {
  tables: list(SurveyedTable),
  /** Where their rows come from: views, parents and partitions, and the tables that SQL names. */
  catalog: optional(Catalog),
});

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
export type ReaderChoice = Static<typeof ReaderChoice>;
export const ReaderChoice = record('extract.ReaderChoice', { name: choice('columnar', 'jdbc'), because: text });

export type StepOutput = Static<typeof StepOutput>;
export const StepOutput = record('extract.StepOutput', {
  /** Of a load. */
  sourceRows: optional(whole),
  stagedRows: optional(whole),
  reader: optional(ReaderChoice),
  /** Of a load, and of removing duplicates. */
  batch: optional(Batch),
  duplicates: optional(whole),
  deletedRows: optional(whole),
  /** Of removing duplicates: those rows of the batch that only bring a `_deleted_at`. */
  markedRows: optional(whole),
  /** They are marked as deleted, and the source has their keys again. */
  revivedRows: optional(whole),
  /** Their keys are now spelled in another way, under which they arrive again. */
  respelledRows: optional(whole),
  /** Of removing duplicates: the source was filled anew, so its rows must replace the lake's and not join them. */
  refilled: optional(flag),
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
  /** Each reader gets its rows together with their count. With several, the part has no filter of the plan's. */
  selfCounted: optional(flag),
  /** It is all rows in a range of the table's key. */
  isKeyRange: optional(flag),
  /** Its rows as the survey has counted them. */
  counted: optional(whole),
  /** Its rows as far as they are known before it is read. */
  aboutRows: optional(whole),
});

/**
 * `first`: all rows, each part published as it is verified. `whole`: all rows, published together.
 * `parts`: the listed parts that the lake lacks. `increment`: the rows from the saved cursor on.
 */
export type Reading = Static<typeof Reading>;
const Reading = choice('first', 'whole', 'parts', 'increment');

export const PublishPartInput = record('extract.PublishPartInput', { ...step, origin: ExtractOrigin });

export const CheckInput = record('extract.CheckInput', {
  ...step,
  reading: Reading,
  /** What it asks the source: the count that the parts must add up to, or whether the cursor's probes still hold. */
  asks: choice('nothing', 'count', 'probes'),
  selections: list(Rows),
  probedWithin: optional(text),
  cutByKey: flag,
  counted: optional(whole),
  removedParts: list(text),
  dedupe: flag,
  /** This run has not yet read the table a second time. */
  mayReadAgain: flag,
});

export const KeysInput = record('extract.KeysInput', {
  ...step,
  selections: list(Rows),
  deletes: flag,
  marks: optional(flag),
  dedupe: flag,
});

export const DeduplicateInput = record('extract.DeduplicateInput', {
  ...step,
  reading: Reading,
  dedupe: flag,
  deletes: flag,
  /** `deletes: mark`. */
  marks: optional(flag),
  /** Of a whole table: a row that the lake has already keeps its `_loaded_at` and `_run_id`. */
  keepsStamps: optional(flag),
  doubt: optional(Doubt),
  /** The plan does not say whether a row that changes is meant to arrive again. */
  warnsOfRepeats: flag,
});

/** A table that may hold the only copy of rows which the source has dropped, and that a full read is to replace. */
export type Replaced = Static<typeof Replaced>;
export const Replaced = record('extract.Replaced', {
  /** Ends the sentence "It must be read in full, because ...". */
  because: text,
  /** An edit of the plan asks for it. If not, no such row may leave. */
  asked: flag,
  description: optional(Description),
});

export const PublishInput = record('extract.PublishInput', {
  ...step,
  reading: Reading,
  origin: ExtractOrigin,
  removedParts: list(text),
  purge: flag,
  hasNewMask: flag,
  replaced: optional(Replaced),
  expectRows: optional(whole),
});

/** By the module of `lakeplan_jobs.extract` that takes it. */
export interface StepInputs {
  readonly load: LoadInput;
  readonly publish_part: Static<typeof PublishPartInput>;
  readonly check: Static<typeof CheckInput>;
  readonly widen: StepInput;
  readonly keys: Static<typeof KeysInput>;
  readonly deduplicate: Static<typeof DeduplicateInput>;
  readonly publish: Static<typeof PublishInput>;
  readonly compact: StepInput;
}
