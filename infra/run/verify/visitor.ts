import { explain, UserError } from '../../plan/errors.js';
import type { Environment } from '../../plan/model/index.js';
import { awsPlatform } from '../aws/index.js';
import type { LocalSite } from '../inspect/tasks.js';
import { underLease } from '../ledger/leases.js';

/** Lets a Spark on this machine work on an AWS environment's lake, and take from the same budgets as its Glue jobs. */
export async function visitAws(environment: Environment): Promise<LocalSite['platform']> {
  const platform = awsPlatform(environment);
  try {
    await platform.ledger.keys('budgets');
  } catch (error) {
    throw new UserError(
      `Environment "${environment.name}" cannot be reached from this machine: ${explain(error)}`,
      '`lakeplan verify` runs here, so it needs AWS credentials and a route to the database. ' +
        'With --remote, Glue compares and needs no such route.',
    );
  }
  return Object.assign(platform, {
    asDriver: <T>(work: (driver: string) => Promise<T>): Promise<T> => underLease(platform.ledger, work),
    // Its Spark ends with this process, and no other machine could stop it.
    noteJob: async (): Promise<void> => {},
  });
}
