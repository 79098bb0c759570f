import type { Deployment } from '../../plan/model/index.js';
import { describeSchedule, nextStarts } from '../../plan/timing/schedule.js';
import { type RunTasks, streamLag } from '../cdc/lag.js';
import { readReceipts } from '../coordinator/orders.js';
import { type Pause, Pauses } from '../coordinator/pauses.js';
import { type PlanRecord, planKey } from '../coordinator/run-record.js';
import { type Wait, waitsOf } from '../coordinator/waits.js';
import type { Platform, RunReport } from '../platform.js';
import type { TableReport } from '../workflow.js';
import { workflowFor } from '../workflows.js';
import { freshnessOf, type TableFreshness } from './freshness.js';
import { pastRuns } from './history.js';

/** For the last success of a table that keeps failing. */
const RUNS_SEARCHED = 100;

export interface UnfinishedRun {
  readonly run: string;
  /** `INTERRUPTED`: its process or execution is gone, and the next run continues it. */
  readonly status: 'RUNNING' | 'WAITING' | 'INTERRUPTED';
  readonly startedAt: string;
  readonly waitsFor?: string;
  readonly waits: readonly Wait[];
  readonly tables: readonly TableReport[];
  /** Tasks that the running job has finished, and that `tables` does not show yet. */
  readonly finishedTasks: readonly string[];
}

export interface PlanStatus {
  readonly plan: string;
  readonly environment: string;
  /** In words. */
  readonly schedule: string;
  /** When the schedule next falls due. Only on AWS does it start the plan. */
  readonly nextStart?: string;
  /** Of a cdc plan: a line for each topic. */
  readonly lag: readonly string[];
  /** Those of its connections that are paused. */
  readonly paused: readonly Pause[];
  readonly current?: UnfinishedRun;
  readonly tables: readonly TableFreshness[];
  /** Newest first. */
  readonly runs: readonly RunReport[];
}

/** What the ledger says of a plan. It changes nothing. With `runTasks`, a stream is asked for its lag now. */
export async function planStatus(
  platform: Platform,
  deployment: Deployment,
  runs: number,
  runTasks?: RunTasks,
): Promise<PlanStatus> {
  const { plan, environment } = deployment;
  const recent = await pastRuns(platform.ledger, plan.name, runs);
  const known = freshnessOf(recent);
  const isEnough =
    recent.length < runs ||
    (recent.some(({ only }) => !only) && known.length > 0 && known.every(({ freshAsOf }) => freshAsOf));
  return {
    plan: plan.name,
    environment: environment.name,
    schedule: scheduleInWords(deployment),
    nextStart: plan.active ? nextStarts(plan.schedule, new Date(), 1)[0]?.toISOString() : undefined,
    lag: plan.kind === 'cdc' ? await streamLag({ ...deployment, plan }, platform.store, runTasks) : [],
    paused: await new Pauses(platform.store, environment).among(Object.keys(environment.connections)),
    current: await unfinishedRun(platform, plan.name),
    tables: isEnough ? known : freshnessOf(await pastRuns(platform.ledger, plan.name, RUNS_SEARCHED)),
    runs: recent,
  };
}

async function unfinishedRun(platform: Platform, plan: string): Promise<UnfinishedRun | undefined> {
  const run = (await platform.ledger.get<PlanRecord>(planKey(plan)))?.run;
  if (!run?.driver) return undefined;
  const alive = await platform.isAlive(run.driver);
  const ended = run.order ? await readReceipts(platform.store, run.order.folder) : [];
  return {
    run: run.id,
    status: alive ? (run.waiting ? 'WAITING' : 'RUNNING') : 'INTERRUPTED',
    startedAt: run.startedAt,
    waitsFor: alive ? run.waiting?.reason : undefined,
    waits: alive ? waitsOf(run) : (run.waits ?? []),
    tables: run.state === undefined ? [] : (await workflowFor(run.deployment.plan)).report(run.state),
    finishedTasks: ended.filter(({ receipt }) => receipt.status === 'done').map(({ task }) => task.id),
  };
}

function scheduleInWords({ plan, environment }: Deployment): string {
  const words = describeSchedule(plan.schedule);
  if (!plan.active) return `${words}; not active`;
  return environment.aws || plan.schedule.type === 'none' ? words : `${words}; here, only \`lakeplan run\` starts it`;
}
