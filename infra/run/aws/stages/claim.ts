import { GLUE_IS_FULL } from '../../../plan/aws/protocol.js';
import type { Deployment } from '../../../plan/model/index.js';
import { Coordinator } from '../../coordinator/coordinator.js';
import type { Interruption } from '../../coordinator/report.js';
import type { AwsPlatform } from '../platform.js';
import { type Answer, type Cursor, type Failure, POLL_SECONDS, runOf, wait } from './stage.js';

const GLUE_FULL_PAUSE_SECONDS = 300;
/** A run that waits for a window wakes this often, to learn of an edit. */
const MAX_SLEEP_SECONDS = 3600;
const MAX_CAUSE_CHARACTERS = 1000;

export async function claim(platform: AwsPlatform, cursor: Cursor): Promise<Answer> {
  const { plan } = cursor.request;
  const run = await runOf(platform, plan);
  // An earlier try of this call has ended the run, and its answer was lost.
  if (run?.driver !== cursor.driver) return wait({ ...cursor, stage: 'mail' }, 0);
  const deployed = await platform.deployed(plan);
  const coordinator = new Coordinator(platform, deployed ?? run.deployment, cursor.driver);
  const interruption = reasonToStop(cursor, deployed);
  // A run that has its report needs a job only for the metastore, and a removed plan has no job.
  if (interruption && !run.order && (!run.report || (!deployed && !run.stored)))
    await coordinator.interrupt(interruption);
  const step = await coordinator.claim();
  if (step.step === 'end') return wait({ ...cursor, stage: 'mail' }, 0);
  if (step.step !== 'job')
    return wait(cursor, step.until ? Math.min(secondsUntil(step.until), MAX_SLEEP_SECONDS) : POLL_SECONDS);
  return {
    next: 'job',
    job: { name: platform.jobName(plan), order: step.location },
    cursor: { ...cursor, stage: 'settle', order: step.order },
  };
}

export async function settle(platform: AwsPlatform, cursor: Cursor): Promise<Answer> {
  const { order, failure, ...rest } = cursor;
  const { plan } = cursor.request;
  const glueIsFull = GLUE_IS_FULL.includes(failure?.Error ?? '');
  const run = await runOf(platform, plan);
  if (order && run?.driver === cursor.driver && run.order?.id === order) {
    // The state machine can lose sight of a job that goes on. Its connections are free only once Glue says so.
    if (failure && !(await platform.stopJob(plan, order))) return wait(cursor);
    const cause = failure && !glueIsFull ? causeOf(failure) : undefined;
    await new Coordinator(platform, run.deployment, cursor.driver).settle(cause);
  }
  const next: Cursor = { ...rest, stage: 'claim' };
  return glueIsFull ? wait(next, GLUE_FULL_PAUSE_SECONDS) : claim(platform, next);
}

function reasonToStop({ clearsUp, request }: Cursor, deployed: Deployment | undefined): Interruption | undefined {
  const suspended = (reason: string): Interruption => ({ status: 'SUSPENDED', reason });
  if (clearsUp) return suspended('The execution was stopped. The next run continues where it stopped.');
  if (!deployed) return suspended('The plan was removed.');
  return deployed.plan.active || request.trigger.type === 'manual' ? undefined : suspended('The plan is not active.');
}

/** For a run that failed, `Cause` is usually Glue's record of it, as JSON. */
function causeOf({ Error: kind = 'Error', Cause = '' }: Failure): string {
  let words = `${kind}: ${Cause}`;
  try {
    const { JobRunState, ErrorMessage, Id } = JSON.parse(Cause);
    if (JobRunState) words = `Glue run ${Id} ended as ${JobRunState}${ErrorMessage ? `: ${ErrorMessage}` : '.'}`;
  } catch {
    // It is plain text.
  }
  return words.slice(0, MAX_CAUSE_CHARACTERS);
}

function secondsUntil(time: string): number {
  return Math.max(1, Math.ceil((Date.parse(time) - Date.now()) / 1000));
}
