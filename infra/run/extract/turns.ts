// Keeps a table that is broken off again and again from starving the others.
import { connectionOf } from '../../plan/deployment.js';
import type { Deployment, ExtractPlan } from '../../plan/model/index.js';
import { nextStarts } from '../../plan/timing/schedule.js';
import { nextOpening } from '../../plan/timing/window.js';
import type { GaveWay, Task } from '../protocol.js';
import type { ExtractState, TableWork } from './state.js';

/** Of a window, so much may go to reading finished tables again. The rest is for those that are unfinished. */
const SHARE_FOR_REFRESHING = 0.25;

export function noteSetback(state: ExtractState, task: Task, { cause, table }: GaveWay, times: number): void {
  if (cause !== 'window' && cause !== 'lock') return;
  const { postponed = [], goLast = [], windows = 0 } = state.turns ?? {};
  state.turns = {
    postponed: table ? [...postponed, table] : postponed,
    goLast: task.table ? [...goLast.filter((name) => name !== task.table), task.table] : goLast,
    windows: cause === 'window' ? Math.max(windows, times) : windows,
  };
}

export function inTurn({ tables, turns }: ExtractState): TableWork[] {
  const place = ({ name }: TableWork): number => turns?.goLast.indexOf(name) ?? 0;
  return tables.toSorted((a, b) => place(a) - place(b));
}

/** For when nothing else is left to do. Answers whether there is any table to survey now. */
export function takeUpPostponed(state: ExtractState): boolean {
  const { tables, turns } = state;
  const isDue = (name: string): boolean => tables.some((table) => table.name === name && table.status === 'PENDING');
  if (!turns?.postponed.some(isDue)) return false;
  turns.postponed = turns.postponed.filter((name) => !isDue(name));
  state.surveyedFor = undefined;
  return true;
}

/**
 * When a run goes on in a further window, has quick tables read again that would otherwise grow stale: those that the
 * schedule has asked for since, or all once another table has used up a whole window.
 */
export function refreshFinished(state: ExtractState, deployment: Deployment<ExtractPlan>, now = new Date()): void {
  const { plan } = deployment;
  const { window } = connectionOf(deployment, plan.source);
  const { turns } = state;
  const opening = window && nextOpening(window, now);
  if (!turns?.windows || (opening && opening.opens > now)) return;
  const isStuck = turns.windows > 1;
  turns.windows = 0;
  if (!opening || state.restart || state.tables.every(({ status }) => status !== 'PENDING')) return;
  const finished = state.tables.filter(({ status, load }) => status === 'SUCCESS' && load).map(timed);
  let left = (opening.closes.getTime() - opening.opens.getTime()) * SHARE_FOR_REFRESHING;
  for (const { table, started, took } of finished.sort((a, b) => a.took - b.took)) {
    const [due] = nextStarts(plan.schedule, new Date(started), 1);
    if (took > left || !(isStuck || (due && due <= now))) continue;
    left -= took;
    Object.assign(table, { status: 'PENDING', load: undefined, outdated: undefined });
    state.surveyedFor = undefined;
  }
}

function timed(table: TableWork): { table: TableWork; started: number; took: number } {
  const steps = Object.values(table.load?.steps ?? {});
  const started = Math.min(...steps.map((step) => Date.parse(step.startedAt)));
  const took = steps.reduce((sum, step) => sum + Date.parse(step.endedAt) - Date.parse(step.startedAt), 0);
  return { table, started, took };
}
