import { join } from 'node:path';
import { packageRoot } from '../../../plan/package-root.js';
import { cacheFolder, type Say } from './cache.js';
import { jobEnvironment, pythonOf } from './python.js';

export interface JobCommand {
  readonly file: string;
  readonly args: readonly string[];
  readonly env: NodeJS.ProcessEnv;
}

export const JOBS_FOLDER = join(packageRoot(), 'infra', 'jobs');

/** How to start a module of `lakeplan_jobs.runtime`, without Spark. Installs the jobs' libraries if need be. */
export async function jobCommand(say: Say, module = 'local_worker'): Promise<JobCommand> {
  const python = pythonOf(await jobEnvironment(say));
  // A Spark or Hadoop that the user has installed must not lend this one its settings.
  const inherited = Object.entries(process.env).filter(([name]) => !/^(SPARK|PYSPARK|HADOOP|PYTHON)/.test(name));
  return {
    file: python,
    args: ['-m', `lakeplan_jobs.runtime.${module}`],
    env: {
      ...Object.fromEntries(inherited),
      PYSPARK_PYTHON: python,
      PYTHONPATH: JOBS_FOLDER,
      // The package's own folder may be read-only.
      PYTHONPYCACHEPREFIX: join(cacheFolder(), 'bytecode'),
      TZ: 'UTC',
      LC_ALL: process.platform === 'darwin' ? 'en_US.UTF-8' : 'C.UTF-8',
    },
  };
}
