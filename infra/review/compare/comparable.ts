// Makes the base and the working tree fit to compare, although either may have files with errors.
import { nameOf, roleOf } from '../../plan/document/files.js';
import type { CheckedRepository } from '../../plan/index.js';
import type { Environment, Repository } from '../../plan/model/index.js';
import type { Sides } from '../model.js';

/** The files that an error kept from loading. A plan that only breaks a guardrail is not among them. */
export function unreadableFiles({ repository, diagnostics }: CheckedRepository): string[] {
  const loaded = new Set([...repository.plans, ...repository.environments].map(({ file }) => file));
  const faulty = diagnostics.filter(({ severity, file }) => severity === 'error' && roleOf(file) && !loaded.has(file));
  return [...new Set(faulty.map(({ file }) => file))];
}

/** What cannot be read in the working tree is left out on both sides, or it would seem to be removed. */
export function comparable({ before, after }: Sides<CheckedRepository>): Sides<Repository> {
  const unreadable = unreadableFiles(after);
  const isUnreadable = (role: string, name?: string): boolean =>
    unreadable.some((file) => roleOf(file) === role && (name === undefined || nameOf(file) === name));
  const readable = (repository: Repository): Repository => {
    const environments = repository.environments.filter(({ name }) => !isUnreadable('environment', name));
    const isThere = (name: string): boolean => environments.some((environment) => environment.name === name);
    return {
      root: repository.root,
      environments: environments.map((environment) => withRelativeFolders(environment, repository.root)),
      plans: repository.plans
        .filter(({ name }) => !isUnreadable('plan', name))
        .map((plan) => ({ ...plan, environments: plan.environments.filter(isThere) })),
      guardrails: (isUnreadable('guardrails') ? before.repository : repository).guardrails,
    };
  };
  return { before: readable(before.repository), after: readable(after.repository) };
}

/** Where the repository is checked out is no part of a review. */
function withRelativeFolders(environment: Environment, root: string): Environment {
  const relative = (_key: string, value: unknown): unknown =>
    typeof value === 'string' && value.startsWith(`${root}/`) ? value.slice(root.length + 1) : value;
  return JSON.parse(JSON.stringify(environment, relative));
}
