import { UserError } from '../../plan/errors.js';
import { claimAdHocOrder, receiptsByTask } from '../coordinator/ad-hoc.js';
import { releaseGrants } from '../coordinator/grants.js';
import { orderLocation, writeOrder } from '../coordinator/orders.js';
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
  const waiting = (reason: string): number => {
    hear({ waiting: reason });
    return BUDGET_POLL_MS;
  };
  return platform.asDriver(async (driver) => {
    const { job, order } = await claimAdHocOrder(platform, deployment, { kind: 'ad-hoc', driver, tasks, waiting });
    try {
      await writeOrder(platform.store, order);
      const worker = await engine.workerFor(job);
      await platform.noteJob(job.plan.name, order.id, worker.pid);
      const failure = await worker.run(orderLocation(order), hear);
      if (failure) throw new UserError(`The job failed: ${failure}`);
      return await receiptsByTask(platform, order);
    } finally {
      await releaseGrants(platform, job);
      await platform.store.remove(order.workspace);
    }
  });
}
