// A run's outcome, for the terminal and for `--json`.
import { waitInWords } from '../../infra/run/coordinator/waits.js';
import type { RunReport } from '../../infra/run/platform.js';
import type { TableReport } from '../../infra/run/workflow.js';
import { count, oneLine, paint, table } from './output.js';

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
      error: one.error ?? null,
      notes: one.notes ?? [],
    })),
    warnings,
    waits,
    error: error ?? null,
  };
}

export function runAsText(report: RunReport): string {
  const outcome = paint(STATUS_COLOURS[report.status], report.status);
  return [
    ...tablesAsText(report.tables, report.error),
    ...report.warnings.map((warning) => `${paint('yellow', 'warning:')} ${oneLine(warning)}`),
    ...(report.waits ?? []).map(waitInWords),
    ...(report.error ? [oneLine(report.error)] : []),
    `${outcome}: ${report.plan} in ${report.environment}, ${durationOf(report)} (run ${report.run})`,
  ].join('\n');
}

/** The counts of each table, then what there is to say of each. `saidElsewhere` is not repeated for every table. */
export function tablesAsText(tables: readonly TableReport[], saidElsewhere?: string): string[] {
  if (tables.length === 0) return [];
  const optional = (name: string, cell: (one: TableReport) => string): Column[] =>
    tables.some((one) => cell(one) !== '') ? [[name, cell]] : [];
  const columns: Column[] = [
    ['table', (one) => one.name],
    ['status', (one) => (one.unchanged ? 'unchanged' : one.status)],
    ...optional('parts', partsDone),
    ['source rows', (one) => count(one.sourceRows)],
    ['lake rows', (one) => count(one.lakeRows)],
    ...optional('removed', (one) => count(one.removedRows || undefined)),
    ...optional('rejected', (one) => count(one.rejectedRows || undefined)),
  ];
  const remarks = tables.flatMap(({ name, error, notes = [] }) =>
    [...(error && error !== saidElsewhere ? [error] : []), ...notes].map((remark) => oneLine(`${name}: ${remark}`)),
  );
  const rows = tables.map((one) => columns.map(([, cell]) => cell(one)));
  return [
    table(
      columns.map(([name]) => name),
      rows,
    ),
    '',
    ...remarks,
  ];
}

type Column = [name: string, cell: (one: TableReport) => string];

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
