import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { UserError } from '../../../plan/errors.js';
import { driverFor } from '../../../plan/libraries/drivers.js';
import { KAFKA_JARS } from '../../../plan/libraries/kafka-jars.js';
import type { Connection, Deployment } from '../../../plan/model/index.js';
import { digest } from '../../../plan/text/digest.js';
import { openStore } from '../../store/index.js';
import { cached, type Say } from './cache.js';
import { mavenJars } from './maven.js';

export const LIBRARIES = {
  s3: ['org.apache.hadoop:hadoop-aws:3.3.4', 'com.amazonaws:aws-java-sdk-bundle:1.12.262'],
  iceberg: ['org.apache.iceberg:iceberg-spark-runtime-3.5_2.12:1.10.0'],
  icebergOnS3: ['org.apache.iceberg:iceberg-aws-bundle:1.10.0'],
  kafka: KAFKA_JARS,
};

/** The jars that a deployment needs beyond Spark's own. Each is fetched when it is first needed. */
export async function librariesFor({ plan, environment }: Deployment, say: Say): Promise<string[]> {
  const connections = Object.values(environment.connections);
  const jars: string[] = [];
  for (const connection of connections) jars.push(...(await driverJars(connection, say)));
  if ([environment.lake, ...connections.map(({ url }) => url)].some((url) => url.startsWith('s3://'))) {
    jars.push(...(await mavenJars(LIBRARIES.s3, say)));
  }
  if (plan.kind !== 'cdc' && plan.target.format === 'iceberg') {
    jars.push(...(await mavenJars(LIBRARIES.iceberg, say)));
    if (environment.lake.startsWith('s3://')) jars.push(...(await mavenJars(LIBRARIES.icebergOnS3, say)));
  }
  return [...new Set(jars)];
}

async function driverJars({ name, type, url, driver }: Connection, say: Say): Promise<string[]> {
  if (type === 'kafka') return mavenJars(LIBRARIES.kafka, say);
  if (!driver) {
    const { maven, companions = [] } = driverFor(url) ?? {};
    return maven ? mavenJars([maven, ...companions], say) : [];
  }
  const missing = new UserError(
    `The driver of connection "${name}" is not at ${driver.jar}.`,
    'Correct its `driver.jar`.',
  );
  if (!driver.jar.startsWith('s3://')) {
    if (!existsSync(driver.jar)) throw missing;
    return [driver.jar];
  }
  const folder = await cached(`driver-${digest(driver.jar)}`, { what: driver.jar, say }, async (target) => {
    const jar = await openStore().read(driver.jar);
    if (!jar) throw missing;
    await writeFile(join(target, 'driver.jar'), jar);
  });
  return [join(folder, 'driver.jar')];
}
