// One `driveRun` on the real Spark, with a hand between the coordinator and its job.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { driveRun } from '../../infra/run/local/drive.js';
import type { LocalWorker } from '../../infra/run/local/worker.js';
import type { RunReport } from '../../infra/run/platform.js';
import type { Trigger } from '../../infra/run/workflow.js';
import { localRunOf } from '../support/spark.js';
import { filesUnder } from './lake.js';

const MOST_ORDERS = 25;

/** Thrown through the coordinator, which then ends as if its process had been killed. */
export class Killed extends Error {}

export interface Job {
  /** Also names its process group. */
  readonly pid: number;
  /** Removes the order's last receipts, as if the job had died just before it wrote them. */
  dropReceipts(count: number): void;
  /** Takes away its right to publish, as a run does that takes over. */
  withdrawOrder(): void;
}

export interface Disturbance {
  /** How far the run has come through the tasks that load and publish the table, from 0 to below 1. */
  readonly at: number;
  /**
   * `between tasks`: the job stops there, and goes on with a new order once `act` has ended.
   * `before publishing`: the same, but never after the last publish.
   * `during a task`: `act` starts with a task, and races it.
   */
  readonly when: 'between tasks' | 'before publishing' | 'during a task';
  act(job: Job): Promise<void>;
}

export interface Outcome {
  readonly report?: RunReport;
  /** What the run threw instead of reporting. */
  readonly error?: Error;
  readonly disturbedAt?: string;
}

export async function disturbedRun(root: string, trigger: Trigger, disturbance?: Disturbance): Promise<Outcome> {
  const { platform, engine, deployment } = localRunOf(root, 'shop');
  // Each job has ended by the time of the next run, which must not end the shared Spark in its stead.
  platform.noteJob = async () => {};
  let disturbedAt: string | undefined;
  let orders = 0;
  let mistake: unknown;

  async function run(worker: LocalWorker, location: string): Promise<string | undefined> {
    if (++orders > MOST_ORDERS) throw new Error(`The run has not ended after ${MOST_ORDERS} orders.`);
    const order = JSON.parse(readFileSync(location, 'utf8'));
    const lastPublish = order.tasks.findLastIndex((task) => task.type.endsWith('publish'));
    if (!disturbance || disturbedAt || lastPublish < 0) return runOrder(worker, location);
    const { at, when } = disturbance;
    const act = () =>
      disturbance.act(jobOf(worker, location)).then(
        () => undefined,
        (error) => {
          if (!(error instanceof Killed)) mistake = error;
          return error;
        },
      );
    let acting: Promise<unknown> | undefined;
    let failure: string | undefined;
    if (when === 'during a task') {
      const { id } = order.tasks[Math.floor(at * (lastPublish + 1))];
      failure = await runOrder(worker, location, (event) => {
        if (event.started !== id) return;
        disturbedAt = `during "${id}"`;
        acting = act();
      });
    } else {
      const done = Math.floor(at * ((when === 'between tasks' ? order.tasks.length : lastPublish) + 1));
      writeFileSync(location, JSON.stringify({ ...order, tasks: order.tasks.slice(0, done) }));
      failure = await runOrder(worker, location);
      disturbedAt = done < order.tasks.length ? `before "${order.tasks[done].id}"` : 'after the last task';
      acting = act();
    }
    const error = await acting;
    if (error) throw error;
    return failure;
  }

  const workerFor = async () => {
    const worker = await engine.workerFor(deployment);
    return { pid: worker.pid, run: (location: string) => run(worker, location) };
  };
  const outcome = await driveRun({ platform, deployment, trigger, engine: { workerFor } as never }).then(
    (report) => ({ report }),
    (error) => ({ error }),
  );
  if (mistake) throw mistake;
  return { ...outcome, disturbedAt };
}

/** A job that fails ends its Spark, to be safe. Here it is kept if it lives, as a new one takes ten runs' time. */
async function runOrder(worker: LocalWorker, location: string, hear = (_event) => {}): Promise<string | undefined> {
  worker.stop = () => {};
  const failure = await worker.run(location, hear);
  Reflect.deleteProperty(worker, 'stop');
  if (failure && !/space|disk|too large/i.test(failure)) worker.stop();
  return failure;
}

function jobOf({ pid }: LocalWorker, location: string): Job {
  return {
    pid,
    dropReceipts(count) {
      const receipts = filesUnder(join(dirname(location), 'receipts'));
      receipts.sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
      for (const receipt of receipts.slice(-count)) rmSync(receipt);
    },
    withdrawOrder: () => rmSync(location, { force: true }),
  };
}
