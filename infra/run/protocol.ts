// What the coordinator and a Spark job say to each other. `lakeplan_jobs/runtime/protocol.py` is the other half.
import type { Connection } from '../plan/model/index.js';

export const PROTOCOL_VERSION = 1;

/** One piece of work for a job. Running it twice must be safe: a job can die between the work and its receipt. */
export interface Task<Input = unknown> {
  /** Unique in its run, and the same whenever the same work is offered again. */
  readonly id: string;
  /** The module of `lakeplan_jobs` whose `run` does the work, such as `extract.load`. */
  readonly type: string;
  /** The table that it works on. An order works on at most `concurrency` tables at once. */
  readonly table?: string;
  readonly part?: string;
  /** Earlier tasks of the same list that must be done first. Their outputs reach this task. */
  readonly needs?: readonly string[];
  /** The database connections that it holds. It gets between `min` and `max` of each. */
  readonly uses?: readonly ConnectionUse[];
  /** At most `width` tasks of one lane run at once. */
  readonly lane?: { readonly name: string; readonly width: number };
  readonly input: Input;
}

export interface ConnectionUse {
  readonly connection: string;
  readonly min: number;
  readonly max: number;
}

/** What an order may take from one connection's budget. */
export interface Grant {
  readonly connections: number;
  readonly rowsPerSecond?: number;
  /** When the window closes (ISO 8601). A task that still uses the connection then is suspended. */
  readonly deadline?: string;
}

export interface Order {
  readonly formatVersion: number;
  readonly id: string;
  readonly run: string;
  readonly plan: string;
  readonly environment: string;
  /** Holds `order.json` and `receipts/`. Once `order.json` is gone, the job may no longer publish. */
  readonly folder: string;
  readonly lake: string;
  /** Where this plan's job may keep work in progress. */
  readonly workspace: string;
  /** On AWS: the region of the catalog and the secrets, and what goes before a catalog database's name. */
  readonly aws?: { readonly region: string; readonly account: string; readonly catalogPrefix: string };
  readonly maskKey?: string;
  readonly concurrency: number;
  readonly connections: Readonly<Record<string, Connection>>;
  readonly grants: Readonly<Record<string, Grant>>;
  readonly tasks: readonly Task[];
}

/** Written as its task ends. A task that was never started has none, and is offered again. */
export interface Receipt<Output = unknown> {
  readonly formatVersion: number;
  readonly task: string;
  readonly status: 'done' | 'failed' | 'suspended';
  readonly startedAt: string;
  readonly endedAt: string;
  /** With `done`: what the task returned. With `failed`: what it found out before it failed, if anything. */
  readonly output?: Output;
  /** `transient`: trying again can help. */
  readonly error?: { readonly message: string; readonly transient: boolean };
  readonly warnings?: readonly string[];
}

/** A running task's word of how far it is. Only a local job sends these. */
export interface Progress {
  readonly task: string;
  readonly rows: number;
  readonly totalRows?: number;
}
