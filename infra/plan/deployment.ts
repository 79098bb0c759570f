import type { Connection, Deployment, Environment, Guardrails, Plan, Repository, Rules } from './model/index.js';

/** The connections that a plan names. */
export function connectionNames(plan: Plan): string[] {
  if (plan.kind !== 'cdc') return [plan.source];
  const lobSources = plan.tables.flatMap((table) => table.lobs?.connection ?? []);
  return [...new Set([plan.source, plan.target.connection, ...lobSources])];
}

export function rulesFor(guardrails: Guardrails, environment: string): Rules {
  return { ...guardrails.rules, ...guardrails.environments[environment] };
}

export function deploymentOf<P extends Plan>(guardrails: Guardrails, plan: P, environment: Environment): Deployment<P> {
  const used = new Set([...connectionNames(plan), environment.metastore]);
  const connections = Object.fromEntries(Object.entries(environment.connections).filter(([name]) => used.has(name)));
  return {
    plan,
    environment: { ...environment, connections },
    rules: rulesFor(guardrails, environment.name),
    waivers: guardrails.waivers.filter((waiver) => waiver.plan === plan.name),
  };
}

export function deploymentsIn(repository: Repository, environment: Environment): Deployment[] {
  return repository.plans
    .filter((plan) => plan.environments.includes(environment.name))
    .map((plan) => deploymentOf(repository.guardrails, plan, environment));
}

/** A deployment's rules, less those that a waiver lifts at that time. */
export function rulesInForce({ rules, waivers }: Deployment, now: Date): Rules {
  const today = now.toISOString().slice(0, 10);
  const waived = new Set<string>(waivers.filter((waiver) => waiver.until >= today).map((waiver) => waiver.rule));
  return Object.fromEntries(Object.entries(rules).filter(([rule]) => !waived.has(rule)));
}

/** A connection that validation has shown to exist. */
export function connectionOf({ environment }: Deployment, name: string): Connection {
  const connection = environment.connections[name];
  if (!connection) throw new Error(`Environment "${environment.name}" has no connection "${name}".`);
  return connection;
}
