import { readDocument } from './document/index.js';
import type { SourceFile } from './document/source-file.js';
import { UserError } from './errors.js';
import { type RepositoryFiles, readRepositoryFiles, roleOf } from './files.js';
import type { Diagnostic, Repository } from './model/index.js';
import { resolveEnvironment } from './resolve/environment.js';
import { resolvePlan } from './resolve/plan.js';
import type { Specs } from './schema/index.js';

export interface CheckedRepository {
  /** The plans and environments whose files have no error, but for broken guardrails. */
  readonly repository: Repository;
  /** In the order of files and lines. */
  readonly diagnostics: readonly Diagnostic[];
}

/** Checks schema, meaning and guardrails, and finds all that it can in one go. */
export function checkRepository({ root, contents }: RepositoryFiles, _now: Date = new Date()): CheckedRepository {
  const files: SourceFile[] = [];
  const read = <Role extends keyof Specs>(role: Role) =>
    [...contents]
      .filter(([path]) => roleOf(path) === role)
      .flatMap(([path, bytes]) => {
        const { file, content } = readDocument(role, path, bytes);
        files.push(file);
        return content ?? [];
      });
  const environments = read('environment').map(({ spec, place }) => resolveEnvironment(spec, place, root));
  environments.sort((a, b) => (a.name < b.name ? -1 : 1));
  const plans = read('plan').flatMap(({ spec, place }) => resolvePlan(spec, place, environments) ?? []);
  plans.sort((a, b) => (a.name < b.name ? -1 : 1));
  const guardrails = { rules: {}, environments: {}, waivers: [], ...read('guardrails')[0]?.spec };
  const broken = new Set(files.filter((file) => file.hasErrors).map((file) => file.path));
  const valid = (one: { file: string }): boolean => !broken.has(one.file);
  const repository = { root, environments: environments.filter(valid), plans: plans.filter(valid), guardrails };
  return { repository: JSON.parse(JSON.stringify(repository)), diagnostics: files.flatMap((file) => file.diagnostics) };
}

/** The checked repository in a folder. Throws a UserError that lists the errors, if there are any. */
export function loadRepository(root: string): Repository {
  const { repository, diagnostics } = checkRepository(readRepositoryFiles(root));
  const errors = diagnostics.filter(({ severity }) => severity === 'error');
  if (errors.length === 0) return repository;
  const lines = errors.map(({ file, line, column, message }) => `  ${file}:${line}:${column}: ${message}`);
  throw new UserError(`The plans have errors:\n${lines.join('\n')}`);
}
