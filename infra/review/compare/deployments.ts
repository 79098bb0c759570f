// What merging does to one plan in one environment, by the functions that the deploy and the runs decide it with.
import { estimateCost, type PastRun } from '../../plan/cost.js';
import { connectionOf } from '../../plan/deployment.js';
import { fingerprintOf, mergeRead } from '../../plan/fingerprint.js';
import { mergeDigest } from '../../plan/merge-digest.js';
import type { Deployment, Plan } from '../../plan/model/index.js';
import { nextStarts } from '../../plan/schedule.js';
import { nextOpening } from '../../plan/window.js';
import type { DeploymentReview, TableRead } from '../model.js';
import { loadOf } from './load.js';
import type { Named } from './settings.js';
import type { Table } from './tables.js';

const STARTS_SHOWN = 3;
/** The edits that send a history table back to its topic's oldest message. For others, it has the messages stored. */
const REWINDS = ['kind', 'target', 'topic', 'from'];

export interface DeploymentChange {
  readonly before?: Deployment;
  readonly after: Deployment;
  readonly tables: readonly Named<Table>[];
  /** All plans that the environment will have. */
  readonly neighbours: readonly Plan[];
  readonly pastRuns: readonly PastRun[];
}

export function reviewDeployment(change: DeploymentChange, now: Date): DeploymentReview {
  const { before, after, neighbours, pastRuns } = change;
  const { environment, plan } = after;
  const isStarted = startsOnMerge(change);
  return {
    environment: environment.name,
    onAws: environment.aws !== undefined,
    startsOnMerge: isStarted,
    starts: startsOf(after, now),
    reads: readsOf(change, isStarted),
    connections: loadOf(after, before, neighbours),
    cost: estimateCost(plan, pastRuns),
    costBefore: before && estimateCost(before.plan, pastRuns),
  };
}

function startsOnMerge({ before, after }: DeploymentChange): boolean {
  const isStarted = ({ plan, environment }: Deployment): boolean =>
    environment.aws !== undefined && plan.active && ['on-merge', 'continuous'].includes(plan.schedule.type);
  if (!isStarted(after)) return false;
  if (!before || !isStarted(before) || before.plan.schedule.type !== after.plan.schedule.type) return true;
  // A continuous plan is running already.
  return after.plan.schedule.type === 'on-merge' && mergeDigest(before) !== mergeDigest(after);
}

function startsOf(deployment: Deployment, now: Date): DeploymentReview['starts'] {
  const { plan } = deployment;
  const { window } = connectionOf(deployment, plan.source);
  return (plan.active ? nextStarts(plan.schedule, now, STARTS_SHOWN) : []).map((start) => {
    const opens = window ? nextOpening(window, start).opens : start;
    return { at: start.toISOString(), waitsUntil: opens > start ? opens.toISOString() : undefined };
  });
}

function readsOf({ before, after, tables }: DeploymentChange, byMerge: boolean): TableRead[] {
  return tables.flatMap((table): TableRead | TableRead[] => {
    if (!table.after) return [];
    const earlier = before && table.before && fingerprintOf(before, table.before.entry);
    const read = mergeRead(earlier, fingerprintOf(after, table.after.entry));
    if (after.plan.kind === 'cdc' && earlier && read.reads === 'all') {
      const because = read.because.filter((setting) => REWINDS.includes(setting));
      return because.length > 0 ? { table: table.name, reads: 'all', because } : [];
    }
    // Only a merge reads single parts. Any other run reads the table whole.
    if (read.reads === 'parts' && !byMerge) return { table: table.name, reads: 'all', because: ['parts'] };
    return read.reads === 'nothing' ? [] : { table: table.name, ...read };
  });
}
