// What a plan costs on AWS Glue. Storage, requests and the environment's network are left out.
import type { PlannedTable } from '../inventory/finding.js';
import type { Connection, Plan } from '../model/index.js';
import { realRunsPerMonth } from '../timing/timetable.js';
import { afterFirstLoad, pacedSeconds, readingSeconds, START_SECONDS, sizesOf } from './workload.js';

const USD_PER_DPU_HOUR = 0.44;
const SECONDS_PER_MONTH = 730 * 3600;
const SMALLEST_BILL_SECONDS = 60;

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

/** What is known of a plan's source. */
export interface RunFacts {
  readonly connection?: Connection;
  /** By the source's inventory. */
  readonly tables?: readonly PlannedTable[];
  readonly now?: Date;
}

export function estimateCost(plan: Plan, pastRuns: readonly PastRun[] = [], facts: RunFacts = {}): Cost {
  const { type, count } = plan.workers;
  const perSecond = usdPerSecond(plan);
  const workers = `${count} ${type} workers at ${USD_PER_DPU_HOUR} USD a DPU-hour`;
  if (plan.schedule.type === 'continuous') {
    const perMonth = plan.active ? cents(perSecond * SECONDS_PER_MONTH) : 0;
    return { perMonth, runsPerMonth: 0, assumptions: [workers, 'running all the time'] };
  }
  const { seconds, basis } = runLength(plan, pastRuns, facts);
  const runs = plan.active
    ? realRunsPerMonth(plan.schedule, seconds, facts.connection?.window, facts.now ?? new Date())
    : 0;
  return {
    perRun: cents(perSecond * seconds),
    perMonth: cents(perSecond * seconds * runs),
    runsPerMonth: Math.round(runs * 10) / 10,
    assumptions: [workers, `${Math.round(seconds / 60)} min a run (${basis})`],
  };
}

export function usdPerSecond({ workers: { type, count } }: Plan): number {
  // The number in a worker type is its DPUs; G.025X has a quarter.
  const dpus = count * Number(type.replace(/\D/g, '').replace(/^0/, '0.'));
  return (dpus * USD_PER_DPU_HOUR) / 3600;
}

interface RunLength {
  readonly seconds: number;
  readonly basis: string;
  readonly isMeasured?: boolean;
}

/** Of an ordinary run, without its waits for the window. */
export function runLength(
  plan: Plan,
  pastRuns: readonly PastRun[],
  { connection, tables }: RunFacts,
  startSeconds = START_SECONDS.aws,
): RunLength {
  const sizes = afterFirstLoad(sizesOf(plan, tables));
  const measured = measuredLength(pastRuns);
  // Past runs may have had fewer tables, or a higher limit on rows.
  if (measured && measured.seconds >= pacedSeconds(sizes, connection)) return { ...measured, isMeasured: true };
  const source = tables ? 'the inventory' : 'the expected rows';
  const isSized = tables !== undefined || sizes.some(({ rows }) => rows);
  return {
    seconds: startSeconds + readingSeconds(sizes, plan, plan.kind === 'extract' ? connection : undefined),
    basis: isSized ? `a guess from ${source}` : 'a guess, as no past run is known',
  };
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

function cents(usd: number): number {
  return Math.round(usd * 100) / 100;
}
