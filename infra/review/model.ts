// A review as data: what `review --json` prints, and all that the comment is made from.

import type { TerraformPlan } from '../plan/aws/terraform-plan.js';
import type { MergeRead } from '../plan/edits/fingerprint.js';
import type { TableDifference } from '../plan/inventory/changes.js';
import type { Cost } from '../plan/load/cost.js';
import type { Connection, Diagnostic, Plan } from '../plan/model/index.js';
import type { Span } from '../plan/timing/timetable.js';

export interface Review {
  readonly formatVersion: 1;
  /** `invalid`: the plans have errors. `refused`: a deploy would destroy stored data. `attention`: there are alerts. */
  readonly verdict: 'invalid' | 'refused' | 'attention' | 'routine' | 'unchanged';
  readonly base: string;
  readonly commit: string;
  readonly uncommitted: boolean;
  readonly diagnostics: readonly Diagnostic[];
  readonly alerts: readonly Alert[];
  readonly plans: readonly PlanReview[];
  readonly environments: readonly EnvironmentReview[];
  readonly guardrails: readonly SettingChange[];
  readonly inventories: readonly InventoryReview[];
  readonly timelines: readonly Timeline[];
  readonly terraform: readonly TerraformReview[];
  /** USD a month for all plans on AWS. */
  readonly monthlyCost: { readonly before: number; readonly after: number };
}

export type AlertKind =
  | 'data-destroyed'
  | 'runs-fail'
  | 'plan-removed'
  | 'table-removed'
  | 'rows-removed'
  | 'only-copy-removed'
  | 'resource-deleted'
  | 'mask-removed'
  | 'personal-data'
  | 'already-in-lake'
  | 'schedule-ended'
  | 'heavy-load'
  | 'guardrail-loosened'
  | 'waiver-added'
  | 'checks-changed'
  | 'limit-raised'
  | 'tls-lowered'
  | 'access-changed'
  | 'full-reload'
  | 'history-rebuilt'
  | 'cost-raised'
  | 'base-invalid';

/** Something destructive, costly or less safe than before. */
export interface Alert {
  readonly kind: AlertKind;
  /** One line of Markdown. */
  readonly message: string;
}

export type Change = 'added' | 'changed' | 'removed';

export interface SettingChange {
  /** As the files spell it, with dots between levels: `read.connections`. */
  readonly setting: string;
  readonly before?: string;
  readonly after?: string;
}

export interface TableChange {
  /** The name in the lake, or a wildcard's pattern. */
  readonly name: string;
  readonly from?: string;
  readonly change: Change;
  readonly settings: readonly SettingChange[];
}

export interface PlanReview {
  readonly name: string;
  /** `affected`: the plan is as it was, but an environment in which it runs is not. */
  readonly change: Change | 'affected';
  /** As it will be; for a removed plan, as it was. */
  readonly plan: Plan;
  readonly settings: readonly SettingChange[];
  readonly tables: readonly TableChange[];
  readonly reports: readonly TableChange[];
  readonly deployments: readonly DeploymentReview[];
}

/** A plan in one of the environments in which it will run. */
export interface DeploymentReview extends Effects {
  readonly environment: string;
  readonly onAws: boolean;
  /** Whether the plan is new to the environment. */
  readonly isNew: boolean;
  readonly startsOnMerge: boolean;
  /** The next three scheduled starts. `waitsUntil` is when the source's window opens, if it is closed then. */
  readonly starts: readonly { readonly at: string; readonly waitsUntil?: string }[];
  readonly connections: readonly ConnectionLoad[];
  /** The connection to which each run adds its records. */
  readonly metastore?: string;
  readonly workload: Workload;
  /** How many of the schedule's starts in a month find a run still going or waiting, and are skipped. */
  readonly skippedStarts: number;
  readonly cost: Cost;
  readonly costBefore?: Cost;
}

export interface Amount {
  /** Without an inventory, a wildcard counts as one. */
  readonly tables: number;
  /** Of the tables whose size is known. */
  readonly rows: number;
  readonly bytes: number;
  readonly unknown: readonly string[];
  /** Whether a `where` may make it less. */
  readonly isFiltered: boolean;
}

export interface TimedAmount extends Amount {
  /** With the start of the job, and without waits for the window. */
  readonly seconds: number;
  /** Absent where the source has no window. */
  readonly windows?: number;
}

/** What a plan asks of its source. */
export interface Workload {
  readonly hasInventory: boolean;
  readonly all: Amount;
  /** The tables that have rows, the largest first. */
  readonly largest: readonly { readonly name: string; readonly rows: number }[];
  /** What is read in full because of this change. */
  readonly forChange?: TimedAmount;
  /** The tables that every run reads in full, and the length of a whole run. */
  readonly eachRun: TimedAmount & { readonly isMeasured?: boolean };
  /** The tables that are scanned once more, by the reason. */
  readonly extraScans: Readonly<Record<'verify' | 'deletes' | 'measure', readonly string[]>>;
  readonly unindexed: readonly UnindexedRead[];
  /** The columns that look personal and have no mask. */
  readonly personal: readonly { readonly table: string; readonly columns: readonly string[] }[];
  /** The tables whose views or SQL lakeplan cannot follow to the end. */
  readonly unfollowed: readonly string[];
}

export interface UnindexedRead {
  readonly table: string;
  readonly column: string;
  readonly setting: string;
}

export interface InventoryReview {
  readonly file: string;
  readonly environment: string;
  readonly connection: string;
  readonly change: Change;
  /** How many of the database's tables differ in more than size. */
  readonly tables: Readonly<Record<Change, number>>;
  /** Of the plans that read the database. */
  readonly planFiles: readonly string[];
  readonly effects: readonly InventoryEffect[];
}

/** What a change in the database does to one lake table. */
export interface InventoryEffect {
  readonly plan: string;
  readonly table: string;
  readonly change: Change;
  /** Whether an entry names it. Otherwise a wildcard takes it. */
  readonly isNamed: boolean;
  readonly rows?: number;
  /** Of the tables that it reads. */
  readonly differences: readonly TableDifference[];
}

/** A day or more of one connection. */
export interface Timeline {
  readonly environment: string;
  readonly connection: Connection;
  readonly timezone: string;
  /** When its window is open. Empty without one. */
  readonly open: readonly Span[];
  readonly plans: readonly { readonly plan: string; readonly peak: number; readonly spans: readonly Span[] }[];
}

/** What has to be done because of this change, whichever run comes first. */
export interface Effects {
  readonly reads: readonly TableRead[];
  readonly takeovers: readonly Takeover[];
  readonly rebuilds: readonly Rebuild[];
  /** History tables that hold another source table's changes, and so fail until a run is started with `--restart`. */
  readonly needRestart: readonly string[];
}

/** A table that another plan has kept so far. */
export interface Takeover {
  readonly table: string;
  readonly from: string;
  /** `on-restart`: runs fail for it until one is started with `--restart`. */
  readonly happens: 'at-once' | 'on-restart' | 'never';
}

/** A history table or report that is built again from the stored changes. */
export interface Rebuild {
  readonly table: string;
  /** Its edited settings and, for a report, its rebuilt tables. */
  readonly because: readonly string[];
}

export type TableRead = Exclude<MergeRead, { reads: 'nothing' }> & {
  readonly table: string;
  /** For a reload of a table that keeps rows which the source has deleted: what becomes of its old files. */
  readonly oldFiles?: 'set-aside' | 'purged';
  /** The next run would have read all of it anyway, so the source sees no more load. */
  readonly isUsual?: boolean;
};

export interface ConnectionLoad {
  readonly connection: Connection;
  readonly writes: boolean;
  /** The most that this plan holds at once. */
  readonly peak: number;
  readonly peakBefore?: number;
  /** Whether the peak counts connections that only hold a snapshot for the readers. */
  readonly holdsSnapshots: boolean;
  /** The other plans that share the budget. */
  readonly others: readonly { readonly plan: string; readonly peak: number }[];
}

export interface EnvironmentReview {
  readonly file: string;
  readonly name: string;
  readonly change: Change;
  readonly settings: readonly SettingChange[];
  /** The plans that the edit reaches. */
  readonly affects: readonly string[];
}

export interface TerraformReview extends TerraformPlan {
  /** Absent where the file's name does not tell. */
  readonly environment?: string;
}

/** One thing at the base and in the working tree. At least one side is there. */
export interface Pair<T> {
  readonly before?: T;
  readonly after?: T;
}

export interface Sides<T> {
  readonly before: T;
  readonly after: T;
}
