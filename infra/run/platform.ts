import type { Plan } from '../plan/model/index.js';
import type { Wait } from './coordinator/waits.js';
import type { Ledger } from './ledger/ledger.js';
import type { Store } from './store/index.js';
import type { RunStatus, TableReport, Trigger } from './workflow.js';

/** What differs between this machine and AWS, as far as the coordinator is concerned. */
export interface Platform {
  readonly ledger: Ledger;
  readonly store: Store;
  /** Whether the process or execution that drives a run is still going. */
  isAlive(driver: string): Promise<boolean>;
  /** Asks the job of an order to stop if it still runs, and answers whether it has surely ended. */
  stopJob(plan: string, order: string): Promise<boolean>;
  /** Undefined: there is no such plan, or no longer. */
  planNamed(name: string): Promise<Plan | undefined>;
  /** For the `job_name` of `operational_metadata`. */
  jobName(plan: string): string;
}

/** Kept in the ledger under `runs/<plan>/<run>`; run ids sort by time. */
export interface RunReport {
  readonly run: string;
  readonly plan: string;
  readonly environment: string;
  readonly trigger: Trigger['type'];
  /** The tables that it was asked for, if not all. */
  readonly only?: readonly string[];
  readonly status: RunStatus;
  readonly startedAt: string;
  readonly endedAt: string;
  /** How many jobs were started, and for how long they ran together: what the run cost. */
  readonly orders: number;
  readonly jobSeconds: number;
  readonly tables: readonly (TableReport & { readonly status: RunStatus })[];
  readonly warnings: readonly string[];
  /** How long it gave way to its sources, and why. */
  readonly waits?: readonly Wait[];
  /** Why the run failed or is suspended, where the reason is not one table's. */
  readonly error?: string;
}
