import { connectionOf } from './deployment.js';
import { digest } from './digest.js';
import type { Deployment } from './model/index.js';

/** A deploy starts an `on-merge` plan when this changes. It leaves out what cannot alter data: owner, workers, pace. */
export function mergeDigest(deployment: Deployment): string {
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
