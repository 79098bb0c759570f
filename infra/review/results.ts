// Files that one step of a workflow leaves for another: a file for each environment, named after it.
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { type ResourceChange, readTerraformPlan } from '../plan/aws/terraform-plan.js';
import { UsageError, UserError } from '../plan/errors.js';
import type { PastRun } from '../plan/load/cost.js';
import { decodeUnicode, plainLines } from '../plan/text/unicode.js';
import type { TerraformReview } from './model.js';

const STATUSES = ['applied', 'unchanged', 'refused', 'failed'] as const;

/** What `deploy --json` prints. */
export interface DeployOutcome {
  readonly status: (typeof STATUSES)[number];
  readonly changes: readonly ResourceChange[];
  readonly started: readonly string[];
  readonly error?: string;
}

/** What `state --json` prints. */
export interface EnvironmentState {
  readonly environment: string;
  readonly checked: boolean;
  readonly drift: readonly ResourceChange[];
  readonly pending: readonly ResourceChange[];
}

/** What `report runs` prints. */
export interface EnvironmentRuns {
  readonly formatVersion: 1;
  readonly environment: string;
  readonly runs: readonly (PastRun & { readonly plan: string })[];
}

/** @param environments those on AWS. A file that is named after none of them is taken for the only one. */
export function readTerraformPlans(paths: readonly string[], environments: readonly string[]): TerraformReview[] {
  return jsonFiles(paths).map((file) => ({
    environment: environments.length === 1 ? environments[0] : environments.find((name) => name === stemOf(file)),
    ...readTerraformPlan(textOf(file), file),
  }));
}

export function readPastRuns(paths: readonly string[]): EnvironmentRuns[] {
  return jsonFiles(paths).map((file) => {
    const found = documentIn<EnvironmentRuns>(file);
    if (found.formatVersion === 1 && Array.isArray(found.runs)) return found as EnvironmentRuns;
    throw new UserError(`${file} is not a list of past runs.`, 'Write it with `lakeplan report runs`.');
  });
}

/** A step that broke off leaves no file, or an empty one. That is an outcome too. */
export function readDeployOutcome(file: string): DeployOutcome {
  const { status, changes = [], started = [], error } = existsSync(file) ? documentIn<DeployOutcome>(file) : {};
  if (status && STATUSES.includes(status)) return { status, changes, started, error };
  return {
    status: 'failed',
    changes: [],
    started: [],
    error: "The deploy left no result. The workflow's log says why.",
  };
}

export function readStates(paths: readonly string[]): EnvironmentState[] {
  const files = jsonFiles(paths);
  if (files.length === 0) throw new UsageError('No state was given.', 'Write one with `lakeplan state --json`.');
  return files.map((file) => {
    const { environment = stemOf(file), drift, pending } = documentIn<EnvironmentState>(file);
    const checked = Array.isArray(drift) && Array.isArray(pending);
    return checked ? { environment, checked, drift, pending } : { environment, checked, drift: [], pending: [] };
  });
}

function jsonFiles(paths: readonly string[]): string[] {
  return paths.flatMap((path) => {
    const found = statSync(path, { throwIfNoEntry: false });
    if (!found) throw new UsageError(`There is no file or folder ${path}.`);
    if (!found.isDirectory()) return path;
    const names = readdirSync(path).filter((name) => /\.json$/i.test(name));
    return names.sort().map((name) => join(path, name));
  });
}

function stemOf(file: string): string {
  return basename(file).replace(/\.json$/i, '');
}

/** PowerShell's `>` writes UTF-16. */
function textOf(file: string): string {
  return plainLines(decodeUnicode(readFileSync(file)) ?? '');
}

function documentIn<T>(file: string): Partial<T> {
  const text = textOf(file);
  try {
    return JSON.parse(text) ?? {};
  } catch {
    return {};
  }
}
