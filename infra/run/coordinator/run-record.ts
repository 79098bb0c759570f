import { randomBytes } from 'node:crypto';
import type { Deployment } from '../../plan/model/index.js';
import type { RunReport } from '../platform.js';
import type { Trigger } from '../workflow.js';
import type { Waits } from './waits.js';

/** The ledger's entry `plans/<plan>`. */
export interface PlanRecord {
  /** The run that is going, or that the next one may continue. */
  readonly run?: Run;
  /** The keys of the latest triggers, so that a second delivery is known. */
  readonly triggers: readonly string[];
}

export interface Run extends Waits {
  id: string;
  /** The process or execution that drives it. Absent once it has failed or was suspended. */
  driver?: string;
  trigger: Trigger;
  startedAt: string;
  /** The plan as it was when `state` was opened. */
  deployment: Deployment;
  /** The workflow's. Absent until the workflow has opened the run. */
  state?: unknown;
  /** The workflow has yet to open the run, or to open it again after a take-over. */
  opening: boolean;
  /** It was started with `--restart`. */
  restarted: boolean;
  /** It continues a failed run. If it fails too, the next starts anew, or one bad table would freeze the rest. */
  secondTry: boolean;
  /** The order that is out with a job. */
  order?: { readonly id: string; readonly folder: string; readonly startedAt: number };
  orders: number;
  jobSeconds: number;
  /** Transient failures so far, by task. */
  failures: Record<string, number>;
  /** Jobs in a row that ended without finishing a task. */
  deaths: number;
  retryAt?: number;
  /** How often each task was broken off, by cause. */
  setbacks?: Record<string, number>;
  /** For how long its orders have done nothing but give way. */
  idleSeconds?: number;
  warnings: string[];
  /** The outcome, once it is known. All that is then left is to record it. */
  report?: RunReport;
  /** Whether the metastore has been told of `report`. */
  stored?: boolean;
  /** The plan's unfinished run of all tables, which waits while this one reads some tables or a sample. */
  parked?: Run;
}

export function planKey(plan: string): string {
  return `plans/${plan}`;
}

export function reportKey(plan: string, run: string): string {
  return `runs/${plan}/${run}`;
}

/** The name under which a run's report is kept. A trial is no part of its plan's history. */
export function historyOf(plan: string, { sample }: Trigger): string {
  return sample ? `${plan}.sample` : plan;
}

/** Whether it asks for less than the plan, and so cannot stand in for a run of it. */
export function isPartial({ tables, sample }: Trigger): boolean {
  return tables !== undefined || sample !== undefined;
}

/** The run that a trigger starts. A partial one neither narrows nor ends an unfinished run of all tables. */
export function nextRun(last: Run | undefined, deployment: Deployment, trigger: Trigger, driver: string): Run {
  const earlier = last?.trigger.sample ? last.parked : last;
  if (trigger.sample) return { ...continuing(undefined, deployment, trigger, driver), parked: earlier };
  const [partial, whole] = earlier?.trigger.tables ? [earlier, earlier.parked] : [undefined, earlier];
  const isRepeated = partial && String(partial.trigger.tables) === String(trigger.tables);
  // A run of all tables takes up the work on some, unless it has work of its own to continue.
  const widened = partial && { ...partial, trigger, restarted: false };
  const continued = trigger.tables ? (isRepeated ? partial : undefined) : (whole ?? widened);
  const run = continuing(continued, deployment, trigger, driver);
  if (partial?.restarted && !trigger.restart && run.state !== partial.state) {
    const options = partial.trigger.tables?.map((name) => `--table ${name}`).join(' ');
    run.warnings = [...run.warnings, `The run with \`${options} --restart\` did not finish, and is not continued.`];
  }
  return trigger.tables ? { ...run, parked: whole } : run;
}

/** What is left for the next run to continue, once this one has its report. */
export function leftAfter(run: Run, { status }: RunReport): Run | undefined {
  const { parked, trigger } = run;
  if (trigger.sample) return parked;
  if (status !== 'SUCCESS') return { ...run, driver: undefined };
  const unfinished = parked?.report?.tables.filter((table) => table.status !== 'SUCCESS') ?? [];
  const isMended = unfinished.length > 0 && unfinished.every(({ name }) => trigger.tables?.includes(name));
  return isMended ? undefined : parked;
}

/** The earlier run where that is unfinished, or else a new one. */
function continuing(earlier: Run | undefined, deployment: Deployment, trigger: Trigger, driver: string): Run {
  const now = new Date().toISOString();
  const fresh: Run = {
    id: `${now.replace(/[-:.]/g, '')}-${randomBytes(2).toString('hex')}`,
    driver,
    trigger,
    startedAt: now,
    deployment,
    opening: true,
    restarted: trigger.restart ?? false,
    secondTry: false,
    orders: 0,
    jobSeconds: 0,
    failures: {},
    deaths: 0,
    warnings: [],
  };
  if (!earlier || trigger.restart || earlier.deployment.plan.kind !== deployment.plan.kind) return fresh;
  // A run that still has a driver died, at the latest while its outcome was being recorded.
  const status = earlier.driver ? 'SUSPENDED' : earlier.report?.status;
  if (status === 'SUSPENDED') {
    const { id, startedAt, state, restarted, secondTry, orders, jobSeconds, warnings } = earlier;
    // A merge asks for less than any other trigger, and must not narrow a run that asked for all.
    const type = trigger.type === 'merge' ? earlier.trigger.type : trigger.type;
    return {
      ...fresh,
      trigger: { ...trigger, type },
      id,
      startedAt,
      state,
      restarted,
      secondTry,
      orders,
      jobSeconds,
      warnings,
      // A local run ends at a pause, which lasts until it is continued.
      waiting: earlier.waiting?.isPause ? earlier.waiting : undefined,
      waits: earlier.waits,
      setbacks: earlier.setbacks,
    };
  }
  if (earlier.secondTry || trigger.type === 'schedule') return fresh;
  const warning = `Continued the failed run ${earlier.id}: what it finished was not read again. The next run reads it.`;
  const hadWork = earlier.state !== undefined && earlier.report?.tables.some((table) => table.status === 'SUCCESS');
  return { ...fresh, state: earlier.state, secondTry: true, warnings: hadWork ? [warning] : [] };
}
