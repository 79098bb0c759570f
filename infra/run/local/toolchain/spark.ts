import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { packageRoot } from '../../../plan/package-root.js';
import type { Say } from './cache.js';
import { javaHome } from './java.js';
import { pythonOf, sparkEnvironment, sparkHome } from './python.js';

export type { Say };

export interface SparkCommand {
  readonly file: string;
  readonly args: readonly string[];
  readonly env: NodeJS.ProcessEnv;
  readonly cwd: string;
}

/** How to start the local worker, with `jars` on its class path. Installs Spark and Java if need be. */
export async function sparkCommand(jars: readonly string[], say: Say): Promise<SparkCommand> {
  const python = pythonOf(await sparkEnvironment(say));
  const { LAKEPLAN_MEMORY = '2g', LAKEPLAN_JAVA_OPTIONS = '' } = process.env;
  // A Spark or Hadoop that the user has installed must not lend this one its settings.
  const inherited = Object.entries(process.env).filter(([name]) => !/^(SPARK|PYSPARK|HADOOP|PYTHON)/.test(name));
  return {
    file: python,
    args: ['-m', 'lakeplan_jobs.runtime.local_worker'],
    cwd: tmpdir(),
    env: {
      ...Object.fromEntries(inherited),
      JAVA_HOME: await javaHome(say),
      SPARK_HOME: await sparkHome(say),
      SPARK_LOCAL_IP: '127.0.0.1',
      SPARK_DIST_CLASSPATH: jars.join(delimiter),
      SPARK_DRIVER_MEMORY: LAKEPLAN_MEMORY,
      SPARK_SUBMIT_OPTS: `-XX:+UseParallelGC -XX:+ExitOnOutOfMemoryError -Duser.timezone=UTC ${LAKEPLAN_JAVA_OPTIONS}`,
      PYSPARK_PYTHON: python,
      PYTHONPATH: join(packageRoot(), 'infra', 'jobs'),
      PYTHONDONTWRITEBYTECODE: '1',
      TZ: 'UTC',
      LC_ALL: process.platform === 'darwin' ? 'en_US.UTF-8' : 'C.UTF-8',
    },
  };
}
