// Where a table's rows came from. It is part of the table's commit, so it changes exactly when the rows do.
import { byName, choice, flag, list, optional, record, type Static, text, whole } from './builders.js';
import { Description, Mask, Rows } from './source.js';

/** `Fingerprint` in `infra/plan/fingerprint.ts`. */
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

export type Origin = Static<typeof Origin>;
export const Origin = ExtractOrigin;
