import { Construct } from 'constructs';
import { type AwsEnvironment, AwsNames } from '../../plan/aws/names.js';
import { PrivateBucket } from '../support/private-bucket.js';
import { s3Address } from '../support/text.js';
import { Assets } from './assets.js';
import { Catalog } from './catalog.js';
import { CoordinatorFunction } from './coordinator-function.js';
import { Logs } from './logs.js';
import { Machine } from './machine.js';
import { Network } from './network.js';
import { Notifications } from './notifications.js';
import { Source } from './source.js';

export interface FoundationProps {
  readonly environment: AwsEnvironment;
  /** False: the lake's bucket exists already. */
  readonly createLakeBucket: boolean;
}

/** All that an environment's plans share. It is the same whichever plans there are. */
export class Foundation extends Construct {
  readonly names: AwsNames;
  readonly assets: Assets;
  readonly catalog: Catalog;
  readonly logs: Logs;
  readonly machine: Machine;
  /** By connection name. A folder on S3 needs none. */
  readonly sources: ReadonlyMap<string, Source>;

  constructor(scope: Construct, id: string, { environment, createLakeBucket }: FoundationProps) {
    super(scope, id);
    const names = new AwsNames(environment);
    if (createLakeBucket) {
      // Not versioned: each refresh would leave two billed copies of a table, and values that a new mask removes.
      new PrivateBucket(this, 'lake', { name: s3Address(environment.lake).bucket, kmsKey: environment.aws.kmsKey });
    }
    const assets = new Assets(this, 'assets', names);
    const logs = new Logs(this, 'logs', names);
    const catalog = new Catalog(this, 'catalog', { environment, names, assets });
    const network = new Network(this, 'network', { names, settings: environment.aws.network });
    const coordinator = new CoordinatorFunction(this, 'coordinator', { environment, names, assets, logs });
    new Notifications(this, 'notifications', { names, addresses: environment.aws.notify });
    this.machine = new Machine(this, 'machine', { names, coordinator });
    this.sources = new Map(
      Object.values(environment.connections)
        .filter((connection) => connection.type !== 'files')
        .map((connection) => [connection.name, new Source(this, { connection, names, network, catalog })]),
    );
    this.names = names;
    this.assets = assets;
    this.catalog = catalog;
    this.logs = logs;
  }
}
