import type { Pause } from '../../infra/run/coordinator/pauses.js';
import { waitInWords } from '../../infra/run/coordinator/waits.js';
import type { RunReport } from '../../infra/run/platform.js';
import type { PlanStatus } from '../../infra/run/records/status.js';
import type { TableReport } from '../../infra/run/workflow.js';
import { count, oneLine, table } from './output.js';
import { durationOf, tablesAsText } from './run-result.js';

/** A line for each plan, then what each waits for. */
export function overview(environment: string, plans: readonly PlanStatus[]): string {
  if (plans.length === 0) return `No plan runs in ${environment}.`;
  const rows = plans.map(({ plan, current, runs: [last], nextStart }) => [
    plan,
    current?.status ?? last?.status ?? 'never run',
    time((current ?? last)?.startedAt),
    last && !current ? rowsOf(last) : '',
    time(nextStart),
  ]);
  const remarks = plans.flatMap(({ plan, current, lag, runs: [last] }) => {
    const tables = current?.tables ?? last?.tables ?? [];
    const why = current ? current.waitsFor && `waits for ${current.waitsFor}` : last?.error;
    const trouble = tables.filter(({ status }) => status === 'FAILURE' || status === 'SUSPENDED');
    const said = why ? [why] : trouble.map(({ name, status, error }) => `${name} ${status}: ${error ?? ''}`);
    return [...said, ...((current ?? last)?.waits ?? []).map(waitInWords), ...lag].map((remark) =>
      oneLine(`${plan}: ${remark}`),
    );
  });
  remarks.push(...new Set(plans.flatMap(({ paused }) => paused.map(pauseInWords))));
  const header = [`plan in ${environment}`, 'status', 'started', 'lake rows', 'next start'];
  return [table(header, rows), ...(remarks.length > 0 ? ['', ...remarks] : [])].join('\n');
}

export function planInDetail({
  plan,
  environment,
  schedule,
  nextStart,
  lag,
  paused,
  current,
  runs,
}: PlanStatus): string {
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
    lines.push(...tablesAsText(current.tables), ...unfinishedParts(current.tables));
  } else if (last) {
    lines.push('', `Run ${last.run}: ${last.status}`, ...(last.error ? [oneLine(last.error)] : []));
    lines.push(...(last.waits ?? []).map(waitInWords));
    lines.push(...tablesAsText(last.tables, last.error), ...unfinishedParts(last.tables));
  } else {
    lines.push('', `It has never run. Start it with \`lakeplan run ${plan}\`.`);
  }
  const history = runs.map((run) => [
    run.run,
    run.trigger,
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
