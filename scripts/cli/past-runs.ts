// Past runs, from a ledger to the review's estimate of costs.

import { deploymentsIn } from '../../infra/plan/deployment.js';
import { explain } from '../../infra/plan/errors.js';
import type { PastRun } from '../../infra/plan/load/cost.js';
import type { Environment, Repository } from '../../infra/plan/model/index.js';
import type { EnvironmentRuns } from '../../infra/review/results.js';
import { mapInBatches } from '../../infra/run/batches.js';
import { ledgerInLake } from '../../infra/run/ledger/in-lake.js';
import type { Ledger } from '../../infra/run/ledger/ledger.js';
import { pastRuns } from '../../infra/run/records/history.js';
import { oneLine, say } from './output.js';

const RUNS_COUNTED = 10;

/** A ledger that cannot be read costs the review its measurements, and no more. */
export async function runsIn(
  repository: Repository,
  environment: Environment,
  ledger: Ledger,
): Promise<EnvironmentRuns> {
  const reports = await mapInBatches(deploymentsIn(repository, environment), ({ plan }) =>
    pastRuns(ledger, plan.name, RUNS_COUNTED),
  ).catch((error: unknown) => {
    say(`The past runs of ${environment.name} are left out: ${oneLine(explain(error))}`);
    return [];
  });
  const runs = reports
    .flat()
    .filter(({ only }) => !only)
    .map(({ plan, status, trigger, orders, jobSeconds }) => ({ plan, status, trigger, orders, jobSeconds }));
  return { formatVersion: 1, environment: environment.name, runs };
}

/** Only lakes that are folders are read, since a review works offline. */
export function localRuns(repository: Repository): Promise<EnvironmentRuns[]> {
  const local = repository.environments.filter(({ aws, lake }) => !aws && !lake.startsWith('s3://'));
  return Promise.all(local.map((environment) => runsIn(repository, environment, ledgerInLake(environment.lake))));
}

export function runsByPlan(all: readonly EnvironmentRuns[]): (environment: string, plan: string) => PastRun[] {
  return (environment, plan) =>
    all.findLast((one) => one.environment === environment)?.runs.filter((run) => run.plan === plan) ?? [];
}
