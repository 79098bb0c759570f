// All that is known of the base and of the working tree.

import { deploymentOf } from '../../plan/deployment.js';
import type { Catalogs } from '../../plan/inventory/catalog.js';
import { catalogFor, plannedTables } from '../../plan/inventory/check.js';
import type { Flow } from '../../plan/inventory/flow.js';
import { type Cost, estimateCost, type PastRun, type RunFacts } from '../../plan/load/cost.js';
import type { Deployment, ExtractPlan, Plan, Repository } from '../../plan/model/index.js';
import type { Sides } from '../model.js';

type Side = keyof Sides<unknown>;

export class Comparison {
  private readonly planned = new Map<Plan, Map<string, readonly Flow[]>>();

  constructor(
    readonly repositories: Sides<Repository>,
    readonly catalogs: Sides<Catalogs>,
    private readonly runsOf: (environment: string, plan: string) => readonly PastRun[],
    readonly now: Date,
  ) {}

  deploymentsOf(side: Side, plan: Plan | undefined): Deployment[] {
    const { environments, guardrails } = this.repositories[side];
    return environments.flatMap((one) =>
      plan?.environments.includes(one.name) ? deploymentOf(guardrails, plan, one) : [],
    );
  }

  /** A plan's lake tables by one side's inventory. Undefined where that side has none of its source. */
  tablesOf(deployment: Deployment, inventoryOf: Side = 'after'): readonly Flow[] | undefined {
    const catalog = catalogFor(this.catalogs[inventoryOf], deployment);
    if (!catalog) return undefined;
    const key = `${inventoryOf} ${deployment.environment.name}`;
    const known = this.planned.get(deployment.plan) ?? new Map<string, readonly Flow[]>();
    if (!known.has(key)) known.set(key, plannedTables(deployment as Deployment<ExtractPlan>, catalog, this.now).tables);
    this.planned.set(deployment.plan, known);
    return known.get(key);
  }

  /** What a plan has loaded at the base. Where the inventory is new, it is taken to hold for the base too. */
  loadedBy(before: Deployment): readonly Flow[] | undefined {
    return this.tablesOf(before, 'before') ?? this.tablesOf(before);
  }

  pastRuns({ environment, plan }: Deployment): readonly PastRun[] {
    return this.runsOf(environment.name, plan.name);
  }

  factsOf(deployment: Deployment, side: Side = 'after'): RunFacts {
    const tables = side === 'after' ? this.tablesOf(deployment) : this.loadedBy(deployment);
    return { connection: deployment.environment.connections[deployment.plan.source], tables, now: this.now };
  }

  costOf(deployment: Deployment, side: Side = 'after'): Cost {
    return estimateCost(deployment.plan, this.pastRuns(deployment), this.factsOf(deployment, side));
  }
}
