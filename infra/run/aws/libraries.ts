import { readFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { jarFileName } from '../../plan/libraries/kafka-jars.js';
import { GLUE_WHEELS, suppliedJars } from '../../plan/libraries/python.js';
import type { Deployment } from '../../plan/model/index.js';
import type { Say } from '../local/toolchain/cache.js';
import { mavenJars } from '../local/toolchain/maven.js';
import { glueWheels } from '../local/toolchain/wheels.js';
import type { AwsPlatform } from './platform.js';

/** Uploads the wheels and jars that the plans need and the bucket lacks. Synth is offline, so it cannot. */
export async function supplyLibraries(
  { names, store }: AwsPlatform,
  deployments: readonly Deployment[],
  say: Say,
): Promise<void> {
  const supply = async (folder: string, wanted: readonly string[], fetch: () => Promise<string[]>): Promise<void> => {
    const present = (await store.list(folder)).map((file) => file.path);
    if (wanted.every((name) => present.includes(name))) return;
    for (const file of await fetch()) await store.write(`${folder}${basename(file)}`, await readFile(file));
  };
  if (deployments.some(({ plan }) => plan.kind !== 'cdc')) {
    await supply(names.wheelLocation(''), GLUE_WHEELS, () => glueWheels(say));
  }
  const jars = suppliedJars(deployments.flatMap(({ environment }) => Object.values(environment.connections)));
  if (jars.length > 0) await supply(names.jarLocation(''), jars.map(jarFileName), () => mavenJars(jars, say));
}
