// From the command line's words to a plan and an environment.

import { deploymentOf } from '../../infra/plan/deployment.js';
import { UsageError } from '../../infra/plan/errors.js';
import type { Connection, Deployment, Environment, Plan, Repository } from '../../infra/plan/model/index.js';
import { didYouMean } from '../../infra/plan/text/suggest.js';

/** The environment that `--env` names. Without it: the only one that `fits`, or else the one named `local`. */
export function selectEnvironment(
  repository: Repository,
  name: string | undefined,
  fits: (environment: Environment) => boolean = () => true,
): Environment {
  if (name !== undefined) return named('environment', repository.environments, name);
  const fitting = repository.environments.filter(fits);
  const chosen = fitting.length === 1 ? fitting[0] : fitting.find((environment) => environment.name === 'local');
  if (chosen) return chosen;
  if (fitting.length === 0)
    throw new UsageError('No environment fits this command.', 'Add one under plans/environments/.');
  throw new UsageError(
    'Several environments fit.',
    `Choose with --env: ${fitting.map((environment) => environment.name).join(', ')}.`,
  );
}

/** For `--remote` without `--env`, which means an environment on AWS even where there is one named `local`. */
export function onAwsOnly(repository: Repository, name: string | undefined): Repository {
  const environments = repository.environments.filter(({ aws }) => aws);
  return name === undefined && environments.length > 0 ? { ...repository, environments } : repository;
}

/** A plan by its name, or by the path of its file, as a shell completes it. */
function selectPlan(repository: Repository, name: string): Plan {
  const byFile = repository.plans.find((plan) => plan.file === name.replace(/^\.\//, ''));
  return byFile ?? named('plan', repository.plans, name);
}

export function selectDeployment(repository: Repository, planName: string, environmentName?: string): Deployment {
  const plan = selectPlan(repository, planName);
  const isDeployedTo = ({ name }: Environment): boolean => plan.environments.includes(name);
  const environment = selectEnvironment(repository, environmentName, isDeployedTo);
  if (!isDeployedTo(environment)) {
    throw new UsageError(
      `Plan "${plan.name}" does not run in "${environment.name}".`,
      `Its environments are: ${plan.environments.join(', ')}.`,
    );
  }
  return deploymentOf(repository.guardrails, plan, environment);
}

function named<T extends { readonly name: string }>(what: string, items: readonly T[], name: string): T {
  const found = items.find((item) => item.name === name);
  if (found) return found;
  if (items.length === 0) throw new UsageError(`There is no ${what} here.`, 'Start with `lakeplan init`, or use -C.');
  throw new UsageError(
    `There is no ${what} "${name}".`,
    didYouMean(
      name,
      items.map((item) => item.name),
    ),
  );
}

/** A connection, in the one environment that has it or the one that is named. */
export function selectConnection(
  repository: Repository,
  env: string | undefined,
  name: string,
): { environment: Environment; connection: Connection } {
  const isKnown = repository.environments.some(({ connections }) => Object.hasOwn(connections, name));
  const environment = selectEnvironment(repository, env, ({ connections }) => !isKnown || name in connections);
  const connection = Object.values(environment.connections).find((candidate) => candidate.name === name);
  if (!connection) {
    const help = didYouMean(name, Object.keys(environment.connections));
    throw new UsageError(`${environment.file} has no connection "${name}".`, help);
  }
  return { environment, connection };
}

export function selectDatabase(
  repository: Repository,
  env: string | undefined,
  name: string,
): { environment: Environment; connection: Connection } {
  const selected = selectConnection(repository, env, name);
  if (selected.connection.type === 'jdbc') return selected;
  throw new UsageError(`Connection "${name}" is not a database.`, 'Only a database has tables to list.');
}
