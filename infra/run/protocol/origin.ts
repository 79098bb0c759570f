// Where a table's rows came from. It is part of the table's commit, so it changes exactly when the rows do.
import { byName, choice, flag, list, oneOf, opaque, optional, record, type Static, text, whole } from './builders.js';
import { Description, Mask, Rows } from './source.js';

/** `Fingerprint` in `infra/plan/edits/fingerprint.ts`. */
export const Settings = record('origin.Settings', { settings: byName(text), parts: optional(list(text)) });

export type ExtractOrigin = Static<typeof ExtractOrigin>;
export const ExtractOrigin = record('origin.ExtractOrigin', {
  kind: choice('extract'),
  /** The `load` of the work that read the rows. */
  load: text,
  /** Such as `public.orders`. */
  sourceTable: text,
  /** A digest of the `from` and `except` that found it. */
  foundBy: optional(text),
  fingerprint: Settings,
  mask: optional(byName(Mask)),
  /** With the columns and the cursor. */
  description: Description,
  /** Together, the source's rows that the table holds. */
  selections: list(Rows),
  /** The source's rows in each part that is in the lake, by its id. Increments are not among them. */
  parts: byName(whole),
  /** False while a first load shows its parts one by one. Until then the cursor does not count. */
  complete: flag,
});

/** How a converted table's rows were made. */
export type Recipe = Static<typeof Recipe>;
export const Recipe = record('origin.Recipe', {
  fingerprint: Settings,
  partitioned: flag,
  mask: byName(Mask),
  /** The keys of `mask` that name real columns. */
  masksFound: optional(list(text)),
  /** The job's record of the values so far. */
  profile: optional(opaque),
  /** Of the rules for names and folders. Absent in a table that release 0.1 began, which keeps that release's. */
  edition: optional(whole),
  /** Where the plan names no `sourceFormat`, and the files were not JSON. */
  detectedFormat: optional(choice('csv', 'parquet')),
});

export type DayRecord = Static<typeof DayRecord>;
export const DayRecord = record('origin.DayRecord', {
  day: text,
  /** A digest of the day's input files when they were last looked at. */
  listing: text,
  /** Names `days/<fileList>.json` among the table's records: the files that were read. It is a digest of that list. */
  fileList: text,
});

export type ConvertOrigin = Static<typeof ConvertOrigin>;
export const ConvertOrigin = record('origin.ConvertOrigin', {
  kind: choice('convert'),
  /** Relative to the source's URL. */
  folder: text,
  recipe: Recipe,
  days: list(DayRecord),
});

export type Origin = Static<typeof Origin>;
export const Origin = oneOf(ExtractOrigin, ConvertOrigin);
