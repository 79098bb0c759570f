// A convert run between two calls of its workflow.
import { connectionOf } from '../../plan/deployment.js';
import type { ConvertPlan, Deployment } from '../../plan/model/index.js';
import { type LakeTable, lakeTable } from '../lake/table.js';
import type { RunContext } from '../workflow.js';
import type { DayPlan, Rebuild } from './days.js';
import { type Folder, rejectsTableOf } from './folders.js';
import { History, type Publication, type Recipe } from './history.js';
import type { Source, Survey, WrittenDay } from './protocol.js';

export type Context = RunContext<ConvertPlan>;

export interface State {
  readonly run: string;
  readonly database: string;
  readonly tables: TableRun[];
}

/** A table goes through these steps in turn. It goes back to `plan` for a rebuild, or where staged files were lost. */
export type Step = 'recover' | 'plan' | 'convert' | 'ended';

export interface TableRun {
  readonly folder: Folder;
  step: Step;
  rebuild: Rebuild;
  /** While the step is `plan`, it is an earlier one, whose work is kept if the same turns out to be due. */
  conversion?: Conversion;
  /** The keys of its `mask` that name real columns, by its latest survey. */
  masksFound?: readonly string[];
  /** Staged and not yet published. */
  ready: Publication[];
  /** How often staged files were lost. */
  losses: number;
  /** The days that this run has published. */
  outcomes: DayOutcome[];
  notes: string[];
  error?: string;
}

export interface Conversion {
  /** A digest of all that it depends on. */
  readonly id: string;
  readonly source: Source;
  readonly recipe: Recipe;
  /** All days are staged before any is published. */
  readonly whole: boolean;
  readonly groups: Group[];
  survey?: Survey;
}

export interface Group {
  readonly days: readonly DayPlan[];
  written?: readonly WrittenDay[];
  published?: boolean;
}

export type DayOutcome = Pick<WrittenDay, 'day' | 'records' | 'rows' | 'rejected' | 'copies'> & {
  readonly isNews: boolean;
};

export function historyOf({ ledger, deployment }: Context, { name }: Folder): History {
  return new History(ledger, deployment.plan.target.database, name);
}

export function locationOf(deployment: Deployment<ConvertPlan>, { path }: Folder): string {
  return `${connectionOf(deployment, deployment.plan.source).url.replace(/\/+$/, '')}/${path}`;
}

export function lakeTablesOf(
  { plan: { target }, environment }: Deployment<ConvertPlan>,
  name: string,
  partitioned: boolean,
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
