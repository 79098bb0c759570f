import type { Deployment, Plan } from '../plan/model/index.js';
import type { Ledger } from './ledger/ledger.js';
import type { TableBook } from './ledger/tables.js';
import type { ReaderChoice } from './protocol/extract.js';
import type { GaveWay, Receipt, Task } from './protocol.js';
import type { Store } from './store/index.js';

export type RunStatus = 'SUCCESS' | 'FAILURE' | 'SUSPENDED';

export interface Trigger {
  /** `merge` asks only for the tables whose data a change of the plan affects; the others ask for all. */
  readonly type: 'manual' | 'schedule' | 'merge';
  /** The same for each delivery of one trigger, such as the scheduled time. A second delivery is dropped. */
  readonly key?: string;
  /** Forget unfinished work and saved cursors, and read everything again. */
  readonly restart?: boolean;
  /** Only these lake tables. `restart` then holds for them alone. */
  readonly tables?: readonly string[];
  /** A trial: so many rows of each table, into a database of its own. */
  readonly sample?: number;
}

export interface RunContext<P extends Plan = Plan> {
  readonly deployment: Deployment<P>;
  readonly run: string;
  readonly trigger: Trigger;
  readonly ledger: Ledger;
  readonly store: Store;
  /** Adds a warning to the run's report, once however often it is given. */
  warn(message: string): void;
  planExists(plan: string): Promise<boolean>;
  /** What is kept of each table from run to run, and which plan owns it. */
  tables<State>(database: string): TableBook<State>;
}

/**
 * Turns one kind of plan into tasks. The coordinator does the rest: budgets, windows, retries, locks and records.
 * `State` is plain JSON, kept in the ledger between calls, which may each happen in another process.
 */
export interface Workflow<P extends Plan, State> {
  /** Starts a run. `unfinished` is the state of a run to continue; the plan may have been edited since. */
  open(context: RunContext<P>, unfinished: State | undefined): Promise<State>;
  /** The tasks for the next order, each after those it needs. None: the run is over. May change `state`. */
  tasks(state: State, context: RunContext<P>): Promise<Task[]>;
  /**
   * Takes in the receipt of a task that is done or has failed for good, by changing `state` and the ledger.
   * Receipts come in the order of their tasks. After a crash the same one can come again, with the earlier state.
   */
  settle(state: State, task: Task, receipt: Receipt, context: RunContext<P>): Promise<void>;
  /** Hears that a task was broken off, and how often by now. It is offered again, unless `settle` follows. */
  noteSetback?(state: State, task: Task, gaveWay: GaveWay, times: number): void;
  report(state: State): TableReport[];
}

export interface TableReport {
  readonly name: string;
  /** `PENDING` until the table has an outcome. If the run ends first, it is reported as `SUSPENDED`. */
  readonly status: RunStatus | 'PENDING';
  /** For `recon_report`, such as `public.orders` and `shop_raw.orders`. */
  readonly sourceTable: string;
  readonly lakeTable: string;
  readonly sourceRows?: number;
  readonly lakeRows?: number;
  readonly removedRows?: number;
  readonly rejectedRows?: number;
  /** Which reader took an extracted table's rows, and why. */
  readonly reader?: ReaderChoice;
  /** All rows that the table now has, where the run may have read fewer. */
  readonly tableRows?: number;
  /** When its first task began, and how long its tasks took together. */
  readonly readAt?: string;
  readonly seconds?: number;
  /** Of an increment: the rows that were new or had changed, and those that were deleted. */
  readonly changedRows?: number;
  readonly deletedRows?: number;
  /** There was nothing to read for it, so it gets no row in the run tables. */
  readonly unchanged?: boolean;
  /** Why it failed or is suspended; while pending, what it waits for. */
  readonly error?: string;
  /** Facts for the person who reads the result, such as a stream's lag. */
  readonly notes?: readonly string[];
  /** One row each in `operational_metadata`. Without any, the table gets one row. */
  readonly parts?: readonly PartReport[];
}

export interface PartReport {
  readonly part: string;
  readonly status: RunStatus | 'PENDING';
  readonly rows?: number;
  readonly startedAt?: string;
  readonly endedAt?: string;
  readonly error?: string;
}
