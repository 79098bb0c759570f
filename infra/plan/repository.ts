import { checkEnvironments } from './check/environment.js';
import { checkGuardrails, type Known } from './check/guardrails.js';
import { checkEnvironmentNames, checkPlanNames } from './check/names.js';
import { checkOwnership } from './check/ownership.js';
import { checkPlacement, type Environments } from './check/placement.js';
import { checkPlan } from './check/plan.js';
import { checkInheritance } from './check/wildcard.js';
import { formatDiagnostic } from './diagnostics.js';
import { nameOf, type RepositoryFiles, readRepositoryFiles, roleOf } from './document/files.js';
import { type Document, readDocument } from './document/index.js';
import type { Located } from './document/place.js';
import { UserError } from './errors.js';
import { enforceGuardrails } from './guardrails/enforce.js';
import type { Catalogs } from './inventory/catalog.js';
import { checkAgainstInventories, readCatalogs } from './inventory/check.js';
import type { Diagnostic, Environment, Guardrails, Plan, Repository } from './model/index.js';
import { resolveEnvironment } from './resolve/environment.js';
import { resolvePlan } from './resolve/plan.js';
import { withEnoughWorkers } from './resolve/workers.js';
import type { Specs } from './schema/index.js';

const MOST_ERRORS_LISTED = 20;

export interface CheckedRepository {
  /** The plans and environments whose files have no error. A plan that only breaks a guardrail is among them. */
  readonly repository: Repository;
  /** The inventories that have no error. */
  readonly catalogs: Catalogs;
  /** In the order of files and lines. */
  readonly diagnostics: readonly Diagnostic[];
}

/** Checks schema, meaning and guardrails, and finds all that it can in one go. */
export function checkRepository({ root, contents }: RepositoryFiles, now: Date = new Date()): CheckedRepository {
  const documents = {
    environments: readAll('environment', contents),
    plans: readAll('plan', contents),
    guardrails: readAll('guardrails', contents),
  };
  const environments = environmentsOf(documents.environments, root);
  const known = { plans: documents.plans.map(nameIn), environments: documents.environments.map(nameIn) };
  const guardrails = guardrailsOf(documents.guardrails, known, now);
  const plans = plansOf(documents.plans, environments, now).map((plan) =>
    withEnoughWorkers(plan, valuesOf(environments.readable), guardrails),
  );
  const repository = { root, environments: faultless(environments.readable), plans: faultless(plans), guardrails };
  const { catalogs, files: inventories } = readCatalogs(contents, valuesOf(environments.readable));
  const surroundings = { environments: valuesOf(environments.readable), guardrails, catalogs };
  for (const plan of plans) {
    const { value, place } = plan;
    const hasInventories = value.environments.every((name) => catalogs.get(name)?.has(value.source));
    if (!place.file.hasErrors) checkAgainstInventories(plan, surroundings, now);
    if (value.kind !== 'cdc') checkInheritance(value, place, hasInventories);
    enforceGuardrails(guardrails, plan, surroundings, now);
  }
  const files = [...Object.values(documents).flatMap((some) => some.map(({ file }) => file)), ...inventories];
  const diagnostics = files.sort((a, b) => compare(a.path, b.path)).flatMap((file) => file.diagnostics);
  // Through JSON, so that keys without a value are gone here just as they are for a Lambda or a job.
  return { repository: JSON.parse(JSON.stringify(repository)), catalogs, diagnostics };
}

/** The checked repository in a folder. Throws a UserError that lists the errors, if there are any. */
export function loadRepository(root: string): Repository {
  const { repository, diagnostics } = checkRepository(readRepositoryFiles(root));
  const errors = diagnostics.filter(({ severity }) => severity === 'error');
  if (errors.length === 0) return repository;
  const listed = errors.slice(0, MOST_ERRORS_LISTED).map((error) => `  ${formatDiagnostic(error)}\n`);
  throw new UserError(
    `The plans have errors:\n${listed.join('')}`,
    '`lakeplan validate` shows them all, with their lines.',
  );
}

/** Sorted by name. */
function readAll<Role extends keyof Specs>(role: Role, contents: RepositoryFiles['contents']): Document<Specs[Role]>[] {
  return [...contents]
    .filter(([path]) => roleOf(path) === role)
    .sort(([a], [b]) => compare(nameOf(a), nameOf(b)) || compare(a, b))
    .map(([path, bytes]) => readDocument(role, path, bytes));
}

function environmentsOf(documents: readonly Document<Specs['environment']>[], root: string): Environments {
  const readable = documents
    .flatMap(({ content }) => content ?? [])
    .map(({ spec, place }): Located<Environment> => ({ value: resolveEnvironment(spec, place, root), place }));
  checkEnvironmentNames(readable);
  checkEnvironments(readable);
  return { readable, unreadable: documents.filter(({ content }) => !content).map(nameIn) };
}

function plansOf(
  documents: readonly Document<Specs['plan']>[],
  environments: Environments,
  now: Date,
): Located<Plan>[] {
  const plans = documents.flatMap(({ content }) => {
    const value = content && resolvePlan(content.spec, content.place, valuesOf(environments.readable));
    return value ? { value, place: content.place } : [];
  });
  checkPlanNames(plans);
  for (const plan of plans) {
    checkPlan(plan, now);
    checkPlacement(plan, environments);
  }
  checkOwnership(plans);
  return plans;
}

function guardrailsOf(
  [first, ...others]: readonly Document<Specs['guardrails']>[],
  known: Known,
  now: Date,
): Guardrails {
  for (const { content } of others)
    content?.place.error('name', `${first?.file.path} holds the guardrails. Keep one file.`);
  const { rules = {}, environments = {}, waivers = [] } = first?.content?.spec ?? {};
  const value = { rules, environments, waivers };
  if (first?.content) checkGuardrails({ value, place: first.content.place }, known, now);
  return value;
}

function nameIn({ file }: Document<unknown>): string {
  return nameOf(file.path);
}

function valuesOf<T>(items: readonly Located<T>[]): T[] {
  return items.map(({ value }) => value);
}

function faultless<T>(items: readonly Located<T>[]): T[] {
  return valuesOf(items.filter(({ place }) => !place.file.hasErrors));
}

function compare(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}
