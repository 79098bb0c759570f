// `--remote`: an ad hoc job that Glue runs in the VPC. This process claims its connections, starts it and waits.
import { setTimeout } from 'node:timers/promises';
import { UserError } from '../../plan/errors.js';
import type { Deployment } from '../../plan/model/index.js';
import { adHocFolder } from '../../plan/tables/lake-layout.js';
import { claimAdHocOrder, receiptsByTask } from '../coordinator/ad-hoc.js';
import { releaseGrants } from '../coordinator/grants.js';
import { orderLocation, writeOrder } from '../coordinator/orders.js';
import { underLease } from '../ledger/leases.js';
import type { Receipt, Task } from '../protocol.js';
import type { AwsPlatform } from './platform.js';

const FIRST_POLL_MS = 250;
const MAX_POLL_MS = 5000;
/** A job that has just ended holds its place for a while. One that holds it for longer is running its plan. */
const ROOM_PATIENCE_MS = 120_000;

export interface RemoteSite {
  readonly platform: AwsPlatform;
  say(text: string): void;
  /** Stops the job, as at Ctrl-C. */
  readonly signal: AbortSignal;
}

/** Runs tasks in the Glue job of `deployment`, and answers with their receipts by task id. */
export function runRemoteJob(
  site: RemoteSite,
  deployment: Deployment,
  tasks: readonly Task[],
): Promise<Map<string, Receipt>> {
  const { platform, say, signal } = site;
  const plan = deployment.plan.name;
  let said = '';
  const waiting = (reason: string): number => {
    signal.throwIfAborted();
    if (reason !== said) say(`Waiting for ${reason} ...`);
    said = reason;
    return MAX_POLL_MS;
  };
  return underLease(platform.ledger, async (driver) => {
    const claimed = await claimAdHocOrder(platform, deployment, { kind: 'remote', driver, tasks, waiting });
    // It is the one folder that both the job's role and the deploy role may write.
    const folder = `${adHocFolder(claimed.order.lake, plan)}/${claimed.order.id}`;
    const order = { ...claimed.order, workspace: folder, folder };
    let mayBeRunning = false;
    try {
      await writeOrder(platform.store, order);
      mayBeRunning = true;
      await carryOut(site, plan, orderLocation(order));
      return await receiptsByTask(platform, order);
    } finally {
      // If this fails, the claim stays. Whoever next wants the connections stops the job, as the lease has ended.
      while (mayBeRunning && !(await platform.glue.stopJob(plan, order.id))) await setTimeout(MAX_POLL_MS);
      await releaseGrants(platform, claimed.job);
      await platform.store.remove(folder);
    }
  });
}

async function carryOut(site: RemoteSite, plan: string, order: string): Promise<void> {
  const { glue, names } = site.platform;
  const giveUpAt = Date.now() + ROOM_PATIENCE_MS;
  const run = await poll(site, async () => {
    if (Date.now() < giveUpAt) return glue.startJob(plan, order);
    throw new UserError(`Glue has no room for another run of ${names.job(plan)}.`, 'Wait for its run to end.');
  });
  site.say(`Glue is running ${names.job(plan)} (${run}). It needs a minute or two to start ...`);
  const { failure } = await poll(site, () => glue.jobResult(plan, run));
  if (failure) throw new UserError(`Glue run ${run} of ${names.job(plan)} ${failure}`, remedyFor(failure));
}

async function poll<T>({ signal }: RemoteSite, look: () => Promise<T | undefined>): Promise<T> {
  for (let pause = FIRST_POLL_MS; ; pause = Math.min(pause * 1.5, MAX_POLL_MS)) {
    signal.throwIfAborted();
    const found = await look();
    if (found !== undefined) return found;
    await setTimeout(pause);
  }
}

function remedyFor(failure: string): string {
  return /subnet|security group|endpoint|vpc/i.test(failure)
    ? 'Check `aws.network`: the subnets need an S3 endpoint, and one group must allow all TCP from itself.'
    : "The run's log is in Glue's console. `aws.stackTraces: true` makes it say more.";
}
