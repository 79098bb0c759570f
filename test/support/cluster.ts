import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { librariesFor } from '../../infra/run/local/toolchain/libraries.js';
import { sparkCommand } from '../../infra/run/local/toolchain/spark.js';
import { glueWheels } from '../../infra/run/local/toolchain/wheels.js';
import { LocalWorker } from '../../infra/run/local/worker.js';
import { gluePython, installedWheels } from './aws/glue-python.js';
import { aFolder } from './repository.js';

const ON_A_CLUSTER = `import sys
from lakeplan_jobs.runtime import local_worker, session
local_worker.local_settings = lambda: session.local_settings() | {
    "spark.master": "local-cluster[1,2,1024]", "spark.task.maxFailures": "1"}
local_worker.main(sys.argv[1])`;

/** An engine whose Spark has an executor in a JVM of its own, and Glue's Python. It ends with the test. */
export async function aCluster(deployment) {
  const [file, wheels] = [await gluePython(), await installedWheels(await glueWheels(() => {}))];
  const { env } = await sparkCommand(await librariesFor(deployment, () => {}), () => {});
  // Executors write their logs under Spark's home, so they get one of their own.
  const home = aFolder();
  for (const name of ['bin', 'jars', 'python']) symlinkSync(join(env.SPARK_HOME, name), join(home, name));
  const worker = new LocalWorker({
    file,
    args: ['-c', ON_A_CLUSTER],
    env: {
      ...env,
      PYSPARK_PYTHON: file,
      PYTHONPATH: [env.PYTHONPATH, ...wheels].join(delimiter),
      SPARK_HOME: home,
      SPARK_SCALA_VERSION: '2.12',
    },
  });
  onTestFinished(() => worker.stop());
  const logs = () =>
    readdirSync(join(home, 'work'), { recursive: true, encoding: 'utf8' })
      .filter((path) => /std(err|out)$/.test(path))
      .map((path) => readFileSync(join(home, 'work', path), 'utf8'))
      .join('');
  return { engine: { workerFor: async () => worker }, logs };
}
