// What the coordinator and a job say to each other: an order of tasks, and a receipt for each.
import { amount, byName, choice, flag, list, opaque, optional, record, type Static, text, whole } from './builders.js';

export const Tls = record('order.Tls', {
  mode: choice('disable', 'require', 'verify-ca', 'verify-full'),
  secret: optional(text),
});

/** As much of an environment's connection as a job needs. */
export const Connection = record('order.Connection', {
  name: text,
  type: choice('jdbc', 'files', 'kafka'),
  url: text,
  secret: optional(text),
  tls: optional(Tls),
  driver: optional(byName(text)),
  reader: optional(choice('jdbc')),
});

export type ConnectionUse = Static<typeof ConnectionUse>;
export const ConnectionUse = record('order.ConnectionUse', {
  connection: text,
  min: whole,
  max: whole,
  /** It reads the source's rows, and so gives way to the database's own work. */
  reads: optional(flag),
  /** One of its connections only holds a snapshot, and is free to watch the database meanwhile. */
  holdsSnapshot: optional(flag),
});

/** One piece of work for a job. Running it twice must be safe: a job can die between the work and its receipt. */
export type Task<Input = unknown> = Omit<Static<typeof Task>, 'input'> & { readonly input: Input };
export const Task = record('order.Task', {
  /** Unique in its run, and the same whenever the same work is offered again. */
  id: text,
  /** The module of `lakeplan_jobs` whose `run` does the work, such as `extract.load`. */
  type: text,
  /** The table that it works on. An order works on at most `concurrency` tables at once. */
  table: optional(text),
  part: optional(text),
  /** Earlier tasks of the same list that must be done first. Their outputs reach this task. */
  needs: optional(list(text)),
  /** The database connections that it holds. It gets between `min` and `max` of each. */
  uses: optional(list(ConnectionUse)),
  /** At most `width` tasks of one lane run at once. */
  lane: optional(record('order.Lane', { name: text, width: whole })),
  input: opaque,
});

/** Reading waits while any of these holds. */
export const BackOff = record('order.BackOff', {
  activeSessions: optional(whole),
  /** In seconds. */
  replicationLag: optional(whole),
  query: optional(text),
});

/** What an order may take from one connection's budget. */
export type Grant = Static<typeof Grant>;
export const Grant = record('order.Grant', {
  connections: whole,
  rowsPerSecond: optional(amount),
  /** When the window closes (ISO 8601). A task that still uses the connection then is suspended. */
  deadline: optional(text),
  /** Who watches the database during reads: a connection of its own, or a snapshot's holder where there is one. */
  watcher: optional(choice('own', 'holder')),
  /** In seconds. */
  yieldAfter: optional(whole),
  backOff: optional(BackOff),
});

export type Order = Omit<Static<typeof Order>, 'tasks'> & { readonly tasks: readonly Task[] };
export const Order = record('order.Order', {
  formatVersion: whole,
  id: text,
  run: text,
  plan: text,
  environment: text,
  /** Holds `order.json` and `receipts/`. Once `order.json` is gone, the job may no longer publish. */
  folder: text,
  lake: text,
  /** Where this plan's job may keep work in progress. */
  workspace: text,
  /** While `<connection>.json` exists in this folder, that connection is paused. */
  pauses: optional(text),
  /** On AWS: the region of the catalog and the secrets, and what goes before a catalog database's name. */
  aws: optional(record('order.Aws', { region: text, account: text, catalogPrefix: text })),
  maskKey: optional(text),
  concurrency: whole,
  connections: byName(Connection),
  grants: byName(Grant),
  tasks: list(Task),
});

export const Failure = record('order.Failure', {
  message: text,
  /** Trying the same task again can help. */
  transient: flag,
  /** The source or the lake is no longer as the task was told. Planning the table's work again can help. */
  outdated: optional(flag),
});

/** Why a task has let go of a connection. */
export type GaveWay = Static<typeof GaveWay>;
export const GaveWay = record('order.GaveWay', {
  connection: text,
  /** `lock`: it blocked another session. `busy`: a limit of `backOff` was reached. */
  cause: choice('window', 'pause', 'lock', 'busy'),
  /** With `busy`: which limit, in words that stay the same from one look to the next. */
  sign: optional(text),
  /** It was held back before it had read anything. */
  beforeStart: optional(flag),
  /** Where a task works on many tables: the one that it was at. */
  table: optional(text),
});

/** Written as its task ends. A task that was never started has none, and is offered again. */
export type Receipt<Output = unknown> = Omit<Static<typeof Receipt>, 'output'> & { readonly output?: Output };
export const Receipt = record('order.Receipt', {
  formatVersion: whole,
  task: text,
  status: choice('done', 'failed', 'suspended'),
  startedAt: text,
  endedAt: text,
  /** With `done`: what the task returned. With `failed`: what it found out before it failed, if anything. */
  output: optional(opaque),
  error: optional(Failure),
  /** With `suspended`. */
  gaveWay: optional(GaveWay),
  warnings: optional(list(text)),
});

/** A running task's word of how far it is. Only a local job sends these. */
export interface Progress {
  readonly task: string;
  readonly rows: number;
  readonly totalRows?: number;
}
