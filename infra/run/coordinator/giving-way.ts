// A task that had to let go of its source is offered again, after a wait, and only so many times.
import { connectionOf } from '../../plan/deployment.js';
import { UserError } from '../../plan/errors.js';
import { yieldSeconds } from '../../plan/load/giving-way.js';
import type { GaveWay, Receipt, Task } from '../protocol.js';
import type { Run } from './run-record.js';
import { waitFor } from './waits.js';

const MOST_TIMES = { window: 3, lock: 5, busy: 20, pause: Infinity };
/** Between two looks at a busy database. On AWS each look is a Glue run, which is billed for a minute at least. */
const LOOK_SECONDS = { local: { first: 1, most: 5 }, aws: { first: 60, most: 900 } };
const MOST_IDLE_SECONDS = 86_400;

/** Answers with how often the same work has now been broken off for the same cause, and with whether that is the end. */
export function countSetback(run: Run, task: Task, gaveWay: GaveWay): { times: number; failure?: string } {
  // A stream's task keeps what it has done, and comes back under the same id.
  if (gaveWay.beforeStart || run.deployment.plan.kind === 'cdc') return { times: 0 };
  const key = JSON.stringify([task.id, gaveWay.cause, gaveWay.table]);
  const times = (run.setbacks?.[key] ?? 0) + 1;
  run.setbacks = { ...run.setbacks, [key]: times };
  if (times < MOST_TIMES[gaveWay.cause]) return { times };
  delete run.setbacks[key];
  // The next run starts anew, so that the other tables do not wait for this one to fail again.
  run.secondTry = true;
  return { times, failure: whyGivenUp(run, task, gaveWay, times) };
}

/** Once a task is done, the next under its id starts with a clean record. */
export function forgetSetbacks(run: Run, task: Task): void {
  for (const cause of Object.keys(MOST_TIMES)) delete run.setbacks?.[JSON.stringify([task.id, cause, null])];
}

/** Has the run wait for the database, if one of an order's tasks gave way to it. */
export function waitAfter(run: Run, receipts: readonly Receipt[]): void {
  const receipt = receipts.find(({ gaveWay }) => gaveWay?.cause === 'busy' || gaveWay?.cause === 'lock');
  if (!receipt?.gaveWay || receipts.some(({ status }) => status === 'done')) run.idleSeconds = 0;
  if (!receipt?.gaveWay) return;
  const { connection, cause, sign, beforeStart } = receipt.gaveWay;
  const { first, most } = LOOK_SECONDS[run.deployment.environment.aws && cause === 'busy' ? 'aws' : 'local'];
  const idle = run.idleSeconds ?? 0;
  if (cause === 'busy' && idle > MOST_IDLE_SECONDS) {
    throw new UserError(
      `Nothing could be read for a day, because "${connection}" was busy: ${sign}.`,
      'Check its `backOff`, and run the plan again.',
    );
  }
  const seconds = Math.min(most, Math.max(first, idle));
  run.idleSeconds = idle + seconds;
  run.retryAt = Math.max(run.retryAt ?? 0, Date.now() + 1000 * seconds);
  const since = Date.parse(beforeStart ? receipt.startedAt : receipt.endedAt);
  const [reason, because] =
    cause === 'busy'
      ? [`"${connection}" to be less busy: ${sign}`, `"${connection}" was busy: ${sign}`]
      : [
          `a session on "${connection}" that a read had blocked`,
          `a read gave way to another session on "${connection}"`,
        ];
  waitFor(run, { reason, because, since });
}

function whyGivenUp(
  { deployment }: Run,
  task: Task,
  { connection, cause, sign, table }: GaveWay,
  times: number,
): string {
  const name = table ?? task.table;
  const work = name ? `${task.part ? `Part ${task.part} of table` : 'Table'} ${name}` : `The task "${task.id}"`;
  const smaller = 'Cut it into smaller `parts`';
  if (cause === 'window') {
    const remedy = table ? 'Its survey alone takes longer: index its cursor, name the `types` of its numbers' : smaller;
    return `${work} made no progress in ${times} windows of "${connection}". ${remedy}, or widen the \`window\`.`;
  }
  if (cause === 'busy')
    return `${work} was broken off ${times} times, because "${connection}" became busy: ${sign}. ${smaller}, or read it at a quieter time.`;
  const seconds = yieldSeconds(connectionOf(deployment, connection));
  return (
    `${work} had to give way ${times} times, because it blocked another session on "${connection}" for ${seconds} s. ` +
    `${smaller}, read it at a time when nothing alters or locks it, or raise \`yieldAfter\`.`
  );
}
