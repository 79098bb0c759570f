import type { RunEvent } from '../../infra/run/local/drive.js';
import { count, oneLine, say } from './output.js';
import { duration } from './run-result.js';

const SECONDS_BETWEEN_LINES = 2;
/** After so many, tasks that end well and quickly are only counted. */
const MOST_TASKS_NAMED = 20;
const SECONDS_OF_A_QUICK_TASK = 10;
/** The steps between a table's load and its publication are named only if they are slow or end badly. */
const MINOR_TASK = /^(check|widen|keys|deduplicate|compact) /;

/** Tells of a local job on standard error: each task's rows, rate and time left, and what the run waits for. */
export function showProgress(
  write: (line: string) => void = say,
  now: () => number = Date.now,
): (event: RunEvent) => void {
  const tasks = new Map<string, { started: number; shown: number; rows: number }>();
  let waiting = '';
  const done = { tasks: 0, named: 0, shown: now() };
  return (event) => {
    if ('waiting' in event) {
      if (event.waiting !== waiting) write(oneLine(`Waiting for ${event.waiting}`));
      waiting = event.waiting;
    } else if ('started' in event) {
      tasks.set(event.started, { started: now(), shown: now(), rows: 0 });
    } else if ('ended' in event) {
      const { task, status, startedAt, endedAt, error, gaveWay } = event.ended;
      // That was only another look at a busy database.
      if (gaveWay?.beforeStart) return;
      waiting = '';
      const gave = gaveWay?.cause === 'lock' || gaveWay?.cause === 'busy';
      const outcome = error?.transient ? 'broken off' : gave ? 'gave way' : status;
      const seconds = (Date.parse(endedAt) - Date.parse(startedAt)) / 1000;
      if (status === 'done') done.tasks += 1;
      const hasRoom = done.named < MOST_TASKS_NAMED && !MINOR_TASK.test(task);
      const isNamed = status !== 'done' || hasRoom || seconds >= SECONDS_OF_A_QUICK_TASK;
      if (isNamed) done.named += 1;
      if (!isNamed && now() - done.shown < SECONDS_OF_A_QUICK_TASK * 1000) return;
      done.shown = now();
      write(isNamed ? oneLine(`${task}: ${outcome} after ${duration(seconds)}`) : `${count(done.tasks)} tasks done`);
    } else {
      const { task, rows, totalRows } = event.progress;
      const times = tasks.get(task);
      if (!times || rows === times.rows || now() - times.shown < SECONDS_BETWEEN_LINES * 1000) return;
      times.shown = now();
      times.rows = rows;
      const rate = (rows * 1000) / (now() - times.started);
      const total = totalRows && totalRows >= rows ? ` of ${count(totalRows)}` : '';
      const left = total && `, ${duration(((totalRows ?? rows) - rows) / rate)} left`;
      write(oneLine(`${task}: ${count(rows)}${total} rows, ${count(Math.round(rate))} rows/s${left}`));
    }
  };
}
