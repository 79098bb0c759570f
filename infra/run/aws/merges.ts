import type { RunRequest } from '../../plan/aws/protocol.js';
import { isStartedByMerge, mergeKey } from '../../plan/edits/merge-digest.js';
import type { Deployment } from '../../plan/model/index.js';
import type { AwsPlatform } from './platform.js';
import { runOf } from './stages/stage.js';

/** The ledger's entry `merges/<plan>`: the last change for which a deploy started the plan. */
interface MergeRecord {
  /** The plan's `mergeKey`. */
  readonly digest: string;
  /** Tells a change from an earlier one that it restores. */
  readonly count: number;
}

/**
 * Starts what a deploy is to start, and answers with those plans' names.
 * The ledger decides, not Terraform's changes, so a deploy that broke off after its apply is made good by the next.
 */
export async function startMergedPlans(platform: AwsPlatform, deployments: readonly Deployment[]): Promise<string[]> {
  await forgetDormantPlans(platform, deployments);
  const started: string[] = [];
  for (const deployment of deployments.filter(({ plan }) => plan.active)) {
    const { name, schedule } = deployment.plan;
    if (schedule.type === 'on-merge' && (await startIfChanged(platform, deployment))) started.push(name);
    if (schedule.type === 'continuous' && (await startIfIdle(platform, name))) started.push(name);
  }
  return started;
}

/** So that a plan starts when it comes back, or is made active or `on-merge` again, as the review says. */
async function forgetDormantPlans({ ledger }: AwsPlatform, deployments: readonly Deployment[]): Promise<void> {
  const current = new Set(deployments.filter((one) => mergeKey(one)).map(({ plan }) => `merges/${plan.name}`));
  for (const key of (await ledger.keys('merges')).filter((one) => !current.has(one))) {
    await ledger.update<MergeRecord>(key, (last) => ({ digest: '', count: last?.count ?? 0 }));
  }
}

async function startIfChanged(platform: AwsPlatform, deployment: Deployment): Promise<boolean> {
  const plan = deployment.plan.name;
  const last = await platform.ledger.get<MergeRecord>(`merges/${plan}`);
  if (!isStartedByMerge(last?.digest ?? '', deployment)) return false;
  const merge: MergeRecord = { digest: mergeKey(deployment), count: (last?.count ?? 0) + 1 };
  const request: RunRequest = {
    plan,
    trigger: { type: 'merge', key: `merge ${merge.count} ${merge.digest}` },
    whenBusy: 'wait',
  };
  await platform.executions.start(request, merge);
  await platform.ledger.put(`merges/${plan}`, merge);
  return true;
}

/** A continuous plan that is running takes up an edit by itself, with its next order. */
async function startIfIdle(platform: AwsPlatform, plan: string): Promise<boolean> {
  const driver = (await runOf(platform, plan))?.driver;
  if (driver && (await platform.isAlive(driver))) return false;
  const request: RunRequest = { plan, trigger: { type: 'merge' }, whenBusy: 'skip' };
  await platform.executions.start(request, Date.now());
  return true;
}
