// A run's outcome, for the terminal and for `--json`.

import { waitInWords } from '../../infra/run/coordinator/waits.js';
import type { RunReport } from '../../infra/run/platform.js';
import type { TableReport } from '../../infra/run/workflow.js';
import { count, oneLine, paint, table } from './output.js';
import { MOST_TABLES_LISTED, notesOf, troublesOf, warningsOf } from './remarks.js';

const STATUS_COLOURS = { SUCCESS: 'green', FAILURE: 'red', SUSPENDED: 'yellow' } as const;

export function runAsJson({ run, plan, environment, status, tables, warnings, waits = [], error }: RunReport): object {
  return {
    run,
    plan,
    environment,
    status,
    tables: tables.map((one) => ({
      name: one.name,
      status: one.status,
      sourceRows: one.sourceRows ?? null,
      lakeRows: one.lakeRows ?? null,
      removedRows: one.removedRows ?? 0,
      rejectedRows: one.rejectedRows ?? 0,
      reader: one.reader?.name ?? null,
      readerReason: one.reader?.because ?? null,
      tableRows: one.tableRows ?? null,
      changedRows: one.changedRows ?? null,
      deletedRows: one.deletedRows ?? null,
      error: one.error ?? null,
      notes: one.notes ?? [],
    })),
    warnings,
    waits,
    error: error ?? null,
  };
}

export function runAsText(report: RunReport, { isTrial = false } = {}): string {
  const outcome = paint(STATUS_COLOURS[report.status], report.status);
  const { tables, plan, environment } = report;
  const isLong = tables.length > MOST_TABLES_LISTED;
  const details = isTrial ? [] : [`\`lakeplan status ${plan} --env ${environment}\` lists them.`];
  return [
    ...(isLong ? [summaryOf(tables), ...details, ''] : countsOf(tables)),
    ...notesOf(tables),
    ...warningsOf(report.warnings, tables).map((warning) => `${paint('yellow', 'warning:')} ${warning}`),
    ...(report.waits ?? []).map(waitInWords),
    ...troublesOf(tables, report.error),
    ...(report.error ? [oneLine(report.error)] : []),
    `${outcome}: ${report.plan} in ${report.environment}, ${durationOf(report)} (run ${report.run})`,
  ].join('\n');
}

/** The counts of each table, then what there is to say of each. */
export function tablesAsText(tables: readonly TableReport[]): string[] {
  return [...countsOf(tables), ...notesOf(tables), ...troublesOf(tables)];
}

function summaryOf(tables: readonly TableReport[]): string {
  const outcomes = [...Map.groupBy(tables, outcomeOf)].map(([outcome, some]) => `${count(some.length)} ${outcome}`);
  const done = tables.filter(({ status }) => status === 'SUCCESS');
  const sums = (
    [
      ['sourceRows', 'read'],
      ['changedRows', 'new or changed in increments'],
      ['deletedRows', 'deleted'],
      ['removedRows', 'removed'],
      ['rejectedRows', 'rejected'],
    ] as const
  ).flatMap(([field, what]) => {
    const rows = done.reduce((sum, one) => sum + (one[field] ?? 0), 0);
    return rows > 0 || field === 'sourceRows' ? `${count(rows)} ${what}` : [];
  });
  return `${count(tables.length)} tables: ${outcomes.join(', ')}. Rows: ${sums.join(', ')}.`;
}

function outcomeOf({ unchanged, status }: TableReport): string {
  return unchanged ? 'unchanged' : status;
}

function countsOf(tables: readonly TableReport[]): string[] {
  if (tables.length === 0) return [];
  const optional = (name: string, cell: (one: TableReport) => string): Column[] =>
    tables.some((one) => cell(one) !== '') ? [[name, cell]] : [];
  const columns: Column[] = [
    ['table', (one) => one.name],
    ['status', outcomeOf],
    ...optional('parts', partsDone),
    ['source rows', (one) => count(one.sourceRows)],
    ['lake rows', (one) => count(one.lakeRows)],
    ...optional('removed', (one) => count(one.removedRows || undefined)),
    ...optional('rejected', (one) => count(one.rejectedRows || undefined)),
    ...optional('changed', (one) => count(ofIncrement(one, one.changedRows))),
    ...optional('deleted', (one) => count(one.status === 'SUCCESS' ? one.deletedRows : undefined)),
    ...optional('table has', (one) => count(ofIncrement(one, one.tableRows))),
  ];
  const rows = tables.map((one) => columns.map(([, cell]) => cell(one)));
  return [
    table(
      columns.map(([name]) => name),
      rows,
    ),
    '',
  ];
}

type Column = [name: string, cell: (one: TableReport) => string];

function ofIncrement({ status, changedRows }: TableReport, rows: number | undefined): number | undefined {
  return status === 'SUCCESS' && changedRows !== undefined ? rows : undefined;
}

function partsDone({ parts = [] }: TableReport): string {
  return parts.length > 1 ? `${parts.filter((part) => part.status === 'SUCCESS').length}/${parts.length}` : '';
}

export function durationOf({ startedAt, endedAt }: RunReport): string {
  return duration((Date.parse(endedAt) - Date.parse(startedAt)) / 1000);
}

export function duration(seconds: number): string {
  if (seconds < 90) return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}
