import { deploymentsIn } from '../../plan/deployment.js';
import { catalogFor } from '../../plan/inventory/check.js';
import type { Plan } from '../../plan/model/index.js';
import { digest } from '../../plan/text/digest.js';
import type { Alert, DeploymentReview, PlanReview } from '../model.js';
import type { Comparison } from './comparison.js';
import { reviewDeployment } from './deployments.js';
import { environmentSettings, isSameSite } from './environments.js';
import { maskAlerts } from './masks.js';
import { planAlerts } from './plan-alerts.js';
import { planSettings } from './plan-settings.js';
import { onSameDatabase, twinAlerts } from './second-connection.js';
import { changedSettings, changeOf, type Named } from './settings.js';
import { pairTables, reportChanges, type Table, tableChanges } from './tables.js';

/** Undefined where neither the plan nor anything that it uses has changed. */
export function reviewPlan(
  pair: Named<Plan>,
  comparison: Comparison,
): { review: PlanReview; alerts: Alert[] } | undefined {
  const { name, before, after } = pair;
  const tablePairs = pairTables(pair);
  const settings = before && after ? changedSettings(pair, planSettings) : [];
  const [tables, reports] = [tableChanges(tablePairs), reportChanges(pair)];
  const all = reviewDeployments(pair, tablePairs, comparison);
  // A rewording can leave every setting as it was, and still start a run.
  const acts = all.some(({ review, moved }) => !moved && (review.startsOnMerge || review.reads.length > 0));
  const isEdited = !before || !after || acts || settings.length + tables.length + reports.length > 0;
  const deployments = all.filter(({ moved }) => isEdited || moved).map(({ review }) => review);
  if (!isEdited && deployments.length === 0) return undefined;
  const change = isEdited ? changeOf(pair) : 'affected';
  const review: PlanReview = { name, change, plan: pair.latest, settings, tables, reports, deployments };
  // Nothing deploys to an environment that has left AWS or the repository, so nothing is taken out of it.
  const withdrawn = comparison
    .deploymentsOf('before', before)
    .map(({ environment }) => environment)
    .filter((was) => comparison.repositories.after.environments.some((next) => isSameSite(was, next)))
    .map((environment) => environment.name)
    .filter((environment) => !after?.environments.includes(environment));
  const masks = isEdited && after ? maskAlerts(after, before, onSameDatabase(after, comparison)) : [];
  return { review, alerts: [...planAlerts(review, before, withdrawn), ...twinAlerts(pair, comparison), ...masks] };
}

/** `moved`: the part of the environment that the plan uses has changed, or its source has gained an inventory. */
function reviewDeployments(
  plan: Named<Plan>,
  tables: readonly Named<Table>[],
  comparison: Comparison,
): { review: DeploymentReview; moved: boolean }[] {
  const { repositories } = comparison;
  const earlier = comparison.deploymentsOf('before', plan.before);
  const isSamePlan = digest(plan.before ?? null) === digest(plan.after ?? null);
  return comparison.deploymentsOf('after', plan.after).flatMap((after) => {
    const { name } = after.environment;
    const before = earlier.find(({ environment }) => isSameSite(environment, after.environment));
    const gainsInventory =
      !catalogFor(comparison.catalogs.before, after) && !!catalogFor(comparison.catalogs.after, after);
    const moved =
      gainsInventory ||
      changedSettings({ before: before?.environment, after: after.environment }, environmentSettings).length > 0;
    if (isSamePlan && !moved) return [];
    const neighbours = repositories.after.plans.filter(({ environments }) => environments.includes(name));
    const site = repositories.before.environments.find((environment) => isSameSite(environment, after.environment));
    const formerNeighbours = site ? deploymentsIn(repositories.before, site) : [];
    const change = { before, after, tables, formerNeighbours, neighbours };
    return { moved, review: reviewDeployment(change, comparison) };
  });
}
