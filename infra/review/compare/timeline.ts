// When all plans of a connection read it, around the next start of one that has changed.

import { deploymentsIn } from '../../plan/deployment.js';
import { runLength } from '../../plan/load/cost.js';
import type { Environment } from '../../plan/model/index.js';
import { nextStarts, runsPerMonth } from '../../plan/timing/schedule.js';
import { runsOf, type Span } from '../../plan/timing/timetable.js';
import { nextOpening } from '../../plan/timing/window.js';
import type { PlanReview, Timeline } from '../model.js';
import type { Comparison } from './comparison.js';
import { peakConnections } from './load.js';

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;
const MOST_DAYS = 7;

export function timelinesOf(plans: readonly PlanReview[], comparison: Comparison): Timeline[] {
  const firsts = new Map<string, Timeline>();
  for (const { plan, deployments } of plans) {
    const onAws = deployments.filter((one) => one.onAws);
    for (const { environment: name, starts, workload, connections } of onAws.length > 0 ? onAws : deployments) {
      const environment = comparison.repositories.after.environments.find((one) => one.name === name);
      const key = `${name} ${plan.source}`;
      if (!environment || !starts[0] || firsts.has(key) || connections[0]?.connection.type !== 'jdbc') continue;
      const { window } = connections[0].connection;
      const start = new Date(starts[0].at);
      const from = Math.min(+start, window ? +nextOpening(window, start).opens : Infinity) - HOUR_MS;
      const [run = []] = runsOf([start], workload.eachRun.seconds, window, from + MOST_DAYS * DAY_MS);
      const zone = window?.timezone ?? ('timezone' in plan.schedule ? plan.schedule.timezone : 'UTC');
      firsts.set(
        key,
        timelineOf(
          environment,
          plan.source,
          { from, to: Math.max(from + DAY_MS, run.at(-1)?.to ?? 0) },
          zone,
          comparison,
        ),
      );
    }
  }
  return [...firsts.values()];
}

function timelineOf(
  environment: Environment,
  source: string,
  { from, to }: Span,
  timezone: string,
  comparison: Comparison,
): Timeline {
  const connection = environment.connections[source] as Timeline['connection'];
  const { window } = connection;
  const readers = deploymentsIn(comparison.repositories.after, environment).filter(
    ({ plan }) => plan.source === source && plan.active,
  );
  const plans = readers.map((deployment) => {
    const { plan } = deployment;
    const { seconds } = runLength(plan, comparison.pastRuns(deployment), comparison.factsOf(deployment));
    // A start on the day before may still be waiting for the window.
    const since = Math.max(from - DAY_MS, +comparison.now);
    const most =
      Math.min(1440, Math.ceil(runsPerMonth(plan.schedule, comparison.now) / 4) + 1) * Math.ceil((to - since) / DAY_MS);
    const spans = runsOf(nextStarts(plan.schedule, new Date(since), most), seconds, window, to).flat();
    return { plan: plan.name, peak: peakConnections(plan, connection), spans: spans.filter((span) => span.to > from) };
  });
  return {
    environment: environment.name,
    connection,
    timezone,
    open: window ? runsOf([new Date(from)], (to - from) / 1000, window, to).flat() : [],
    plans: plans.filter(({ spans }) => spans.length > 0),
  };
}
