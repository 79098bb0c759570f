// Work that is no part of a run, such as that of `verify` and `discover`, keeps to the budgets and windows too.
import { randomBytes } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import { connectionOf } from '../../plan/deployment.js';
import { UserError } from '../../plan/errors.js';
import type { Deployment } from '../../plan/model/index.js';
import type { Platform } from '../platform.js';
import type { Order, Receipt, Task } from '../protocol.js';
import { closures, connectionsUsedBy } from './demand.js';
import { claimGrants } from './grants.js';
import { anOrder, readReceipts } from './orders.js';
import { Pauses } from './pauses.js';

export interface AdHocRequest {
  /** Starts the order's id, by which a platform knows where the job runs. */
  readonly kind: 'ad-hoc' | 'remote';
  readonly driver: string;
  readonly tasks: readonly Task[];
  /** Hears what the request waits for, and answers with the milliseconds until the next try. */
  waiting(reason: string): number;
}

/** Waits for the connections that the tasks need. The caller gives them back with `releaseGrants(platform, job)`. */
export async function claimAdHocOrder(
  platform: Platform,
  deployment: Deployment,
  { kind, driver, tasks, waiting }: AdHocRequest,
): Promise<{ job: Deployment; order: Order }> {
  const id = `${kind}-${randomBytes(4).toString('hex')}`;
  // Under a name of its own, it takes nothing from a run of the same plan.
  const job: Deployment = { ...deployment, plan: { ...deployment.plan, name: `${deployment.plan.name}.${id}` } };
  const used = connectionsUsedBy(tasks).map((name) => connectionOf(job, name));
  const since = Date.now();
  for (;;) {
    const now = new Date();
    const [closed] = closures(used, now);
    if (closed) {
      throw new UserError(
        `The window of "${closed.connection}" is closed.`,
        `Try again at ${closed.opens.toISOString()}.`,
      );
    }
    const pauses = new Pauses(platform.store, job.environment);
    const [paused] = await pauses.among(connectionsUsedBy(tasks));
    if (paused) throw new UserError(`This has to wait for ${pauses.endOf(paused)}.`);
    const answer = await claimGrants(platform, job, { plan: job.plan.name, order: id, driver }, { tasks, since, now });
    if ('grants' in answer) return { job, order: anOrder(job, { run: id, id }, tasks, answer.grants) };
    await setTimeout(waiting(answer.waitsFor));
  }
}

export async function receiptsByTask({ store }: Platform, { folder }: Order): Promise<Map<string, Receipt>> {
  return new Map((await readReceipts(store, folder)).map(({ receipt }) => [receipt.task, receipt]));
}
