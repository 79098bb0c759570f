// What the command line needs of a run on AWS.
import { requireAws } from '../../plan/aws/names.js';
import type { Environment } from '../../plan/model/index.js';
import { AwsPlatform } from './platform.js';

export { supplyDatabases } from './databases.js';
export { runOnAws } from './follow.js';
export { supplyLibraries } from './libraries.js';
export { startMergedPlans } from './merges.js';
export { watchSchedules } from './overdue.js';

export function awsPlatform(environment: Environment): AwsPlatform {
  return new AwsPlatform(requireAws(environment));
}

/** The same, once it is known that the credentials reach a deployed environment. */
export async function deployedPlatform(environment: Environment): Promise<AwsPlatform> {
  const platform = awsPlatform(environment);
  await platform.ledger.keys('budgets');
  return platform;
}
