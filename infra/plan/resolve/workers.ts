// A reader that waits for a core keeps its snapshot open, so a plan gets workers for all that read at once.

import { rulesFor } from '../deployment.js';
import type { Located } from '../document/place.js';
import { estimateCost } from '../load/cost.js';
import { peakOf, type TableLoad } from '../load/peak.js';
import type { Connection, Environment, ExtractPlan, Guardrails, Plan } from '../model/index.js';
import { readersOf } from './extract.js';

const CORES_PER_DPU = 4;
const MAX_WORKERS = 299;

/** Raises a count that the plan has left open, as far as its guardrails allow. */
export function withEnoughWorkers(
  { value: plan, place }: Located<Plan>,
  all: readonly Environment[],
  guardrails: Guardrails,
): Located<Plan> {
  if (plan.kind !== 'extract' || place.at('workers', 'count').exists) return { value: plan, place };
  const environments = all.filter(({ name }) => plan.environments.includes(name));
  const sources = environments
    .flatMap(({ connections }) => Object.values(connections))
    .filter(({ name }) => name === plan.source);
  const readers = Math.max(1, ...sources.map((source) => readersAtOnce(plan, source)));
  const dpus = Number(/^.\.([1-9]\d*)X$/.exec(plan.workers.type)?.[1] ?? 1);
  const sized = (count: number): Plan => ({ ...plan, workers: { ...plan.workers, count } });
  const isAllowed = (count: number): boolean =>
    environments.every(({ name, connections }) => {
      const facts = { connection: connections[plan.source] };
      const { maxWorkers = MAX_WORKERS, maxMonthlyCost } = rulesFor(guardrails, name);
      return (
        count <= maxWorkers &&
        (maxMonthlyCost === undefined || estimateCost(sized(count), [], facts).perMonth <= maxMonthlyCost)
      );
    });
  // One more for the driver, which reads nothing.
  let count = Math.min(Math.ceil(readers / (CORES_PER_DPU * dpus)) + 1, MAX_WORKERS);
  while (count > plan.workers.count && !isAllowed(count)) count -= 1;
  return { value: sized(Math.max(count, plan.workers.count)), place };
}

function readersAtOnce({ tables, concurrency }: ExtractPlan, source: Connection): number {
  const loads = tables.flatMap((table) =>
    Array<TableLoad>(table.name === undefined ? concurrency : 1).fill({ widths: [readersOf(table)], parallel: 1 }),
  );
  return Math.min(peakOf(loads, concurrency, source), source.maxConnections);
}
