import type { GaveWay, Receipt, Task } from '../protocol.js';
import { countSetback, forgetSetbacks, waitAfter } from './giving-way.js';
import type { Run } from './run-record.js';
import { waitFor } from './waits.js';

const MAX_TRIES = 5;
const MAX_DEATHS = 3;

/** Sorts an order's receipts: those for the workflow go to `accept`, and transient failures earn a retry. */
export async function applyReceipts(
  run: Run,
  ended: readonly { task: Task; receipt: Receipt }[],
  accept: (task: Task, receipt: Receipt) => Promise<void>,
  noteSetback: (task: Task, gaveWay: GaveWay, times: number) => void,
): Promise<void> {
  for (const { task, receipt } of ended) {
    run.warnings = [...new Set([...run.warnings, ...(receipt.warnings ?? [])])];
    if (receipt.status === 'suspended') {
      if (!receipt.gaveWay) continue;
      const { times, failure } = countSetback(run, task, receipt.gaveWay);
      if (times > 0) noteSetback(task, receipt.gaveWay, times);
      if (failure) await accept(task, { ...receipt, status: 'failed', error: { message: failure, transient: false } });
      continue;
    }
    const tries = (run.failures[task.id] ?? 0) + 1;
    if (receipt.error?.transient && tries < MAX_TRIES) {
      run.failures[task.id] = tries;
      retryLater(run, tries, receipt.error.message);
      continue;
    }
    delete run.failures[task.id];
    forgetSetbacks(run, task);
    await accept(task, receipt);
  }
  waitAfter(
    run,
    ended.map(({ receipt }) => receipt),
  );
}

/** Counts a job that died, and answers whether to give up. One that finished some task first is forgiven. */
export function countDeath(run: Run, madeProgress: boolean, cause: string): boolean {
  run.deaths = madeProgress ? 1 : run.deaths + 1;
  retryLater(run, run.deaths, cause);
  return run.deaths >= MAX_DEATHS;
}

function retryLater(run: Run, tries: number, cause: string): void {
  run.retryAt = Math.max(run.retryAt ?? 0, Date.now() + 1000 * 2 ** (tries - 1));
  waitFor(run, { reason: `another try, after: ${cause}`, since: Date.now() });
}
