import type { Plan } from '../../plan/model/index.js';
import { isWildcard } from '../../plan/tables/names.js';
import { counted } from '../../plan/text/counted.js';
import { describeSchedule } from '../../plan/timing/schedule.js';
import { code, money, names, number, roughly } from '../markdown/text.js';
import { timeText } from '../markdown/workload.js';
import type { Alert, AlertKind, DeploymentReview, PlanReview, Rebuild, TableRead, Takeover } from '../model.js';

/** A rise in the bill that is worth a reviewer's attention, in USD. */
const COSTLY = 50;
const LONG_READ_SECONDS = 3600;

/** @param withdrawn the environments in which the plan will run no more. */
export function planAlerts(review: PlanReview, before: Plan | undefined, withdrawn: readonly string[]): Alert[] {
  const alert = (kind: AlertKind, text: string): Alert => ({ kind, message: `Plan ${code(review.name)}${text}.` });
  const removal = alert('plan-removed', ` is removed${withdrawn.length > 0 ? ` from ${names(withdrawn)}` : ''}`);
  if (review.change === 'removed') return [removal];
  const inEachEnvironment = (kind: AlertKind, find: (deployment: DeploymentReview) => string[]): Alert[] =>
    byText(review.deployments, find).map(([text, places]) => alert(kind, ` in ${names(places)}: ${text}`));
  return [
    ...(withdrawn.length > 0 ? [removal] : []),
    ...endedSchedule(before, review.plan).map((text) => alert('schedule-ended', `: ${text}`)),
    ...inEachEnvironment('heavy-load', (deployment) => heavyLoads(review.plan, deployment)),
    ...leftBehind(review).map((text) => alert('table-removed', `: ${text}`)),
    ...inEachEnvironment('rows-removed', ({ reads }) => reads.flatMap(removedParts)),
    ...inEachEnvironment('only-copy-removed', ({ reads }) => reads.flatMap(lostRows)),
    ...unmarkedRows(review).map((text) => alert('only-copy-removed', `: ${text}`)),
    ...inEachEnvironment('runs-fail', failures),
    ...inEachEnvironment('full-reload', reloads),
    ...inEachEnvironment('history-rebuilt', ({ rebuilds }) => rebuilds.map(withCause)),
    ...inEachEnvironment('cost-raised', costRise),
  ];
}

function endedSchedule(before: Plan | undefined, after: Plan): string[] {
  const repeats = ({ active, schedule }: Plan): boolean => active && ['cron', 'continuous'].includes(schedule.type);
  if (!before || !repeats(before) || repeats(after)) return [];
  const now = after.active
    ? `its \`schedule\` is now ${code(describeSchedule(after.schedule))}`
    : 'it is no longer `active`';
  return [`its regular loads (${code(describeSchedule(before.schedule))}) end, since ${now}`];
}

function heavyLoads(
  plan: Plan,
  { workload: { forChange, eachRun }, reads, cost, costBefore }: DeploymentReview,
): string[] {
  if (plan.kind !== 'extract') return [];
  const isLong = forChange?.rows && (forChange.seconds >= LONG_READ_SECONDS || (forChange.windows ?? 1) > 1);
  const was = costBefore?.runsPerMonth ?? 0;
  const isOftener =
    eachRun.tables > 0 && cost.runsPerMonth >= 2 * was && (was > 0 || eachRun.seconds >= LONG_READ_SECONDS);
  return [
    isLong &&
      !reads.every((read) => read.isUsual) &&
      `the first run reads about ${roughly(forChange.rows)} rows, for ${timeText(forChange)}`,
    costBefore &&
      cost.runsPerMonth > 0 &&
      isOftener &&
      `it reads tables in full ${number(cost.runsPerMonth)} times a month instead of ${number(was)}`,
  ].flatMap((text) => text || []);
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

function failures({ takeovers, needRestart }: DeploymentReview): string[] {
  return [
    ...handedOver(takeovers, 'never').map(
      (tables) => `it cannot take ${tables}. Choose another \`name\` or \`target\``,
    ),
    ...handedOver(takeovers, 'on-restart').map(
      (tables) => `to take ${tables}, start one run with ${code(restartFor(takeovers))}`,
    ),
    ...needRestart.map(
      (table) =>
        `${code(table)} holds another table's history. If that was only renamed, start one run with \`--restart\``,
    ),
  ];
}

/** A table that is new is no reload. */
function reloads({ reads, takeovers }: DeploymentReview): string[] {
  return [
    ...reads.flatMap((read) =>
      read.reads === 'all' && read.because.length > 0 && !read.isUsual ? withCause(read) : [],
    ),
    ...handedOver(takeovers, 'on-restart').map((tables) =>
      restartFor(takeovers) === '--restart'
        ? `all its tables, by the \`--restart\` that takes ${tables}`
        : `${tables}, by the \`--restart\` that takes over`,
    ),
  ];
}

/** Only the source knows the names of a wildcard's tables. */
function restartFor(takeovers: readonly Takeover[]): string {
  const tables = takeovers.filter(({ happens }) => happens === 'on-restart').map(({ table }) => table);
  return tables.some(isWildcard) ? '--restart' : `--table ${tables.join(',')} --restart`;
}

/** For each former plan: `a and b from plan c`. */
function handedOver(takeovers: readonly Takeover[], when: Takeover['happens']): string[] {
  const chosen = takeovers.filter(({ happens }) => happens === when);
  return [...new Set(chosen.map(({ from }) => from))].map((plan) => {
    const tables = chosen.filter(({ from }) => from === plan).map(({ table }) => table);
    return `${names(tables)} from plan ${code(plan)}`;
  });
}

function withCause({ table, because }: Rebuild): string {
  return `${code(table)}, because ${names(because)} changed`;
}

function removedParts(read: TableRead): string[] {
  if (read.reads !== 'parts' || read.removed.length === 0) return [];
  return [`${code(read.table)} loses the rows of ${counted(read.removed.length, 'edited or removed part')}`];
}

function lostRows(read: TableRead): string[] {
  if (read.reads !== 'all' || !read.oldFiles) return [];
  const files =
    read.oldFiles === 'purged' ? '**deletes the old files**, since they lack the new mask' : 'sets the old files aside';
  const move = read.because.includes('source')
    ? '. If the same database has only moved, list its old URL under `formerly`, and nothing is reloaded'
    : '';
  return [`${code(read.table)}. The run counts those rows, and ${files}${move}`];
}

function unmarkedRows({ tables }: PlanReview): string[] {
  const unmarked = tables.filter(({ settings }) =>
    settings.some(
      ({ setting, before, after }) => setting === 'incremental.deletes' && before === 'mark' && after === 'true',
    ),
  );
  const fate = 'With `deletes: true`, the next run **removes the rows that are marked as deleted**, and keeps no copy';
  return unmarked.length > 0 ? [`${names(unmarked.map(({ name }) => name))}. ${fate}`] : [];
}

function costRise({ onAws, cost, costBefore }: DeploymentReview): string[] {
  if (!onAws) return [];
  const [perMonth = 0, perRun = 0] = [costBefore?.perMonth, costBefore?.perRun];
  if (cost.perMonth - perMonth >= COSTLY) return [`about ${money(cost.perMonth)} a month, up from ${money(perMonth)}`];
  return cost.perRun && cost.perRun - perRun >= COSTLY
    ? [`about ${money(cost.perRun)} a run, up from ${money(perRun)}`]
    : [];
}
