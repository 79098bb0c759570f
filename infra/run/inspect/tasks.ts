// What `verify`, `discover`, `inventory` and `doctor` share: short jobs that belong to no run.

import { isInspection } from '../../plan/aws/inspection.js';
import { UserError } from '../../plan/errors.js';
import type { Deployment } from '../../plan/model/index.js';
import { digest } from '../../plan/text/digest.js';
import { type RemoteSite, runRemoteJob } from '../aws/remote-job.js';
import { type AdHocJob, runAdHocJob } from '../local/ad-hoc-job.js';
import type { Receipt, Task } from '../protocol.js';

export type LocalSite = Omit<AdHocJob, 'deployment'>;

/** Where such jobs run: on this machine, or on Glue. */
export type Site = LocalSite | RemoteSite;

export function isRemote(site: Site): site is RemoteSite {
  return !('engine' in site);
}

/** Answers with the receipts by task id. */
export function runAt(site: Site, deployment: Deployment, tasks: readonly Task[]): Promise<Map<string, Receipt>> {
  return isRemote(site) ? runRemoteJob(site, deployment, tasks) : runAdHocJob({ ...site, deployment }, tasks);
}

/** On Glue, what was deployed counts: an edit that nobody has merged lifts no budget and no window. */
export async function asDeployedAt<D extends Deployment>(site: Site, deployment: D): Promise<D> {
  if (!isRemote(site)) return deployment;
  const { plan, environment } = deployment;
  const what = isInspection(plan) ? `connection "${plan.source}"` : `plan "${plan.name}"`;
  const deployed = await site.platform.deployed(plan.name);
  if (deployed?.plan.kind !== plan.kind) {
    throw new UserError(
      `The Glue job for the ${what} is not deployed to "${environment.name}".`,
      `Merge it, or run \`lakeplan deploy --env ${environment.name}\`.`,
    );
  }
  if (digest(deployed) !== digest(deployment))
    site.say(`warning: the files here differ from the deployed ${what}, which is used.`);
  return deployed as D;
}

/** A task that holds one connection. */
export function taskOn(
  connection: string,
  { reads, ...task }: { id: string; type: string; table?: string; input?: object; reads?: true },
): Task {
  return { ...task, uses: [{ connection, min: 1, max: 1, reads }], input: { connection, ...task.input } };
}

/** Why a task has no output, if it has none. */
export function failureOf(receipt: Receipt | undefined): string | undefined {
  if (receipt?.status === 'done') return undefined;
  if (receipt?.error) return receipt.error.message;
  const { cause, sign } = receipt?.gaveWay ?? {};
  if (cause === 'window') return "The connection's window closed first. Try again at its next opening.";
  if (cause === 'lock') return 'It gave way to another session, which it had blocked. Try again later.';
  if (cause === 'busy') return `The database is busy: ${sign}. Try again later.`;
  return 'The connection was paused, became busy, or its window closed first. Try again later.';
}

export function outputOf<Output>(receipt: Receipt | undefined): Output {
  const failure = failureOf(receipt);
  if (failure) throw new UserError(failure);
  return receipt?.output as Output;
}
