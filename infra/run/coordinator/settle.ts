import type { Receipt, Task } from '../protocol.js';
import type { Run } from './run-record.js';

const MAX_TRIES = 5;
const MAX_DEATHS = 3;

/** Sorts an order's receipts: those for the workflow go to `accept`, and transient failures earn a retry. */
export async function applyReceipts(
  run: Run,
  ended: readonly { task: Task; receipt: Receipt }[],
  accept: (task: Task, receipt: Receipt) => Promise<void>,
): Promise<void> {
  for (const { task, receipt } of ended) {
    run.warnings = [...new Set([...run.warnings, ...(receipt.warnings ?? [])])];
    if (receipt.status === 'suspended') continue;
    const tries = (run.failures[task.id] ?? 0) + 1;
    if (receipt.error?.transient && tries < MAX_TRIES) {
      run.failures[task.id] = tries;
      backOff(run, tries, receipt.error.message);
      continue;
    }
    delete run.failures[task.id];
    await accept(task, receipt);
  }
}

/** Counts a job that died, and answers whether to give up. One that finished some task first is forgiven. */
export function countDeath(run: Run, madeProgress: boolean, cause: string): boolean {
  run.deaths = madeProgress ? 1 : run.deaths + 1;
  backOff(run, run.deaths, cause);
  return run.deaths >= MAX_DEATHS;
}

function backOff(run: Run, tries: number, cause: string): void {
  run.retryAt = Math.max(run.retryAt ?? 0, Date.now() + 1000 * 2 ** (tries - 1));
  run.waiting = { reason: `another try, after: ${cause}`, since: Date.now() };
}
