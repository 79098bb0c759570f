// What a plan will do in one environment: when it starts, what it reads, how hard it pulls and what it costs.

import { DateTime } from 'luxon';
import { type Cost, usdPerSecond } from '../../plan/load/cost.js';
import { isWatched } from '../../plan/load/giving-way.js';
import type { Connection, Plan } from '../../plan/model/index.js';
import { counted } from '../../plan/text/counted.js';
import { describeSchedule } from '../../plan/timing/schedule.js';
import { windowText } from '../compare/windows.js';
import type { ConnectionLoad, DeploymentReview, TableRead } from '../model.js';
import { bullets, code, money, names, number, paragraphs, series } from './text.js';
import { effortText, personalText, scansText, tablesText } from './workload.js';

export function deploymentText(plan: Plan, deployment: DeploymentReview): string {
  const { environment, onAws, connections, metastore, workload } = deployment;
  const isExtract = plan.kind === 'extract';
  const facts: [string, string | false][] = [
    ['Tables', isExtract && tablesText(plan, deployment)],
    ['On merge', onMerge(plan, deployment) + (workload.forChange ? effortText(workload.forChange) : '')],
    ['Each run', (!onAws || plan.schedule.type !== 'on-merge') && eachRun(plan) + effortText(workload.eachRun)],
    ...connections.map((load): [string, string | false] => ['Connections', load.peak > 0 && loadText(load)]),
    ['Scans', isExtract && scansText(workload)],
    ['Personal data', workload.hasInventory && personalText(workload)],
    ['Cost', costText(plan, deployment)],
    ['Schedule', scheduleText(plan, deployment)],
    ...connections.map((load): [string, string] => [load.writes ? 'Target' : 'Source', connectionText(load)]),
    [
      'Records',
      !!metastore && `each run **writes** its records to ${code(metastore)}, the environment's \`metastore\`.`,
    ],
  ];
  return paragraphs(
    onAws
      ? `In ${code(environment)}, on AWS:`
      : `In ${code(environment)}, where it runs only by hand, on someone's machine:`,
    bullets(facts.flatMap(([label, text]) => (text ? `**${label}:** ${text}` : []))),
  );
}

function onMerge(plan: Plan, { startsOnMerge, onAws, isNew, reads, connections }: DeploymentReview): string {
  const what = readsText(reads);
  if (!startsOnMerge && onAws && plan.active && plan.schedule.type === 'continuous') {
    return `it keeps running, and takes up the change within about an hour.${what && ` It then reads ${what}.`}`;
  }
  if (!startsOnMerge) return `nothing starts.${what && ` For this change, the next run reads ${what}.`}`;
  const when = connections[0]?.connection.window ? "as soon as the source's window is open" : 'at once';
  if (plan.schedule.type === 'continuous')
    return `**it runs from then on**, starting ${when}.${what && ` It reads ${what}.`}`;
  if (isNew && what) return `**a run starts** ${when}. It reads ${what}.`;
  // The plan may have been inactive so far, a load may have failed, or a wildcard may meet a new table.
  const due = plan.kind === 'cdc' ? 'the messages that are new' : 'the tables, if any, that are not loaded yet';
  return `**a run starts** ${when}. It reads ${what ? `${what}, and` : 'only'} ${due}.`;
}

/** Of a run that a schedule or a person starts. */
function eachRun(plan: Plan): string {
  if (plan.kind === 'cdc') return 'reads the messages that are new.';
  if (plan.kind === 'convert') return 'converts the files that are new or changed.';
  const incremental = plan.tables.filter((table) => table.incremental).map(({ name, from }) => name ?? from ?? '');
  if (incremental.length === 0) return 'reads every table in full.';
  const lacking = plan.tables.some(({ name, incremental }) => !name && incremental)
    ? ', and in full each table that lacks the cursor or a key'
    : '';
  const others = incremental.length < plan.tables.length ? ', and the other tables in full' : lacking;
  return `reads the rows of ${names(incremental)} that are new since the last${others}.`;
}

function readsText(reads: readonly TableRead[]): string {
  const shown = ({ table }: TableRead): string =>
    table.includes('*') ? `the tables that match ${code(table)}` : code(table);
  const whole = reads.filter((read) => read.reads === 'all').map(shown);
  const parts = reads.flatMap((read) =>
    read.reads === 'parts' && read.added.length > 0
      ? `${counted(read.added.length, 'new part')} of ${shown(read)}`
      : [],
  );
  return [whole.length > 0 && `${series(whole)} in full`, series(parts)].filter(Boolean).join(', and ');
}

function scheduleText({ schedule, active }: Plan, { starts, onAws, skippedStarts }: DeploymentReview): string {
  if (!active) return 'none while the plan is not `active`; it can be started by hand.';
  const words = `${describeSchedule(schedule).replaceAll('_', '\\_')}.`;
  if (!('timezone' in schedule)) return words;
  if (starts.length === 0) return `${words} No start is left.`;
  const clock = (time: string): string =>
    DateTime.fromISO(time, { zone: schedule.timezone, locale: 'en-US' }).toFormat('ccc yyyy-MM-dd HH:mm');
  const times = starts.map(
    ({ at, waitsUntil }) => clock(at) + (waitsUntil ? ` (waits for the window until ${clock(waitsUntil)})` : ''),
  );
  const skipped =
    skippedStarts > 0
      ? ` Skipped, because a run is still going or waiting: about ${counted(skippedStarts, 'start')} a month.`
      : '';
  return `${words} ${onAws ? 'Next' : 'On AWS, the next would be'}: ${times.join(', ')}.${skipped}`;
}

function connectionText({ connection, writes }: ConnectionLoad): string {
  const { name, url, secret, window, maxRowsPerSecond } = connection;
  const facts = [
    writes ? '**written to**' : connection.type === 'jdbc' && 'read-only',
    secret && `login from the secret ${code(secret)}`,
    tlsText(connection),
    window ? `only ${code(windowText(window))}` : 'at any hour',
    maxRowsPerSecond && `at most ${number(maxRowsPerSecond)} rows a second`,
    connection.backOff && 'waits while the database is busy',
  ];
  return `${code(name)} at ${code(url)}: ${facts.filter(Boolean).join('; ')}.`;
}

function tlsText({ type, tls }: Connection): string {
  if (type === 'files') return '';
  return !tls ? 'no TLS setting' : tls.mode === 'disable' ? 'no TLS' : `TLS ${code(tls.mode)}`;
}

function loadText({ connection, peak, peakBefore = peak, holdsSnapshots, writes, others }: ConnectionLoad): string {
  const { name, maxConnections, maxRowsPerSecond } = connection;
  const watching = isWatched(connection) && !writes ? ', counting one that watches the database' : '';
  const counting = holdsSnapshots ? ', counting those that hold a snapshot for the readers' : watching;
  const own = `up to ${peak}${peakBefore === peak ? '' : ` (was ${peakBefore})`} of the ${maxConnections} that ${code(name)} allows${counting}.`;
  if (others.length === 0) return `${own} No other plan uses it.`;
  const sharers = `${others.length > 1 ? 'plans' : 'plan'} ${names(others.map(({ plan }) => plan))}`;
  if (maxRowsPerSecond) return `${own} It takes turns with ${sharers}, because of the limit on rows.`;
  const together = others.reduce((sum, other) => sum + other.peak, peak);
  if (together <= maxConnections) return `${own} Together with ${sharers}: up to ${together}.`;
  return `${own} Together with ${sharers} it would need ${together}, so plans slow down or wait to stay within ${maxConnections}.`;
}

function costText(plan: Plan, { cost, costBefore, onAws, workload: { forChange } }: DeploymentReview): string {
  const was = costBefore && amounts(costBefore) !== amounts(cost) ? ` (was ${amounts(costBefore)})` : '';
  const runs = cost.runsPerMonth > 0 ? [`${number(cost.runsPerMonth)} runs a month`] : [];
  const basis = `Assumes ${series([...cost.assumptions, ...runs])}.`;
  const once = (forChange?.seconds ?? 0) * usdPerSecond(plan);
  const first =
    once > 2 * (cost.perRun ?? Infinity) ? ` The run that takes up this change costs about ${money(once)}.` : '';
  return `${onAws ? '' : 'none here; on AWS, '}about ${amounts(cost)}${was}.${first} ${basis}`;
}

function amounts({ perRun, perMonth, runsPerMonth }: Cost): string {
  const monthly = `${money(perMonth)} a month`;
  if (perRun === undefined) return monthly;
  return runsPerMonth > 0 ? `${money(perRun)} a run, ${monthly}` : `${money(perRun)} a run, nothing monthly`;
}
