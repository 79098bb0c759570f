import type { Pause } from '../../infra/run/coordinator/pauses.js';
import { waitInWords } from '../../infra/run/coordinator/waits.js';
import type { RunReport } from '../../infra/run/platform.js';
import type { TableFreshness, TableRead } from '../../infra/run/records/freshness.js';
import type { PlanStatus } from '../../infra/run/records/status.js';
import type { TableReport } from '../../infra/run/workflow.js';
import { count, oneLine, table } from './output.js';
import { notesOf, troublesOf } from './remarks.js';
import { duration, durationOf, tablesAsText } from './run-result.js';

const DAY_SECONDS = 86_400;

/** A line for each plan, then what each waits for. */
export function overview(environment: string, plans: readonly PlanStatus[]): string {
  if (plans.length === 0) return `No plan runs in ${environment}.`;
  const rows = plans.map(({ plan, current, runs: [last], tables, nextStart }) => [
    plan,
    current?.status ?? (last ? outcomeOf(last, tables) : 'never run'),
    time((current ?? last)?.startedAt),
    last && !current ? rowsOf(last) : '',
    oldestOf(tables),
    time(nextStart),
  ]);
  const remarks = plans.flatMap(({ plan, current, lag, tables, runs: [last] }) => {
    const why = current ? current.waitsFor && `waits for ${current.waitsFor}` : last?.error;
    const said = why ? [why] : troublesOf((current?.tables ?? tables).filter(isInTrouble));
    return [...said, ...((current ?? last)?.waits ?? []).map(waitInWords), ...lag].map((remark) =>
      oneLine(`${plan}: ${remark}`),
    );
  });
  remarks.push(...new Set(plans.flatMap(({ paused }) => paused.map(pauseInWords))));
  const header = [`plan in ${environment}`, 'status', 'started', 'lake rows', 'oldest table', 'next start'];
  return [table(header, rows), ...(remarks.length > 0 ? ['', ...remarks] : [])].join('\n');
}

export function planInDetail(status: PlanStatus): string {
  const { plan, environment, schedule, nextStart, lag, paused, current, tables, runs } = status;
  const [last] = runs;
  const lines = [`${plan} in ${environment}`, `Schedule: ${schedule}`];
  if (nextStart) lines.push(`Next start: ${time(nextStart)}`);
  lines.push(...lag.map(oneLine), ...paused.map(pauseInWords));
  if (current) {
    lines.push('', `Run ${current.run}: ${current.status}, started ${time(current.startedAt)}`);
    if (current.waitsFor) lines.push(oneLine(`It waits for ${current.waitsFor}.`));
    lines.push(...current.waits.map(waitInWords));
    if (current.status === 'INTERRUPTED') lines.push(`\`lakeplan run ${plan}\` continues it.`);
    if (current.finishedTasks.length > 0)
      lines.push(oneLine(`Its job has finished: ${current.finishedTasks.join(', ')}.`));
    lines.push(...tablesAsText(current.tables), ...unfinishedParts(current.tables), '', ...freshnessAsText(tables));
  } else if (last) {
    lines.push('', `Run ${last.run}: ${last.status}`, ...(last.error ? [oneLine(last.error)] : []));
    lines.push(...(last.waits ?? []).map(waitInWords));
    lines.push(
      ...freshnessAsText(tables),
      '',
      ...notesOf(last.tables),
      ...troublesOf(tables, last.error),
      ...unfinishedParts(last.tables),
    );
  } else {
    lines.push('', `It has never run. Start it with \`lakeplan run ${plan}\`.`);
  }
  const history = runs.map((run) => [
    run.run,
    run.only ? `--table ${run.only.join(',')}` : run.trigger,
    run.status,
    time(run.startedAt),
    durationOf(run),
    rowsOf(run),
  ]);
  if (last) lines.push('', table(['run', 'trigger', 'status', 'started', 'took', 'lake rows'], history));
  return lines.join('\n').replace(/\n{3,}/g, '\n\n');
}

export function pauseInWords({ connection, since, reason }: Pause): string {
  return oneLine(
    `Connection "${connection}" is paused${since ? ` since ${time(since)}` : ''}${reason ? `: ${reason}` : '.'}`,
  );
}

/** A run of some tables does not mend the others. */
function outcomeOf(last: RunReport, tables: readonly TableFreshness[]): string {
  const statuses = [last.status, ...(last.only ? tables.map(({ status }) => status) : [])];
  return (['FAILURE', 'SUSPENDED'] as const).find((status) => statuses.includes(status)) ?? last.status;
}

function isInTrouble({ status }: { readonly status: string }): boolean {
  return status === 'FAILURE' || status === 'SUSPENDED';
}

/** Each series runs from the oldest read to the newest. */
function freshnessAsText(tables: readonly TableFreshness[]): string[] {
  const series = (reads: readonly TableRead[], cell: (read: TableRead) => string): string =>
    reads.map(cell).filter(Boolean).reverse().join(' > ');
  const rows = tables.map(({ name, status, freshAsOf, reads }) => [
    name,
    status,
    freshAsOf ? `${time(freshAsOf)}, ${ageOf(freshAsOf)} ago` : 'never',
    series(reads, ({ tableRows, sourceRows }) => count(tableRows ?? sourceRows)),
    series(reads, ({ seconds }) => (seconds === undefined ? '' : duration(seconds))),
  ]);
  return rows.length > 0 ? [table(['table', 'status', 'fresh as of', 'rows', 'took'], rows)] : [];
}

function oldestOf(tables: readonly TableFreshness[]): string {
  const [oldest] = tables
    .filter(({ status }) => status !== 'GONE')
    .map(({ freshAsOf = '' }) => freshAsOf)
    .sort();
  return oldest === undefined ? '' : oldest ? `${ageOf(oldest)} old` : 'never loaded';
}

function ageOf(iso: string): string {
  const seconds = Math.max(0, Date.now() - Date.parse(iso)) / 1000;
  return seconds < 2 * DAY_SECONDS ? duration(seconds) : `${Math.round(seconds / DAY_SECONDS)} days`;
}

/** The parts of the tables that are not through. */
function unfinishedParts(tables: readonly TableReport[]): string[] {
  const rows = tables
    .filter(({ status, parts = [] }) => status !== 'SUCCESS' && parts.length > 1)
    .flatMap(({ name, parts = [] }) => parts.map(({ part, status, rows }) => [name, part, status, count(rows)]));
  return rows.length > 0 ? ['', table(['table', 'part', 'status', 'rows'], rows)] : [];
}

function rowsOf({ tables }: RunReport): string {
  return count(tables.reduce((sum, { lakeRows = 0 }) => sum + lakeRows, 0));
}

function time(iso: string | undefined): string {
  return iso ? `${iso.slice(0, 16).replace('T', ' ')} UTC` : '';
}
