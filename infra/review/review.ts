import { deploymentOf } from '../plan/deployment.js';
import type { CheckedRepository } from '../plan/index.js';
import type { PastRun } from '../plan/load/cost.js';
import type { Environment, Plan, Repository } from '../plan/model/index.js';
import { abandonmentAlert } from './compare/abandoned.js';
import { comparable, unreadableFiles } from './compare/comparable.js';
import { Comparison } from './compare/comparison.js';
import { environmentAlerts, environmentSettings, isAbandoned } from './compare/environments.js';
import { guardrailAlerts, guardrailChanges } from './compare/guardrails.js';
import { reviewInventories } from './compare/inventories.js';
import { reviewPlan } from './compare/plans.js';
import { privacyAlerts } from './compare/privacy.js';
import { changedSettings, changeOf, type Named, pairByName } from './compare/settings.js';
import { timelinesOf } from './compare/timeline.js';
import type { Checkout } from './git.js';
import { code, names } from './markdown/text.js';
import type { Alert, EnvironmentReview, Review, Sides, TerraformReview } from './model.js';

export interface ReviewInput extends Sides<CheckedRepository> {
  readonly checkout: Checkout;
  readonly terraform: readonly TerraformReview[];
  readonly pastRuns: (environment: string, plan: string) => readonly PastRun[];
  readonly now: Date;
}

/** What merging `after` into `before` does to the sources, the lake and the bill. */
export function reviewChange(input: ReviewInput): Review {
  const { checkout, terraform, pastRuns, now } = input;
  const repositories = comparable(input);
  const { before, after } = repositories;
  const catalogs = { before: input.before.catalogs, after: input.after.catalogs };
  const comparison = new Comparison(repositories, catalogs, pastRuns, now);
  const planPairs = pairByName(before.plans, after.plans);
  const reviewed = planPairs.flatMap((pair) => reviewPlan(pair, comparison) ?? []);
  const unreadable = unreadableFiles(input.after);
  const plans = reviewed.map(({ review }) => review);
  const environmentPairs = pairByName(before.environments, after.environments);
  const guardrails = { before: before.guardrails, after: after.guardrails };
  const abandoned = environmentPairs.filter(isAbandoned);
  const costLeft = (pair: Named<Environment>): number => monthlyCost('before', comparison, pair.name);
  const costAfter = abandoned.reduce((sum, pair) => sum + costLeft(pair), monthlyCost('after', comparison));
  const findings = {
    diagnostics: input.after.diagnostics,
    alerts: [
      ...terraform.flatMap(terraformAlerts),
      ...reviewed.flatMap(({ alerts }) => alerts),
      ...planPairs.flatMap((pair) => privacyAlerts(pair, comparison)),
      ...environmentPairs.flatMap((pair) => environmentAlerts(pair, now)),
      ...abandoned.map((pair) => abandonmentAlert(pair, costLeft(pair))),
      ...guardrailAlerts(
        guardrails,
        after.environments.map(({ name }) => name),
      ),
      ...checkout.changedChecks.map((file): Alert => ({ kind: 'checks-changed', message: code(file) })),
      ...unreadableFiles(input.before).map((file): Alert => ({ kind: 'base-invalid', message: code(file) })),
    ],
    plans,
    environments: environmentPairs.flatMap((pair) => reviewEnvironment(pair, input.before.repository.plans, after)),
    guardrails: guardrailChanges(guardrails),
    inventories: after.environments
      .flatMap((environment) => reviewInventories(environment, comparison))
      .filter(({ file }) => !unreadable.includes(file)),
    timelines: timelinesOf(plans, comparison),
    terraform,
  };
  return {
    formatVersion: 1,
    verdict: verdictOf(findings),
    base: checkout.base,
    commit: checkout.head,
    uncommitted: checkout.uncommitted,
    monthlyCost: { before: monthlyCost('before', comparison), after: Math.round(costAfter * 100) / 100 },
    ...findings,
  };
}

function verdictOf(
  findings: Omit<Review, 'formatVersion' | 'verdict' | 'base' | 'commit' | 'uncommitted' | 'monthlyCost'>,
): Review['verdict'] {
  const { diagnostics, alerts, plans, environments, guardrails, inventories, terraform } = findings;
  if (diagnostics.some(({ severity }) => severity === 'error')) return 'invalid';
  if (alerts.some(({ kind }) => kind === 'data-destroyed')) return 'refused';
  if (alerts.length > 0) return 'attention';
  const changes = [plans, environments, guardrails, inventories, ...terraform.map(({ changes }) => changes)];
  return changes.some((list) => list.length > 0) ? 'routine' : 'unchanged';
}

/** @param basePlans with those that have errors in the working tree, which an edit reaches all the same. */
function reviewEnvironment(
  pair: Named<Environment>,
  basePlans: readonly Plan[],
  { plans, guardrails }: Repository,
): EnvironmentReview[] {
  const settings = changedSettings(pair, environmentSettings);
  if (settings.length === 0) return [];
  // Each plan sees only the connections that it uses.
  const isReached = (plan: Plan): boolean => {
    const [before, after] = [pair.before, pair.after].map(
      (one) => one && deploymentOf(guardrails, plan, one).environment,
    );
    return changedSettings({ before, after }, environmentSettings).length > 0;
  };
  const affects = pairByName(basePlans, plans)
    .filter(({ before, after }) => [before, after].some((plan) => plan?.environments.includes(pair.name)))
    .filter(({ latest }) => isReached(latest))
    .map(({ name }) => name);
  return [
    { name: pair.name, file: pair.latest.file, change: changeOf(pair), settings: pair.after ? settings : [], affects },
  ];
}

function terraformAlerts({ environment, changes }: TerraformReview): Alert[] {
  const place = environment ? `In ${code(environment)}, ` : '';
  return changes.flatMap(({ address, action, attributes, destroys }): Alert[] => {
    if (action !== 'delete' && action !== 'replace') return [];
    const cause = attributes.length > 0 ? `, because of ${names(attributes)}` : '';
    const what = `${place}${code(address)} is ${action}d${cause}.`;
    return [
      destroys
        ? { kind: 'data-destroyed', message: `${what} That destroys ${destroys}.` }
        : { kind: 'resource-deleted', message: what },
    ];
  });
}

function monthlyCost(side: keyof Sides<unknown>, comparison: Comparison, only?: string): number {
  const usd = comparison.repositories[side].plans
    .flatMap((plan) => comparison.deploymentsOf(side, plan))
    .filter(({ environment }) => environment.aws && environment.name === (only ?? environment.name))
    .reduce((sum, deployment) => sum + comparison.costOf(deployment, side).perMonth, 0);
  return Math.round(usd * 100) / 100;
}
