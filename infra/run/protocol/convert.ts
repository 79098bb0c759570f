// The tasks of `kind: convert`.
import {
  amount,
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
import { Batch, Table } from './lake.js';
import { DayRecord, Recipe } from './origin.js';
import { Mask } from './source.js';

/** As much of `ConvertTable` in `infra/plan/model` as a job needs, and where its files are. */
export type Source = Static<typeof Source>;
export const Source = record('convert.Source', {
  /** The lake table's name. */
  table: text,
  /** The location to which the files' paths are relative. */
  folder: text,
  partitioned: flag,
  sourceFormat: choice('json', 'csv', 'parquet'),
  encoding: optional(text),
  csv: record('convert.CsvSettings', {
    separator: optional(text),
    header: optional(flag),
    escape: optional(text),
    null: optional(text),
    skipRows: optional(whole),
    skipLastRows: optional(whole),
  }),
  records: optional(text),
  types: optional(byName(text)),
  /** The keys of `types` that this table need not have. */
  sharedTypes: optional(list(text)),
  /** As in the table's `Recipe`. */
  edition: optional(whole),
  maxDepth: whole,
  maxRejects: record('convert.MaxRejects', { rows: optional(whole), percent: optional(amount) }),
  clean: record('convert.Cleaning', { dedupe: flag, dedupeArrays: flag }),
  mask: byName(Mask),
  /** The masks with which the rows in the lake were written. */
  earlierMask: byName(Mask),
  /** The keys of `mask` that this table need not have. */
  sharedMasks: list(text),
  /** The patterns of `sensitiveColumns`. */
  sensitive: list(text),
});

const tables = { table: Table, rejectsTable: Table };

export type SurveyInput = Static<typeof SurveyInput>;
export const SurveyInput = record('convert.SurveyInput', {
  ...tables,
  source: Source,
  profile: optional(opaque),
  /** Only their rejects count against `maxRejects`. */
  newFiles: list(text),
  knownFiles: list(text),
  /** The size of them all. */
  bytes: whole,
});

export const FileFacts = record('convert.FileFacts', {
  /** Rejects included; blank lines and a header are not. */
  records: whole,
  rejects: whole,
  /** Whether it may give rows for the rejects table: rejects, or copies of records whose keys clash. */
  odd: flag,
  /** How to read it, in the terms of its format's reader. */
  layout: opaque,
});

export type Survey = Static<typeof Survey>;
export const Survey = record('convert.Survey', {
  profile: opaque,
  /** By path. */
  files: byName(FileFacts),
  /** The keys of `mask` that name real columns. Null while the table has none at all. */
  masksFound: nullable(list(text)),
  /** Whether the old days no longer fit. Values that turn into text are best read as the source wrote them. */
  rebuild: choice('no', 'from-lake', 'from-source'),
});

export type DayWork = Static<typeof DayWork>;
export const DayWork = record('convert.DayWork', {
  day: text,
  /** The paths to read. */
  files: list(text),
  /** Their size. */
  bytes: whole,
  /**
   * What becomes of the day's rows in the lake. `replace` drops them and `append` leaves their files alone.
   * `keep` writes them again beside the new ones. So does `merge`, whose files may repeat rows that were read before.
   */
  mode: choice('replace', 'append', 'keep', 'merge'),
  earlierRows: whole,
  earlierRejects: flag,
});

export type WriteInput = Static<typeof WriteInput>;
export const WriteInput = record('convert.WriteInput', {
  ...tables,
  source: Source,
  days: list(DayWork),
  /** Absent: it is among the tasks that this one needs. */
  survey: optional(Survey),
  rebuilding: flag,
});

export type WrittenDay = Static<typeof WrittenDay>;
export const WrittenDay = record('convert.WrittenDay', {
  day: text,
  /** Read from its files. Those that are neither `rows` nor `rejected` were repeats. */
  records: whole,
  rows: whole,
  rejected: whole,
  /** Records that were converted, and also copied to the rejects table as their keys clashed. */
  copies: whole,
  /** Absent while the table has no columns. */
  batch: optional(Batch),
  /** The batch joins the day's rows, instead of taking their place. */
  appends: optional(flag),
  /** All of the day's rejects, the earlier ones too. */
  rejects: optional(Batch),
});

/** No days: it stood aside, as the survey called for a rebuild. */
export type WriteOutput = Static<typeof WriteOutput>;
export const WriteOutput = record('convert.WriteOutput', { days: list(WrittenDay) });

/** The size and version of each file whose records are in the lake, by path. Expired files stay in it. */
export type ReadFiles = Static<typeof ReadFiles>;
const ReadFiles = byName(text);

export type PublishInput = Static<typeof PublishInput>;
export const PublishInput = record('convert.PublishInput', {
  ...tables,
  folder: text,
  /** A survey among the tasks that this one needs brings it up to date. */
  recipe: Recipe,
  days: list(DayRecord),
  /** Those that the lake does not have yet, by name. */
  fileLists: byName(ReadFiles),
  /** The tasks that this one needs bring the others. */
  written: list(WrittenDay),
  /** The days take the place of the whole table. */
  whole: flag,
  /** The old table holds values that are now masked, so no copy of it may stay. */
  newMask: optional(flag),
  /** Rows that leave the table though the input no longer has them: those of some days, or else all. */
  setAside: optional(record('convert.SetAside', { days: optional(list(text)), because: text })),
});
