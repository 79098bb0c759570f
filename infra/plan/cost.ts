// What a plan costs on AWS Glue. Storage, requests and the environment's network are left out.
import type { Plan } from './model/index.js';
import { runsPerMonth } from './schedule.js';

export const USD_PER_DPU_HOUR = 0.44;
const SECONDS_PER_MONTH = 730 * 3600;
const SMALLEST_BILL_SECONDS = 60;

/** Guesses for a plan that has never run. */
const ASSUMED = { startSeconds: 120, tableSeconds: 60, tablesPerWildcard: 10, rowsPerSecond: 50_000 };

/** As much of a run's report as its cost depends on. */
export interface PastRun {
  readonly status: string;
  readonly trigger: string;
  readonly orders: number;
  readonly jobSeconds: number;
}

export interface Cost {
  /** USD. A continuous plan has no separate runs. */
  readonly perRun?: number;
  readonly perMonth: number;
  readonly runsPerMonth: number;
  readonly assumptions: readonly string[];
}

export function estimateCost(plan: Plan, pastRuns: readonly PastRun[] = []): Cost {
  const { type, count } = plan.workers;
  // The number in a worker type is its DPUs; G.025X has a quarter.
  const dpus = count * Number(type.replace(/\D/g, '').replace(/^0/, '0.'));
  const perSecond = (dpus * USD_PER_DPU_HOUR) / 3600;
  const workers = `${count} ${type} workers at ${USD_PER_DPU_HOUR} USD a DPU-hour`;
  if (plan.schedule.type === 'continuous') {
    const perMonth = plan.active ? cents(perSecond * SECONDS_PER_MONTH) : 0;
    return { perMonth, runsPerMonth: 0, assumptions: [workers, 'running all the time'] };
  }
  const { seconds, basis } = measuredLength(pastRuns) ?? assumedLength(plan);
  const runs = plan.active ? runsPerMonth(plan.schedule) : 0;
  return {
    perRun: cents(perSecond * seconds),
    // Runs of one plan never overlap.
    perMonth: cents(perSecond * Math.min(seconds * runs, SECONDS_PER_MONTH)),
    runsPerMonth: Math.round(runs * 10) / 10,
    assumptions: [workers, `${Math.round(seconds / 60)} min a run (${basis})`],
  };
}

interface RunLength {
  readonly seconds: number;
  readonly basis: string;
}

function measuredLength(pastRuns: readonly PastRun[]): RunLength | undefined {
  const succeeded = pastRuns.filter((run) => run.status === 'SUCCESS' && run.orders > 0);
  // A merge reads only what has changed, so other runs say more.
  const whole = succeeded.filter((run) => run.trigger !== 'merge');
  const billed = (whole.length > 0 ? whole : succeeded)
    .map((run) => Math.max(run.jobSeconds, run.orders * SMALLEST_BILL_SECONDS))
    .sort((a, b) => a - b);
  const seconds = billed[Math.floor(billed.length / 2)];
  if (seconds === undefined) return undefined;
  return { seconds, basis: billed.length === 1 ? 'from 1 past run' : `the median of ${billed.length} past runs` };
}

function assumedLength(plan: Plan): RunLength {
  const secondsFor = (table: Plan['tables'][number]): number => {
    if (table.name === undefined) return ASSUMED.tableSeconds * ASSUMED.tablesPerWildcard;
    return Math.max(ASSUMED.tableSeconds, expectedRows(table) / ASSUMED.rowsPerSecond);
  };
  const times = plan.tables.map(secondsFor);
  const longest = Math.max(0, ...plan.tables.map(expectedRows)) / ASSUMED.rowsPerSecond;
  const shared = times.reduce((sum, time) => sum + time, 0) / plan.concurrency;
  return {
    seconds: ASSUMED.startSeconds + Math.max(ASSUMED.tableSeconds, longest, shared),
    basis: longest > 0 ? 'a guess from the expected rows' : 'a guess, as no past run is known',
  };
}

/** Of an ordinary run, which reads little of an incremental table. */
function expectedRows(table: Plan['tables'][number]): number {
  if (!('read' in table) || table.incremental) return 0;
  const parts = table.parts?.type === 'listed' ? table.parts.list : [];
  return table.expectRows ?? parts.reduce((sum, part) => sum + (part.expectRows ?? 0), 0);
}

function cents(usd: number): number {
  return Math.round(usd * 100) / 100;
}
