// A run that fails sends a mail. One that never starts, or never ends, would send none, so an hourly watch looks for those.
import type { WatchRequest } from '../../plan/aws/protocol.js';
import type { Deployment } from '../../plan/model/index.js';
import { digest } from '../../plan/text/digest.js';
import { describeSchedule, nextStarts } from '../../plan/timing/schedule.js';
import { nextOpening } from '../../plan/timing/window.js';
import { waitInWords, waitsOf } from '../coordinator/waits.js';
import { sendMail } from './mail.js';
import type { AwsPlatform } from './platform.js';
import { runOf } from './stages/stage.js';

const HOUR_MS = 3600_000;
/** Scheduler goes on trying to start a run for an hour. */
const START_PATIENCE_MS = 2 * HOUR_MS;
/** A run may take until its schedule's next start, and at least this long once its window has opened. */
const RUN_PATIENCE_MS = 6 * HOUR_MS;
const ONE_OFF_PATIENCE_MS = 48 * HOUR_MS;

/** The ledger's entry `watches/<plan>`. */
interface Watch {
  /** A digest of the schedule. It is empty while the plan is not watched. */
  readonly schedule: string;
  /** The last success, or else the deploy that gave the plan this schedule. */
  readonly since: number;
  /** One mail is enough until the plan has succeeded again. */
  readonly mailed?: boolean;
}

/** The ledger's entry by which the self-test knows that EventBridge and Scheduler reach the coordinator. */
interface LastWatches {
  readonly hourly?: number;
  readonly selfTest?: string;
}
const LAST_WATCHES = 'environment/last-watches';

export async function noteWatch({ ledger }: AwsPlatform, { selfTest }: WatchRequest): Promise<void> {
  const sign = selfTest ? { selfTest } : { hourly: Date.now() };
  await ledger.update<LastWatches>(LAST_WATCHES, (last) => ({ ...last, ...sign }));
}

export async function lastWatches({ ledger }: AwsPlatform): Promise<LastWatches> {
  return (await ledger.get<LastWatches>(LAST_WATCHES)) ?? {};
}

/** Makes the deployed plans that go by the clock the ones that are watched. */
export async function watchSchedules({ ledger }: AwsPlatform, deployments: readonly Deployment[]): Promise<void> {
  const schedules = new Map((await ledger.keys('watches')).map((key) => [key, '']));
  for (const { plan } of deployments) {
    if (plan.active && ['cron', 'at'].includes(plan.schedule.type))
      schedules.set(watchKey(plan.name), digest(plan.schedule));
  }
  for (const [key, schedule] of schedules) {
    await ledger.update<Watch>(key, (last) => (last?.schedule === schedule ? last : { schedule, since: Date.now() }));
  }
}

export async function noteSuccess({ ledger }: AwsPlatform, plan: string): Promise<void> {
  if (!(await ledger.get<Watch>(watchKey(plan)))?.schedule) return;
  await ledger.update<Watch>(watchKey(plan), (last) => ({ schedule: last?.schedule ?? '', since: Date.now() }));
}

/** Answers with the number of mails. */
export async function mailOverduePlans(platform: AwsPlatform): Promise<number> {
  let mails = 0;
  for (const key of await platform.ledger.keys('watches')) {
    const watch = await platform.ledger.get<Watch>(key);
    if (!watch?.schedule || watch.mailed) continue;
    const plan = key.slice(watchKey('').length);
    const deployment = await platform.deployed(plan);
    const body = deployment?.plan.active && (await whyOverdue(platform, deployment, watch.since));
    if (!body) continue;
    const subject = `FAILURE: ${plan} in ${platform.names.site.name} is overdue`;
    await sendMail(platform.names, { subject, body, status: 'FAILURE' });
    await platform.ledger.update<Watch>(key, (last = watch) => ({ ...last, mailed: last.since === watch.since }));
    mails += 1;
  }
  return mails;
}

async function whyOverdue(platform: AwsPlatform, deployment: Deployment, since: number): Promise<string | undefined> {
  const { plan, environment } = deployment;
  const [due] = nextStarts(plan.schedule, new Date(since), 1);
  if (!due || Date.now() < due.getTime() + START_PATIENCE_MS) return undefined;
  const run = await runOf(platform, plan.name);
  const driver = run?.driver;
  const isGoing = driver !== undefined && (await platform.isAlive(driver));
  if (isGoing && Date.now() < latestEnd(deployment, due)) return undefined;
  return [
    `Plan ${plan.name} was due at ${due.toISOString()}, and has not succeeded since.`,
    `Its schedule: ${describeSchedule(plan.schedule)}.`,
    isGoing ? 'A run is still going.' : 'No run is going: it has failed, was stopped, or was never started.',
    ...(isGoing && run?.waiting ? [`It waits for ${run.waiting.reason}.`] : []),
    ...(isGoing && run ? waitsOf(run).map(waitInWords) : []),
    '',
    `Its runs: lakeplan status ${plan.name} --env ${environment.name}`,
    `Whether its schedule is as deployed: lakeplan state --env ${environment.name}`,
  ].join('\n');
}

function latestEnd({ plan, environment }: Deployment, due: Date): number {
  const window = environment.connections[plan.source]?.window;
  const start = Math.max(due.getTime(), window ? nextOpening(window, due).opens.getTime() : 0);
  const [next] = nextStarts(plan.schedule, new Date(start), 1);
  return Math.max(start + RUN_PATIENCE_MS, next?.getTime() ?? start + ONE_OFF_PATIENCE_MS);
}

function watchKey(plan: string): string {
  return `watches/${plan}`;
}
