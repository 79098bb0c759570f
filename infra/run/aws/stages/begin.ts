import { Budget } from '../../coordinator/budget.js';
import { Coordinator } from '../../coordinator/coordinator.js';
import { isPartial } from '../../coordinator/run-record.js';
import type { AwsPlatform } from '../platform.js';
import { claim } from './claim.js';
import { type Answer, type Cursor, end, lastKnown, runOf, wait } from './stage.js';

const BUSY_POLL_SECONDS = 120;

export async function begin(platform: AwsPlatform, cursor: Cursor): Promise<Answer> {
  const { plan, trigger, whenBusy } = cursor.request;
  const deployment = await platform.deployed(plan);
  if (!deployment) return end(cursor, 'fail', `Plan "${plan}" is not deployed.`);
  // A schedule can still fire in the minute in which a deploy disables it.
  if (!deployment.plan.active && trigger.type !== 'manual') return end(cursor, 'succeed', `"${plan}" is not active.`);
  const start = await new Coordinator(platform, deployment, cursor.driver).begin(trigger);
  if (start.outcome === 'started') return claim(platform, { ...cursor, stage: 'claim', run: start.run });
  if (start.outcome === 'duplicate') return end(cursor, 'succeed', 'This trigger has been delivered before.');
  if (!start.driverAlive) return wait(cursor);
  const going = (await runOf(platform, plan))?.trigger;
  if (whenBusy === 'wait' || (going && isPartial(going))) return wait(cursor, BUSY_POLL_SECONDS);
  return end(cursor, 'succeed', `Plan "${plan}" is already running, as run ${start.run}.`);
}

/** Takes over the run of a stopped execution, once its job has ended, in order to record it and free its connections. */
export async function clearUp(platform: AwsPlatform, cursor: Cursor): Promise<Answer> {
  const { plan } = cursor.request;
  const run = await runOf(platform, plan);
  const deployment = await lastKnown(platform, plan);
  if (run && deployment && (run.driver === cursor.clearsUp || run.driver === cursor.driver)) {
    const trigger = { type: run.trigger.type, tables: run.trigger.tables, sample: run.trigger.sample };
    const start = await new Coordinator(platform, deployment, cursor.driver).begin(trigger);
    const request = { ...cursor.request, trigger };
    if (start.outcome === 'started') return claim(platform, { ...cursor, request, stage: 'claim', run: start.run });
    // Step Functions can still call the stopped execution running for a moment.
    if (start.outcome === 'busy' && (await runOf(platform, plan))?.driver === cursor.clearsUp) return wait(cursor);
  }
  // It may have been stopped while it crawled.
  for (const connection of Object.values(deployment?.environment.connections ?? {})) {
    await new Budget(platform, connection).sweep();
  }
  return end(cursor, 'succeed', 'The stopped execution left no run behind.');
}
