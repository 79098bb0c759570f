// The tasks `cdc.apply`, `cdc.fetch` and `cdc.lag`. `infra/plan/model/cdc.ts` explains the plan's own settings.
import { amount, byName, choice, flag, list, oneOf, optional, record, type Static, text, whole } from './builders.js';

export const Table = record('cdc.Table', {
  name: text,
  from: text,
  topic: text,
  key: list(text),
  columns: byName(text),
  whenAbsent: choice('unchanged', 'nullify'),
  lobs: optional(record('cdc.Lobs', { columns: list(text), maxBytes: whole, connection: text })),
  publish: optional(text),
});

const ColumnReference = record('cdc.ColumnReference', { table: text, column: text });

const Join = record('cdc.Join', {
  table: text,
  type: choice('inner', 'left'),
  match: list(record('cdc.Match', { left: ColumnReference, right: text })),
});

export const Report = record('cdc.Report', {
  name: text,
  from: text,
  joins: list(Join),
  columns: byName(ColumnReference),
  topic: optional(text),
});

/** A plan in an environment. PostgreSQL knows which one keeps each table. */
export type Owner = Static<typeof Owner>;
export const Owner = record('cdc.Owner', { plan: text, environment: text });

export type Plan = Static<typeof Plan>;
export const Plan = record('cdc.Plan', {
  /** The connections of the stream and of the history tables. */
  source: text,
  connection: text,
  schema: text,
  tables: list(Table),
  reports: list(Report),
  sensitiveColumns: list(text),
  /** The settings of a table whose edit builds it again. */
  rebuildOn: list(text),
  restart: flag,
  /** Former owners whose tables this plan may take over. */
  adopt: list(Owner),
});

export type ApplyInput = Static<typeof ApplyInput>;
export const ApplyInput = record('cdc.ApplyInput', {
  plan: Plan,
  /** How long it keeps looking for new messages. With 0 it drains the topics once. */
  followSeconds: whole,
  /** By connection: after so long it ends early if large objects wait for that connection. */
  fetchAfterSeconds: byName(amount),
});

export type FetchInput = Static<typeof FetchInput>;
export const FetchInput = record('cdc.FetchInput', { plan: Plan, fetchFrom: text });

/** What a run has done to one table so far. A missing count is 0. */
export type Summary = Static<typeof Summary>;
export const Summary = record('cdc.Summary', {
  versions: optional(whole),
  repeats: optional(whole),
  control: optional(whole),
  rejected: optional(whole),
  /** Changes without a commit time. */
  untimed: optional(whole),
  /** Updates without an earlier version. */
  orphans: optional(whole),
  /** Reloads that no control record announced, and loads that came again unchanged and unannounced. */
  reloads: optional(whole),
  repeatedLoads: optional(whole),
  /** Control records that say too little to be followed, and those that rename the table. */
  unusableControls: optional(whole),
  renames: optional(whole),
  /** Large objects: fetched whole, left truncated, and the rows that still wait for theirs. */
  fetched: optional(whole),
  movedOn: optional(whole),
  awaiting: optional(whole),
  /** Messages in its topic for tables that the plan does not name, by table. */
  unlistedTables: optional(byName(whole)),
});

/** Nothing was done, because one of the tables is another plan's. */
export type Conflict = Static<typeof Conflict>;
export const Conflict = record('cdc.Conflict', { table: text, owner: Owner });

/** `lag` is by topic, and only `cdc.apply` knows it. */
export const Applied = record('cdc.Applied', { tables: byName(Summary), lag: optional(byName(whole)) });

/** The output of `cdc.apply` and `cdc.fetch`. */
export type Outcome = Static<typeof Outcome>;
export const Outcome = oneOf(Applied, Conflict);

export type Position = Static<typeof Position>;
export const Position = record('cdc.Position', {
  /** Of the next message to read. */
  offset: whole,
  /** Tells whether the offset still means what it did: the topic's id, or a digest of the file. */
  mark: text,
  /** In a file: where the next line starts, and whether the line before may still get its line feed. */
  byte: optional(whole),
  isOpen: optional(flag),
});

/** The positions are by topic and partition. */
export type LagInput = Static<typeof LagInput>;
export const LagInput = record('cdc.LagInput', { source: text, positions: byName(byName(Position)) });

/** The messages that wait, for each topic that exists. */
export type LagOutput = Static<typeof LagOutput>;
export const LagOutput = record('cdc.LagOutput', { lag: byName(whole) });
