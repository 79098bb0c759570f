import { connectionOf } from '../deployment.js';
import type { Deployment } from '../model/index.js';
import { digest } from '../text/digest.js';

/** What a deploy remembers of a plan. It is empty for one that is absent, not active or not `on-merge`. */
export function mergeKey(deployment: Deployment | undefined): string {
  return deployment?.plan.active && deployment.plan.schedule.type === 'on-merge' ? mergeDigest(deployment) : '';
}

/** Whether a deploy starts a plan as `on-merge`. The review asks with the base's key, the deploy with the ledger's. */
export function isStartedByMerge(lastKey: string, deployment: Deployment): boolean {
  return !['', lastKey].includes(mergeKey(deployment));
}

/** It leaves out what cannot alter data: owner, workers, pace. */
function mergeDigest(deployment: Deployment): string {
  const { plan, environment } = deployment;
  return digest({
    kind: plan.kind,
    source: connectionOf(deployment, plan.source).url,
    target: plan.target,
    tables: inAnyOrder(
      plan.tables.map((table) => ('except' in table ? { ...table, except: table.except.toSorted() } : table)),
    ),
    reports: plan.kind === 'cdc' ? inAnyOrder(plan.reports) : undefined,
    lake: environment.lake,
    catalogPrefix: environment.aws?.catalogPrefix,
    maskKey: hashesValues(deployment) ? environment.maskKey : undefined,
  });
}

/** Whether the plan has a `mask: hash`, and so needs the environment's `maskKey`. */
export function hashesValues({ plan }: Deployment): boolean {
  return plan.kind !== 'cdc' && plan.tables.some((table) => Object.values(table.mask).includes('hash'));
}

function inAnyOrder(entries: readonly object[]): string[] {
  return entries.map(digest).sort();
}
