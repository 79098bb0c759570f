import type { PastRun } from '../../plan/cost.js';
import { deploymentOf } from '../../plan/deployment.js';
import type { Deployment, Plan, Repository } from '../../plan/model/index.js';
import type { Alert, PlanReview, Sides } from '../model.js';
import { reviewDeployment } from './deployments.js';
import { environmentSettings } from './environments.js';
import { maskAlerts } from './masks.js';
import { planAlerts } from './plan-alerts.js';
import { planSettings } from './plan-settings.js';
import { changedSettings, changeOf, type Named } from './settings.js';
import { pairTables, reportChanges, tableChanges } from './tables.js';

export interface Comparison {
  readonly repositories: Sides<Repository>;
  readonly pastRuns: (environment: string, plan: string) => readonly PastRun[];
  readonly now: Date;
}

/** Undefined where neither the plan nor anything that it uses has changed. */
export function reviewPlan(
  pair: Named<Plan>,
  comparison: Comparison,
): { review: PlanReview; alerts: Alert[] } | undefined {
  const { repositories, pastRuns, now } = comparison;
  const { name, before, after } = pair;
  const tablePairs = pairTables(pair);
  const settings = before && after ? changedSettings(pair, planSettings) : [];
  const [tables, reports] = [tableChanges(tablePairs), reportChanges(pair)];
  const isEdited = !before || !after || settings.length + tables.length + reports.length > 0;
  const earlier = deploymentsOf(repositories.before, before);
  const deployments = deploymentsOf(repositories.after, after).flatMap((deployment) => {
    const environment = deployment.environment.name;
    const was = earlier.find((one) => one.environment.name === environment);
    const environments = { before: was?.environment, after: deployment.environment };
    if (!isEdited && changedSettings(environments, environmentSettings).length === 0) return [];
    const neighbours = repositories.after.plans.filter((plan) => plan.environments.includes(environment));
    const change = { before: was, after: deployment, tables: tablePairs, neighbours };
    return reviewDeployment({ ...change, pastRuns: pastRuns(environment, name) }, now);
  });
  if (!isEdited && deployments.length === 0) return undefined;
  const change = isEdited ? changeOf(pair) : 'affected';
  const review: PlanReview = { name, change, plan: pair.latest, settings, tables, reports, deployments };
  const withdrawn = before?.environments.filter((environment) => !after?.environments.includes(environment)) ?? [];
  const masks = isEdited && after ? maskAlerts(after, before, repositories.before.plans) : [];
  return { review, alerts: [...planAlerts(review, tablePairs, withdrawn), ...masks] };
}

function deploymentsOf({ environments, guardrails }: Repository, plan: Plan | undefined): Deployment[] {
  if (!plan) return [];
  return environments
    .filter(({ name }) => plan.environments.includes(name))
    .map((environment) => deploymentOf(guardrails, plan, environment));
}
