// Where the commands that are not runs do their work: always in a Spark on this machine.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Environment, Repository } from '../../infra/plan/model/index.js';
import type { Site } from '../../infra/run/inspect/tasks.js';
import { LocalPlatform } from '../../infra/run/local/platform.js';
import { say } from './output.js';
import { withEngine } from './platform.js';
import { showProgress } from './progress.js';

export function atSite<T>(platform: Site['platform'], work: (site: Site) => Promise<T>): Promise<T> {
  const show = showProgress();
  return withEngine((engine) => work({ platform, engine, hear: (event) => 'ended' in event || show(event) }));
}

/**
 * For a brief look at an environment's connections. One on AWS need not be deployed yet, so its lake and its ledger
 * are not used: `work` gets the environment with a scratch folder for a lake.
 */
export async function lookingAt<T>(
  { plans }: Repository,
  environment: Environment,
  work: (site: Site, environment: Environment) => Promise<T>,
): Promise<T> {
  if (!environment.aws) return atSite(new LocalPlatform(environment, plans), (site) => work(site, environment));
  say(`Connecting from this machine, one connection at a time. The budgets on AWS do not count it.`);
  const scratch = { ...environment, lake: await mkdtemp(join(tmpdir(), 'lakeplan-')) };
  try {
    return await atSite(new LocalPlatform(scratch, plans), (site) => work(site, scratch));
  } finally {
    await rm(scratch.lake, { recursive: true, force: true });
  }
}
