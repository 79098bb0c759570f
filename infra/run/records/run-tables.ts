// `operational_metadata` and `recon_report`. The coordinator writes them, so a run whose job died is recorded too.

import type { Deployment } from '../../plan/model/index.js';
import { RUN_DATABASE, tableLocation } from '../../plan/tables/lake-layout.js';
import { RUN_TABLES, type RunTableName } from '../../plan/tables/run-tables.js';
import type { RunReport } from '../platform.js';
import type { RecordInput } from '../protocol/metastore.js';
import type { Task } from '../protocol.js';
import type { Store } from '../store/index.js';
import { type Cell, parquetFile } from './parquet.js';

export const METASTORE_TASK = 'metastore';

type Rows<Name extends RunTableName> = Record<keyof (typeof RUN_TABLES)[Name], Cell>[];

/** Each run has one file in each table, so recording a run again replaces its rows. */
export async function writeRunTables(
  store: Store,
  { environment }: Deployment,
  report: RunReport,
  jobName: string,
): Promise<void> {
  for (const { name, columns, rows } of runTables(report, jobName)) {
    const location = `${tableLocation(environment.lake, RUN_DATABASE, name)}/${report.run}.parquet`;
    await store.write(location, await parquetFile(columns, rows));
  }
}

/** The task that copies a run's rows to the environment's metastore, if there is one. */
export function metastoreTask({ environment }: Deployment, report: RunReport, jobName: string): Task[] {
  const connection = environment.metastore;
  const tables = runTables(report, jobName);
  if (!connection || tables.length === 0) return [];
  const input: RecordInput = { connection, run: report.run, tables };
  return [{ id: METASTORE_TASK, type: 'metastore.record', uses: [{ connection, min: 1, max: 1 }], input }];
}

interface RunTable {
  readonly name: RunTableName;
  readonly columns: (typeof RUN_TABLES)[RunTableName];
  readonly rows: readonly Record<string, Cell>[];
}

function runTables(report: RunReport, jobName: string): RunTable[] {
  const rows = { operational_metadata: operationalRows(report, jobName), recon_report: reconRows(report) };
  return (Object.keys(rows) as RunTableName[])
    .map((name) => ({ name, columns: RUN_TABLES[name], rows: rows[name] }))
    .filter((table) => table.rows.length > 0);
}

function operationalRows(report: RunReport, jobName: string): Rows<'operational_metadata'> {
  const run = {
    run_id: report.run,
    plan: report.plan,
    table_name: null,
    part: null,
    job_name: jobName,
    job_arguments: JSON.stringify({ plan: report.plan, environment: report.environment, trigger: report.trigger }),
    status: report.status,
    start_time: report.startedAt,
    end_time: report.endedAt,
    rows: null,
    error: report.error ?? null,
  };
  const rows = report.tables
    .filter((table) => !table.unchanged)
    .flatMap((table): Rows<'operational_metadata'> => {
      const whole = { ...run, table_name: table.name, status: table.status, error: table.error ?? null };
      const parts = (table.parts ?? []).map((part) => ({
        ...whole,
        part: part.part,
        status: part.status === 'PENDING' ? 'SUSPENDED' : part.status,
        start_time: part.startedAt ?? report.startedAt,
        end_time: part.endedAt ?? report.endedAt,
        rows: part.rows ?? null,
        error: part.error ?? (part.status === 'SUCCESS' ? null : whole.error),
      }));
      if (parts.length === 0) return [{ ...whole, rows: table.lakeRows ?? null }];
      // A table can fail outside its parts, as when its total is not the expected one.
      return parts.some((part) => part.status === table.status) ? parts : [...parts, whole];
    });
  return rows.length === 0 && report.status !== 'SUCCESS' ? [run] : rows;
}

function reconRows(report: RunReport): Rows<'recon_report'> {
  return report.tables
    .filter((table) => !table.unchanged)
    .map(({ status, sourceTable, lakeTable, sourceRows, lakeRows, removedRows = 0, rejectedRows = 0 }) => ({
      run_id: report.run,
      plan: report.plan,
      source_table: sourceTable,
      source_rows: sourceRows ?? null,
      lake_table: lakeTable,
      lake_rows: lakeRows ?? null,
      removed_rows: removedRows,
      rejected_rows: rejectedRows,
      matches: status === 'SUCCESS' && (sourceRows ?? 0) === (lakeRows ?? 0) + removedRows + rejectedRows,
    }));
}
