import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { UserError } from '../../../plan/errors.js';
import { JOB_LIBRARIES, requirementOf } from '../../../plan/libraries/python.js';
import { digest } from '../../../plan/text/digest.js';
import { cached, execute, type Say } from './cache.js';

/** The version in Glue 5.1. It cannot pickle a function on Python 3.15, so local runs start no Python workers. */
const SPARK_PACKAGES = ['pyspark==3.5.6'];
export const JOB_PACKAGES = JOB_LIBRARIES.map(requirementOf);
/** An older Python is taken where 3.15 is missing, as on GitHub's runners: the jobs run on Glue's 3.11 anyway. */
const CANDIDATES = ['python3.15', 'python3', 'python'];

export const SPARK_ENVIRONMENT = `spark-${digest(SPARK_PACKAGES)}`;
export const JOB_ENVIRONMENT = `jobs-${digest(JOB_PACKAGES)}`;

/** The private Python environment in which jobs run. Answers with its folder. */
export function jobEnvironment(say: Say): Promise<string> {
  return pythonEnvironment('jobs', { packages: JOB_PACKAGES, what: 'Arrow, DuckDB and ADBC, about 100 MB', say });
}

/** A second one with Spark in it, which a job adds to its path when it needs Spark. */
export function sparkEnvironment(say: Say): Promise<string> {
  return pythonEnvironment('spark', { packages: SPARK_PACKAGES, what: 'Spark 3.5.6, about 320 MB', say });
}

interface EnvironmentOptions {
  readonly packages: readonly string[];
  readonly what: string;
  readonly say: Say;
  /** @default the one that `findPython` gives */
  readonly python?: string;
}

export function pythonEnvironment(name: string, { packages, what, say, python }: EnvironmentOptions): Promise<string> {
  return cached(`${name}-${digest(packages)}`, { what, say }, async (folder) => {
    if (!(await execute(python ?? (await findPython()), ['-m', 'venv', folder])).ok) {
      throw new UserError(
        `${python ?? 'Python'} cannot create a private environment.`,
        'Install it with its venv module, for example with `sudo apt install python3-venv`.',
      );
    }
    // Python compiles the few modules that are used as it meets them.
    await pip(folder, 'install', ['--no-compile', ...packages]);
  });
}

export function pythonOf(environment: string): string {
  return join(environment, 'bin', 'python');
}

export async function pip(environment: string, verb: 'install' | 'download', args: readonly string[]): Promise<void> {
  const command = ['-m', 'pip', verb, '--quiet', '--disable-pip-version-check', ...args];
  const { ok, output } = await execute(pythonOf(environment), command);
  if (!ok)
    throw new UserError(
      `pip failed: ${output.split('\n').at(-1)}`,
      "Check the network and pip's settings, then try again.",
    );
}

export async function findPython(): Promise<string> {
  if (process.platform === 'win32') throw new UserError('Jobs do not run on Windows itself.', 'Use WSL.');
  const { LAKEPLAN_PYTHON } = process.env;
  for (const candidate of LAKEPLAN_PYTHON ? [LAKEPLAN_PYTHON] : CANDIDATES) {
    if ((await execute(candidate, ['-c', 'import sys; sys.exit(sys.version_info < (3, 11))'])).ok) return candidate;
  }
  throw new UserError(
    'Python is missing, or older than 3.11.',
    'Install Python 3.15 with its venv module, or set LAKEPLAN_PYTHON to it.',
  );
}

export async function sparkHome(say: Say): Promise<string> {
  const lib = join(await sparkEnvironment(say), 'lib');
  return join(lib, readdirSync(lib)[0] ?? '', 'site-packages', 'pyspark');
}
