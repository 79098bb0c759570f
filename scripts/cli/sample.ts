// What `run --sample` shows of the tables that it has written.
import { explain, UsageError } from '../../infra/plan/errors.js';
import type { Deployment, Repository } from '../../infra/plan/model/index.js';
import { sampleDatabase } from '../../infra/plan/tables/lake-layout.js';
import { lastCommit } from '../../infra/run/lake/commit.js';
import { type Query, withLake } from '../../infra/run/lake/query/index.js';
import { identifier } from '../../infra/run/lake/query/table-sql.js';
import { lakeTable } from '../../infra/run/lake/table.js';
import type { RunReport } from '../../infra/run/platform.js';
import { openStore } from '../../infra/run/store/index.js';
import { oneLine, paint, say, table } from './output.js';

const ROWS_SHOWN = 5;
const WIDEST_CELL = 64;

export interface Sample {
  /** Such as `shop_raw_sample.orders`. */
  readonly table: string;
  readonly columns: readonly { readonly name: string; readonly type: string }[];
  readonly rows: readonly (readonly unknown[])[];
}

export function checkSamplePossible({ plans }: Repository, { plan, environment }: Deployment): void {
  if (plan.kind !== 'extract') {
    throw new UsageError(`--sample is for extract plans, and "${plan.name}" is a ${plan.kind} plan.`);
  }
  const database = sampleDatabase(plan.target.database);
  const owner = plans.find(
    (other) =>
      other.kind !== 'cdc' && other.target.database === database && other.environments.includes(environment.name),
  );
  if (owner) {
    throw new UsageError(
      `A sample would go into ${database}, which plan "${owner.name}" writes.`,
      'Give one of the two another `target.database`.',
    );
  }
}

/** They are read back from the lake, so they show what a user of the tables would get. */
export async function samplesOf(
  { plan, environment }: Deployment,
  report: RunReport,
  forDisplay: boolean,
): Promise<Sample[]> {
  if (plan.kind !== 'extract') return [];
  const [store, database] = [openStore(), sampleDatabase(plan.target.database)];
  const samples: Sample[] = [];
  const readBack = async (query: Query): Promise<void> => {
    for (const { name } of report.tables.filter(({ status }) => status === 'SUCCESS')) {
      const commit = await lastCommit(store, lakeTable(environment, { ...plan.target, database }, name));
      if (commit?.origin?.kind !== 'extract') continue;
      const planned = new Map(commit.origin.description.columns.columns.map((column) => [column.name, column.type]));
      const columns = commit.schema.fields.map((field) => ({
        name: field.name,
        type: planned.get(field.name) ?? String(field.type),
      }));
      const what = columns.map((column) => identifier(column.name)).join(', ');
      const sql = `SELECT ${what} FROM ${identifier(database)}.${identifier(name)} LIMIT ${ROWS_SHOWN}`;
      // A role that may start runs, like that of CI, need not be one that may read the lake.
      const { rows } = await query(sql, { forDisplay }).catch((error: unknown) => {
        say(oneLine(`The rows of ${database}.${name} cannot be shown here: ${explain(error)}`));
        return { rows: [] };
      });
      samples.push({ table: `${database}.${name}`, columns, rows });
    }
  };
  await withLake(store, environment.lake, readBack);
  return samples;
}

export function sampleAsText({ table: name, columns, rows }: Sample): string {
  const cells = [columns.map(({ type }) => type), ...rows.map((row) => row.map(cellOf))];
  const header = columns.map((column) => column.name);
  return `${paint('bold', name)}\n${table(header, cells)}`;
}

function cellOf(value: unknown): string {
  const text = typeof value === 'string' ? value : value === null ? 'NULL' : JSON.stringify(value);
  return text.length > WIDEST_CELL ? `${text.slice(0, WIDEST_CELL - 3)}...` : text;
}
