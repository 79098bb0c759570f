import { randomBytes } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import { connectionOf } from '../../plan/deployment.js';
import { UserError } from '../../plan/errors.js';
import type { Deployment } from '../../plan/model/index.js';
import { closures, connectionsUsedBy } from '../coordinator/demand.js';
import { claimGrants, releaseGrants } from '../coordinator/grants.js';
import { anOrder, orderLocation, readReceipts, writeOrder } from '../coordinator/orders.js';
import type { Platform } from '../platform.js';
import type { Receipt, Task } from '../protocol.js';
import { BUDGET_POLL_MS, type LocalRun } from './drive.js';
import type { LocalPlatform } from './platform.js';

/** Its job runs on this machine, but its budgets may be an AWS environment's. */
export interface AdHocJob extends Pick<LocalRun, 'engine' | 'deployment' | 'hear'> {
  readonly platform: Platform & Pick<LocalPlatform, 'asDriver' | 'noteJob'>;
}

/**
 * Runs tasks that are no part of a run, such as those of `verify` and `discover`, within the budgets and windows.
 * Answers with their receipts by task id. Nothing is retried or recorded.
 */
export function runAdHocJob(
  { platform, engine, deployment, hear = () => {} }: AdHocJob,
  tasks: readonly Task[],
): Promise<Map<string, Receipt>> {
  const id = `ad-hoc-${randomBytes(4).toString('hex')}`;
  // Under a name of its own, it takes nothing from a run of the same plan.
  const job: Deployment = { ...deployment, plan: { ...deployment.plan, name: `${deployment.plan.name}.${id}` } };
  const used = connectionsUsedBy(tasks).map((name) => connectionOf(job, name));
  const since = Date.now();

  return platform.asDriver(async (driver) => {
    for (;;) {
      const now = new Date();
      const [closed] = closures(used, now);
      if (closed) {
        throw new UserError(
          `The window of "${closed.connection}" is closed.`,
          `Try again at ${closed.opens.toISOString()}.`,
        );
      }
      const answer = await claimGrants(
        platform,
        job,
        { plan: job.plan.name, order: id, driver },
        { tasks, since, now },
      );
      if ('waitsFor' in answer) {
        hear({ waiting: answer.waitsFor });
        await setTimeout(BUDGET_POLL_MS);
        continue;
      }
      const order = anOrder(job, { run: id, id }, tasks, answer.grants);
      try {
        await writeOrder(platform.store, order);
        const worker = await engine.workerFor(job);
        await platform.noteJob(job.plan.name, id, worker.pid);
        const failure = await worker.run(orderLocation(order), hear);
        if (failure) throw new UserError(`The job failed: ${failure}`);
        return new Map(
          (await readReceipts(platform.store, order.folder)).map(({ receipt }) => [receipt.task, receipt]),
        );
      } finally {
        await releaseGrants(platform, job);
        await platform.store.remove(order.workspace);
      }
    }
  });
}
