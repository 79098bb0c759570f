// What merging does to one plan in one environment, by the functions that the deploy and the runs decide it with.
import { connectionOf } from '../../plan/deployment.js';
import { isStartedByMerge, mergeKey } from '../../plan/edits/merge-digest.js';
import type { Deployment } from '../../plan/model/index.js';
import { nextStarts, runsPerMonth } from '../../plan/timing/schedule.js';
import { nextOpening } from '../../plan/timing/window.js';
import type { DeploymentReview } from '../model.js';
import type { Comparison } from './comparison.js';
import { effectsOf } from './effects.js';
import { loadOf } from './load.js';
import type { DeploymentChange } from './origins.js';
import { workloadOf } from './workload.js';

const STARTS_SHOWN = 3;

export function reviewDeployment(change: DeploymentChange, comparison: Comparison): DeploymentReview {
  const { now } = comparison;
  const { before, after, neighbours } = change;
  const { environment, plan } = after;
  const isStarted = startsOnMerge(change);
  const effects = effectsOf(change, isStarted);
  const cost = comparison.costOf(after);
  return {
    environment: environment.name,
    onAws: environment.aws !== undefined,
    isNew: !before,
    startsOnMerge: isStarted,
    starts: startsOf(after, now),
    ...effects,
    connections: loadOf(after, before, neighbours),
    metastore: environment.metastore,
    workload: workloadOf(change, effects.reads, comparison),
    skippedStarts: plan.active ? Math.max(0, Math.round(runsPerMonth(plan.schedule, now) - cost.runsPerMonth)) : 0,
    cost,
    costBefore: before && comparison.costOf(before, 'before'),
  };
}

function startsOnMerge({ before, after }: DeploymentChange): boolean {
  if (!after.environment.aws) return false;
  const deployed = before?.environment.aws && before;
  const isStreaming = (one?: Deployment): boolean => one?.plan.schedule.type === 'continuous' && one.plan.active;
  return isStartedByMerge(mergeKey(deployed), after) || (isStreaming(after) && !isStreaming(deployed));
}

function startsOf(deployment: Deployment, now: Date): DeploymentReview['starts'] {
  const { plan } = deployment;
  const { window } = connectionOf(deployment, plan.source);
  return (plan.active ? nextStarts(plan.schedule, now, STARTS_SHOWN) : []).map((start) => {
    const opens = window ? nextOpening(window, start).opens : start;
    return { at: start.toISOString(), waitsUntil: opens > start ? opens.toISOString() : undefined };
  });
}
