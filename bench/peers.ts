// How to start each peer. Their programs are in peers/.
import { join } from 'node:path';
import { driverFor } from '../infra/plan/libraries/drivers.js';
import { packageRoot } from '../infra/plan/package-root.js';
import { javaHome } from '../infra/run/local/toolchain/java.js';
import { mavenJars } from '../infra/run/local/toolchain/maven.js';
import { pythonEnvironment, pythonOf, sparkEnvironment } from '../infra/run/local/toolchain/python.js';
import type { Command } from './measure.js';

const PYTHON_PEERS = [
  ...['dlt[parquet]==1.34.0', 'sqlalchemy', 'psycopg2-binary', 'numpy', 'connectorx==0.4.6'],
  // Only a third party packages DuckDB's scanner, which is why lakeplan itself does not use it.
  ...['adbc-driver-postgresql==1.13.0', 'duckdb==2.0.0', 'duckdb-extension-postgres-scanner==2.0.0'],
];
/** ConnectorX and dlt have no build for a newer one. */
const PYTHON_OF_PEERS = 'python3.14';
const say = console.error;

function program(name: string): string {
  return join(packageRoot(), 'bench', 'peers', name);
}

/** The same Spark, Java, driver and heap as lakeplan's own, started the ordinary way. */
export async function sparkPeer(args: readonly string[]): Promise<Command> {
  const file = pythonOf(await sparkEnvironment(say));
  const [driver] = await mavenJars([driverFor('jdbc:postgresql:')?.maven ?? ''], say);
  const env = {
    JAVA_HOME: await javaHome(say),
    SPARK_LOCAL_IP: '127.0.0.1',
    SPARK_DIST_CLASSPATH: driver,
    SPARK_DRIVER_MEMORY: '2g',
    PYSPARK_PYTHON: file,
  };
  return { file, args: [program('with_spark.py'), ...args], env };
}

export async function pythonPeer(args: readonly string[]): Promise<Command> {
  const file = pythonOf(
    await pythonEnvironment('peers', {
      packages: PYTHON_PEERS,
      python: PYTHON_OF_PEERS,
      what: "the benchmark's peers",
      say,
    }),
  );
  // Without `fifo`, dlt opens a connection for every table at once.
  const env = { RUNTIME__DLTHUB_TELEMETRY: 'false', EXTRACT__NEXT_ITEM_MODE: 'fifo' };
  return { file, args: [program('with_python.py'), ...args], env };
}
