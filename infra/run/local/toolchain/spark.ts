import { existsSync, readFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { delimiter, dirname, join } from 'node:path';
import { digest } from '../../../plan/text/digest.js';
import { cached, execute, type Say } from './cache.js';
import { javaHome } from './java.js';
import { JOBS_FOLDER, type JobCommand, jobCommand } from './job-command.js';
import { sparkEnvironment, sparkHome } from './python.js';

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

/** What a job needs in its environment to start Spark with `jars`. Installs Spark and Java if need be. */
export async function sparkVariables(jars: readonly string[], say: Say): Promise<NodeJS.ProcessEnv> {
  const archive = await classArchive(say);
  const options = [...(archive ? [`"-XX:SharedArchiveFile=${archive}"`] : []), process.env.LAKEPLAN_JAVA_OPTIONS ?? ''];
  return variablesWith(jars, options, say);
}

/** How to start a worker that has Spark from the beginning. */
export async function sparkCommand(jars: readonly string[], say: Say): Promise<JobCommand> {
  const command = await jobCommand(say);
  return { ...command, env: { ...command.env, ...(await sparkVariables(jars, say)) } };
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
      const { file, args, env: own } = await jobCommand(say, 'warm_up');
      const env = { ...own, ...(await variablesWith([], options, say)) };
      if (!(await execute(file, args, { env, cwd: target })).ok) await rm(join(target, 'spark.jsa'), { force: true });
    },
  );
  return [join(folder, 'spark.jsa')].find((archive) => existsSync(archive));
}

async function variablesWith(
  jars: readonly string[],
  options: readonly string[],
  say: Say,
): Promise<NodeJS.ProcessEnv> {
  const home = await sparkHome(say);
  return {
    JAVA_HOME: await javaHome(say),
    SPARK_HOME: home,
    SPARK_LOCAL_IP: '127.0.0.1',
    // Comes after Spark's own jars on the class path, as the class archive demands.
    SPARK_DIST_CLASSPATH: jars.join(delimiter),
    SPARK_DRIVER_MEMORY: process.env.LAKEPLAN_MEMORY ?? '2g',
    SPARK_SUBMIT_OPTS: [...JAVA_OPTIONS, ...options].join(' '),
    PYTHONPATH: [JOBS_FOLDER, dirname(home)].join(delimiter),
  };
}
