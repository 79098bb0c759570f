// A convert run between two calls of its workflow.
import { connectionOf } from '../../plan/deployment.js';
import type { ConvertPlan, Deployment } from '../../plan/model/index.js';
import { type LakeTable, lakeTable } from '../lake/table.js';
import type { PublishInput, Source, Survey, WrittenDay } from '../protocol/convert.js';
import type { Basis } from '../protocol/lake.js';
import type { RunContext } from '../workflow.js';
import type { DayPlan } from './days.js';
import { type Folder, rejectsTableOf } from './folders.js';

export type Context = RunContext<ConvertPlan>;

export interface State {
  /** Absent in what format version 1 left unfinished. */
  readonly version?: 2;
  readonly run: string;
  readonly database: string;
  readonly tables: TableRun[];
}

/**
 * A table goes through these steps in turn. `resume` publishes what an unfinished run has staged.
 * It goes back to `plan` for a rebuild, or where the lake has changed under its work.
 */
export type Step = 'resume' | 'plan' | 'convert' | 'ended';

export interface TableRun {
  readonly folder: Folder;
  step: Step;
  /** `--restart` was given, and nothing has been published since. */
  restart: boolean;
  /** `--table` has not asked for it. */
  readonly skipped?: boolean;
  /** What its latest survey has called for. */
  rebuild: Survey['rebuild'];
  /** Before the step `convert`, it is an earlier one, whose work is kept if the same turns out to be due. */
  conversion?: Conversion;
  /** The keys of its `mask` that name real columns, by its commit. */
  masksFound?: readonly string[];
  /** How often its work was outdated. */
  setbacks: number;
  /** The days that this run has published. */
  outcomes: DayOutcome[];
  notes: string[];
  error?: string;
}

export interface Conversion extends Pick<PublishInput, 'recipe' | 'whole' | 'newMask' | 'setAside'> {
  readonly source: Source;
  /** Absent in what format version 1 left unfinished. */
  readonly basis?: Basis & { readonly rejectsParent: Basis['parent'] };
  readonly groups: Group[];
  survey?: Survey;
  /** Some of it has failed, so a later plan starts afresh. */
  failed?: boolean;
}

export interface Group {
  readonly days: readonly DayPlan[];
  /** It changes no rows, only the record of its days, and is published before any other work begins. */
  readonly recordsOnly?: boolean;
  written?: readonly WrittenDay[];
  published?: boolean;
}

export type DayOutcome = Pick<WrittenDay, 'day' | 'records' | 'rows' | 'rejected' | 'copies'> & {
  readonly isNews: boolean;
};

export function locationOf(deployment: Deployment<ConvertPlan>, { path }: Pick<Folder, 'path'>): string {
  return `${connectionOf(deployment, deployment.plan.source).url.replace(/\/+$/, '')}/${path}`;
}

export function lakeTablesOf(
  { plan: { target }, environment }: Deployment<ConvertPlan>,
  name: string,
  partitioned = false,
): { table: LakeTable; rejectsTable: LakeTable } {
  const partitionBy = partitioned ? [{ column: 'dt', transform: 'identity' } as const] : [];
  const layout = { partitionBy, legacyParquet: true };
  // Rejected lines may hold anything, which only Parquet is sure to carry to Athena.
  const forRejects = { ...target, format: 'parquet', compression: 'snappy', files: undefined } as const;
  return {
    table: lakeTable(environment, target, name, layout),
    rejectsTable: lakeTable(environment, forRejects, rejectsTableOf(name), layout),
  };
}
