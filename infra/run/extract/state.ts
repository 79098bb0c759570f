// What a run of an extract plan remembers between orders. `lakeplan_jobs/extract/inputs.py` has the job's view of it.
import type { Fingerprint } from '../../plan/fingerprint.js';
import type { ExtractPlan, ExtractTable, PartitionKey, Read } from '../../plan/model/index.js';
import type { Batch } from '../lake/table.js';
import type { RunContext } from '../workflow.js';

export type ExtractContext = RunContext<ExtractPlan>;

export interface ExtractState {
  /** A digest of the plan that the tables were surveyed for. Absent: the source has yet to be surveyed. */
  surveyedFor?: string;
  /** `--restart`: saved cursors do not count. */
  readonly restart: boolean;
  tables: TableWork[];
}

export interface TableWork {
  /** The lake table; for a wildcard that has found no table, its pattern. */
  readonly name: string;
  readonly sourceTable: string;
  readonly lakeTable: string;
  readonly entry: ExtractTable;
  /** Work is only continued under a plan that gives the same signature. */
  readonly signature: string;
  status: 'PENDING' | 'SUCCESS' | 'FAILURE';
  error?: string;
  /** A merge found nothing to read. */
  readonly unchanged?: boolean;
  /** Absent until the table is surveyed, and where nothing is to be read. */
  load?: Load;
}

/**
 * `first`: all rows, each part published as it is verified. `whole`: all rows, published together.
 * `parts`: the listed parts that the lake lacks. `increment`: the rows from the saved cursor on.
 */
export type Reading = 'first' | 'whole' | 'parts' | 'increment';

export interface Load {
  readonly reading: Reading;
  readonly fingerprint: Fingerprint;
  readonly description: Shape;
  readonly parts: readonly Part[];
  /** The source's rows in each listed part that stays as it is. */
  readonly keptParts: Readonly<Record<string, number>>;
  readonly removedParts: readonly string[];
  /** The old table may hold values that are now masked, so none of it may linger. */
  readonly purge: boolean;
  /** Of an incremental table: why it is read in full once more. */
  readonly reloadedBecause?: string;
  /** How each task ended, by its id. */
  readonly steps: Record<string, Step>;
}

/** What the survey found out about one table. */
export interface Shape {
  /** The source table, for the job alone to read. Null for a query. */
  readonly relation: unknown;
  /** Each column's names and types, for the job alone to read. */
  readonly columns: unknown;
  /** The lake names of the source's own key. */
  readonly key: readonly string[];
  /** With lake names, as `incremental` is. */
  readonly partitionBy: readonly PartitionKey[];
  readonly incremental: null | {
    readonly cursor: string;
    readonly key: readonly string[];
    /** The columns of the first load: all that a row without a key can be known again by. */
    readonly firstColumns: readonly string[];
    /** The highest cursor before any row was read, as the source prints it. */
    readonly highest: string | null;
    /** 0 for a full load, 1 for the increment that follows it, and so on. */
    readonly number: number;
    /** Whether this run reads an increment in one statement that also counts it, and so needs one connection. */
    readonly selfCounted: boolean;
  };
  /** The columns whose published values must get a wider type before this run's rows can join them. */
  readonly widened: readonly string[];
  /** Whether readers can share a snapshot, which takes one more connection. */
  readonly snapshots: boolean;
  readonly estimate: { readonly rows: number | null; readonly bytes: number | null };
}

/** Some of the source's rows: those of `query`, or else of the table, that meet all conditions. */
export interface Selection {
  readonly query?: string;
  readonly conditions: readonly string[];
}

export interface Part extends Selection {
  /** Names its files in the lake. */
  readonly id: string;
  /** Its place in the plan's list or among the cuts, from 1. */
  readonly number: number;
  readonly expectRows?: number;
}

export interface Step {
  readonly startedAt: string;
  readonly endedAt: string;
  readonly error?: string;
  readonly output?: StepOutput;
}

export interface StepOutput {
  /** Of a load. */
  readonly sourceRows?: number;
  readonly stagedRows?: number;
  /** Of a load, and of sifting. */
  readonly batch?: Batch;
  readonly duplicates?: number;
  readonly deletedRows?: number;
  /** Of publishing: the whole table's. */
  readonly tableRows?: number;
  /** Of a failure: what was staged is of no use to another try. */
  readonly startOver?: boolean;
  /** Of a failure: the steps whose staged files are gone. */
  readonly lostSteps?: readonly string[];
}

export function readOf({ parts, read }: ExtractTable, part: Part): Read {
  return parts?.type === 'listed' ? (parts.list[part.number - 1]?.read ?? read) : read;
}

/** The rows that an entry stands for, as one selection for each listed part or one for all. */
export function selectionsOf({ query, where, parts }: ExtractTable): Selection[] {
  const listed = parts?.type === 'listed' ? parts.list : [{ query: undefined, where: undefined }];
  return listed.map((part) => ({
    query: part.query ?? query,
    conditions: [where, part.where].filter((condition) => condition !== undefined),
  }));
}
