// What a run of an extract plan remembers between orders. What the lake holds is not here, but in each table's commit.
import type { Fingerprint } from '../../plan/edits/fingerprint.js';
import type { ExtractPlan, ExtractTable, Read } from '../../plan/model/index.js';
import type { Doubt, Part, Reading, Replaced, StepOutput } from '../protocol/extract.js';
import type { Description, Rows } from '../protocol/source.js';
import type { RunContext } from '../workflow.js';

export type ExtractContext = RunContext<ExtractPlan>;

export interface ExtractState {
  version: 2;
  /** A digest of the plan that the tables were surveyed for. Absent: the source has yet to be surveyed. */
  surveyedFor?: string;
  /** Whether interrupted changes of its tables have been settled since the last survey. */
  recovered?: boolean;
  /** `--restart`: the saved cursors of all tables, or of these, do not count. */
  readonly restart: boolean | readonly string[];
  /** Those whose restart was through before the run stopped. A second one could drop rows that have come since. */
  readonly restarted?: readonly string[];
  tables: TableWork[];
  turns?: Turns;
}

/** What follows from tasks that were broken off. */
export interface Turns {
  /** Tables that held the survey up. They are surveyed once the others are through. */
  postponed: string[];
  /** Tables whose reads were broken off, the latest last. */
  goLast: string[];
  /** In how many windows the same task was broken off. 0 once the next window has opened. */
  windows: number;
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
  /** `--table` has not asked for it. No table waits for it, and the report leaves it out. */
  readonly skipped?: boolean;
  /** Each change of the source or the lake for which this run has had to plan the table's work again. */
  outdated?: readonly string[];
  /** Absent until the table is surveyed, and where nothing is to be read. */
  load?: Load;
}

export interface Load {
  readonly id: string;
  /** The commit that it builds on. Null: the table was not in the lake. */
  readonly parent: string | null;
  readonly reading: Reading;
  readonly fingerprint: Fingerprint;
  readonly description: Description;
  readonly parts: readonly Part[];
  readonly cutByKey?: boolean;
  /** The rows of all parts, if the survey has counted them. */
  readonly counted?: number;
  /** Finds the rows of the probes of a cursor that has no index. */
  readonly probedWithin?: string;
  /** The source's rows in each listed part that stays as it is. */
  readonly keptParts: Readonly<Record<string, number>>;
  readonly removedParts: readonly string[];
  /** The old table may hold values that are now masked or left out, so none of it may linger. */
  readonly purge: boolean;
  readonly hasNewMask?: boolean;
  readonly replaced?: Replaced;
  readonly doubt?: Doubt;
  /** Of an incremental table: why it is read in full once more. */
  readonly reloadedBecause?: string;
  /** Of a table behind an incremental wildcard: why each run reads all of it. */
  readonly noCursorBecause?: string;
  /** Rows that are read again as they were keep their `_loaded_at` and `_run_id`. */
  readonly keepsStamps?: boolean;
  /** When the first rows were read, where that was before the run stopped and was continued. */
  readonly continuedFrom?: string;
  /** How each task ended, by its id. */
  readonly steps: Record<string, Step>;
}

export interface Step {
  readonly startedAt: string;
  readonly endedAt: string;
  readonly error?: string;
  readonly output?: StepOutput;
}

export function isRestarted({ restart, restarted = [] }: ExtractState, table: string): boolean {
  return (typeof restart === 'boolean' ? restart : restart.includes(table)) && !restarted.includes(table);
}

export function readOf({ parts, read }: ExtractTable, part: Part): Read {
  return parts?.type === 'listed' ? (parts.list[part.number - 1]?.read ?? read) : read;
}

/** The rows that an entry stands for, as one selection for each listed part or one for all. */
export function selectionsOf({ query, where, parts }: ExtractTable): Rows[] {
  const listed = parts?.type === 'listed' ? parts.list : [{ query: undefined, where: undefined }];
  return listed.map((part) => ({
    query: part.query ?? query,
    conditions: [where, part.where].filter((condition) => condition !== undefined),
  }));
}
