import { isWildcard } from '../../plan/names.js';
import { code, counted, money, names } from '../markdown/text.js';
import type { Alert, AlertKind, DeploymentReview, PlanReview, TableChange, TableRead } from '../model.js';
import type { Named } from './settings.js';
import type { Table } from './tables.js';

/** A rise in the bill that is worth a reviewer's attention, in USD. */
const COSTLY = 50;

/** @param withdrawn the environments in which the plan will run no more. */
export function planAlerts(review: PlanReview, tables: readonly Named<Table>[], withdrawn: readonly string[]): Alert[] {
  const alert = (kind: AlertKind, text: string): Alert => ({ kind, message: `Plan ${code(review.name)}${text}.` });
  const removal = alert('plan-removed', ` is removed${withdrawn.length > 0 ? ` from ${names(withdrawn)}` : ''}`);
  if (review.change === 'removed') return [removal];
  const inEachEnvironment = (kind: AlertKind, find: (deployment: DeploymentReview) => string[]): Alert[] =>
    byText(review.deployments, find).map(([text, places]) => alert(kind, ` in ${names(places)}: ${text}`));
  const rereadAnyway = new Set(tables.filter((table) => isRereadAnyway(review, table)).map(({ name }) => name));
  const forced = ({ reads }: DeploymentReview): TableRead[] => reads.filter(({ table }) => !rereadAnyway.has(table));
  return [
    ...(withdrawn.length > 0 ? [removal] : []),
    ...leftBehind(review).map((text) => alert('table-removed', `: ${text}`)),
    ...inEachEnvironment('rows-removed', ({ reads }) => reads.flatMap(removedParts)),
    ...inEachEnvironment('full-reload', (deployment) => forced(deployment).flatMap(reload)),
    ...rebuilds(review).map((text) => alert('history-rebuilt', `: ${text}`)),
    ...inEachEnvironment('cost-raised', costRise),
  ];
}

function leftBehind({ tables, reports, settings }: PlanReview): string[] {
  const removed = [...tables, ...reports].filter(({ change }) => change === 'removed');
  const moves = settings.filter(({ setting }) => /^target\.(database|schema|connection)$/.test(setting));
  return [
    ...removed.map(({ name, from }) =>
      isWildcard(name)
        ? `the tables that match ${code(name)}, unless another entry takes them`
        : `${code(name)}${from ? `, from ${code(from)}` : ''}`,
    ),
    ...moves.flatMap(({ before }) => (before ? `all that it has in ${code(before)}, since its target moves` : [])),
  ];
}

/** The same finding in several environments is said once. */
function byText(
  deployments: readonly DeploymentReview[],
  find: (deployment: DeploymentReview) => string[],
): [string, string[]][] {
  const places = new Map<string, string[]>();
  for (const deployment of deployments) {
    for (const text of find(deployment)) places.set(text, [...(places.get(text) ?? []), deployment.environment]);
  }
  return [...places];
}

/** Each run of a recurring plan reads such a table whole, so an edit forces nothing. */
function isRereadAnyway({ plan }: PlanReview, { before, after }: Named<Table>): boolean {
  const isFullRefresh = (table?: Table): boolean => !!table && 'read' in table.entry && !table.entry.incremental;
  return plan.schedule.type === 'cron' && isFullRefresh(before) && isFullRefresh(after);
}

function reload(read: TableRead): string[] {
  return read.reads === 'all' && read.because.length > 0
    ? [`${code(read.table)}, because ${names(read.because)} changed`]
    : [];
}

function rebuilds({ plan, tables, reports }: PlanReview): string[] {
  if (plan.kind !== 'cdc') return [];
  const isChanged = ({ change }: TableChange): boolean => change === 'changed';
  const histories = tables.filter(isChanged).flatMap(({ name, settings }) => {
    const edited = settings.filter(({ setting }) => setting !== 'topic' && setting !== 'from');
    const from = settings.find(({ setting }) => setting === 'from');
    if (from && from.before?.toLowerCase() !== from.after?.toLowerCase()) {
      return `${code(name)} holds another table's history. **Runs fail until one is started with \`--restart\`**`;
    }
    return edited.length > 0 ? `${code(name)}, because ${names(edited.map(({ setting }) => setting))} changed` : [];
  });
  return [...histories, ...reports.filter(isChanged).map(({ name }) => `the report ${code(name)}`)];
}

function removedParts(read: TableRead): string[] {
  if (read.reads !== 'parts' || read.removed.length === 0) return [];
  return [`${code(read.table)} loses the rows of ${counted(read.removed.length, 'edited or removed part')}`];
}

function costRise({ onAws, cost, costBefore }: DeploymentReview): string[] {
  if (!onAws) return [];
  const [perMonth = 0, perRun = 0] = [costBefore?.perMonth, costBefore?.perRun];
  if (cost.perMonth - perMonth >= COSTLY) return [`about ${money(cost.perMonth)} a month, up from ${money(perMonth)}`];
  return cost.perRun && cost.perRun - perRun >= COSTLY
    ? [`about ${money(cost.perRun)} a run, up from ${money(perRun)}`]
    : [];
}
