import { readFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { jarFileName, KAFKA_JARS } from '../../plan/kafka-jars.js';
import type { Deployment } from '../../plan/model/index.js';
import { mavenJars } from '../local/toolchain/maven.js';
import type { AwsPlatform } from './platform.js';

/** Uploads Spark's Kafka jars where a plan needs them and the bucket lacks them. Synth is offline, so it cannot. */
export async function supplyJars(
  { names, store }: AwsPlatform,
  deployments: readonly Deployment[],
  say: (text: string) => void,
): Promise<void> {
  const connections = deployments.flatMap(({ environment }) => Object.values(environment.connections));
  if (!connections.some(({ type }) => type === 'kafka')) return;
  const present = (await store.list(names.jarLocation(''))).map((file) => file.path);
  if (KAFKA_JARS.every((jar) => present.includes(jarFileName(jar)))) return;
  for (const file of await mavenJars(KAFKA_JARS, say)) {
    await store.write(names.jarLocation(basename(file)), await readFile(file));
  }
}
