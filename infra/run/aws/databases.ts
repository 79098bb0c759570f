import type { Deployment } from '../../plan/model/index.js';
import type { AwsPlatform } from './platform.js';

/** Creates the catalog databases that plans write, so that they can be shared before a first run. Nothing deletes one. */
export async function supplyDatabases({ glue }: AwsPlatform, deployments: readonly Deployment[]): Promise<void> {
  const names = deployments.flatMap(({ plan, environment }) =>
    plan.kind === 'cdc' ? [] : `${environment.aws?.catalogPrefix ?? ''}${plan.target.database}`,
  );
  for (const name of new Set(names)) await glue.ensureDatabase(name);
}
