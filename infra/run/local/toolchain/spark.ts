import { existsSync, readFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import { digest } from '../../../plan/digest.js';
import { packageRoot } from '../../../plan/package-root.js';
import { cached, execute, type Say } from './cache.js';
import { javaHome } from './java.js';
import { pythonOf, sparkEnvironment, sparkHome } from './python.js';

export type { Say };

const JAVA_OPTIONS = [
  '-Duser.timezone=UTC',
  '-XX:+ExitOnOutOfMemoryError',
  '-XX:+UseParallelGC',
  // By default, half of a short run goes into optimizing code that is nearly done. Loops over rows still pass these.
  '-XX:Tier4InvocationThreshold=50000',
  '-XX:Tier4MinInvocationThreshold=6000',
  '-XX:Tier4CompileThreshold=150000',
  '-XX:Tier4BackEdgeThreshold=200000',
];

export interface SparkCommand {
  readonly file: string;
  readonly args: readonly string[];
  readonly env: NodeJS.ProcessEnv;
}

/** How to start the local worker, with `jars` on its class path. Installs Spark and Java if need be. */
export async function sparkCommand(jars: readonly string[], say: Say): Promise<SparkCommand> {
  const archive = await classArchive(say);
  const options = [...(archive ? [`"-XX:SharedArchiveFile=${archive}"`] : []), process.env.LAKEPLAN_JAVA_OPTIONS ?? ''];
  return moduleCommand('local_worker', jars, options, say);
}

/** Spark's classes, parsed once and mapped into each later JVM, which halves its start. Not every Java can. */
async function classArchive(say: Say): Promise<string | undefined> {
  const java = await javaHome(say);
  if (!existsSync(join(java, 'lib', 'server', 'classes.jsa'))) return undefined;
  const release = existsSync(join(java, 'release')) && readFileSync(join(java, 'release'), 'utf8');
  const name = `classes-${digest([java, release, await sparkEnvironment(say)])}`;
  const folder = await cached(
    name,
    { what: "an archive of Spark's classes, for quick starts", say },
    async (target) => {
      const options = [`"-XX:ArchiveClassesAtExit=${join(target, 'spark.jsa')}"`, '-XX:TieredStopAtLevel=1'];
      const { file, args, env } = await moduleCommand('warm_up', [], options, say);
      if (!(await execute(file, args, { env, cwd: target })).ok) await rm(join(target, 'spark.jsa'), { force: true });
    },
  );
  return [join(folder, 'spark.jsa')].find((archive) => existsSync(archive));
}

async function moduleCommand(
  module: string,
  jars: readonly string[],
  javaOptions: readonly string[],
  say: Say,
): Promise<SparkCommand> {
  const python = pythonOf(await sparkEnvironment(say));
  // A Spark or Hadoop that the user has installed must not lend this one its settings.
  const inherited = Object.entries(process.env).filter(([name]) => !/^(SPARK|PYSPARK|HADOOP|PYTHON)/.test(name));
  return {
    file: python,
    args: ['-m', `lakeplan_jobs.runtime.${module}`],
    env: {
      ...Object.fromEntries(inherited),
      JAVA_HOME: await javaHome(say),
      SPARK_HOME: await sparkHome(say),
      SPARK_LOCAL_IP: '127.0.0.1',
      // Comes after Spark's own jars on the class path, as the class archive demands.
      SPARK_DIST_CLASSPATH: jars.join(delimiter),
      SPARK_DRIVER_MEMORY: process.env.LAKEPLAN_MEMORY ?? '2g',
      SPARK_SUBMIT_OPTS: [...JAVA_OPTIONS, ...javaOptions].join(' '),
      PYSPARK_PYTHON: python,
      PYTHONPATH: join(packageRoot(), 'infra', 'jobs'),
      PYTHONDONTWRITEBYTECODE: '1',
      TZ: 'UTC',
      LC_ALL: process.platform === 'darwin' ? 'en_US.UTF-8' : 'C.UTF-8',
    },
  };
}
