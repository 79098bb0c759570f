import { GlueConnection } from '@cdktf/provider-aws/lib/glue-connection/index.js';
import { GlueCrawler } from '@cdktf/provider-aws/lib/glue-crawler/index.js';
import { Construct } from 'constructs';
import { type AwsNames, sourceDatabase } from '../../plan/aws/names.js';
import { driverFor } from '../../plan/libraries/drivers.js';
import type { Connection } from '../../plan/model/index.js';
import { Grants } from '../support/grants.js';
import { trustService } from '../support/policy.js';
import { Role } from '../support/role.js';
import { identifier } from '../support/stack.js';
import { literal } from '../support/text.js';
import type { Catalog } from './catalog.js';
import { crawlPath, glueUrl } from './jdbc-url.js';
import type { Network } from './network.js';

export interface SourceProps {
  readonly connection: Connection;
  readonly names: AwsNames;
  readonly network: Network;
  readonly catalog: Catalog;
}

/** How Glue reaches one database or Kafka cluster, and the crawler of `crawl: true`. */
export class Source extends Construct {
  /** One for each subnet. Glue takes the first that is healthy. */
  readonly connections: readonly GlueConnection[];
  readonly connectionNames: readonly string[];

  constructor(scope: Construct, props: SourceProps) {
    const { connection, names, network } = props;
    const id = identifier(connection.name);
    super(scope, `source:${id}`);
    const name = names.connection(connection.name);
    const nameAt = (index: number): string => (index === 0 ? name : `${name}.${index + 1}`);
    const properties = jdbcProperties(connection);
    this.connectionNames = network.placements.map((_placement, index) => nameAt(index));
    this.connections = network.placements.map(
      (placement, index) =>
        new GlueConnection(this, `source${index || ''}_${id}`, {
          name: nameAt(index),
          // A NETWORK connection only places the job, which then connects by itself.
          connectionType: properties ? 'JDBC' : 'NETWORK',
          connectionProperties: properties,
          physicalConnectionRequirements: placement,
        }),
    );
    if (connection.crawl) this.crawler(`crawler_${id}`, props);
  }

  /** It has no schedule: the coordinator starts it, within the source's budget and window. */
  private crawler(id: string, { connection, names, catalog }: SourceProps): void {
    const grants = new Grants(names);
    const name = names.connection(connection.name);
    const database = sourceDatabase(connection.name);
    const role = new Role(this, id, {
      name: names.crawlerRole(connection.name),
      boundary: names.site.aws.permissionsBoundary,
      trust: trustService('glue'),
      statements: [
        ...grants.useConnections([name]),
        ...grants.readSecrets(connection.secret ? [connection.secret] : []),
        grants.writeCatalog(catalog.nameOf(database)),
        grants.useCatalogKey(),
        grants.writeLogs('/aws-glue/crawlers*'),
      ],
    });
    new GlueCrawler(this, id, {
      name,
      role: role.arn,
      databaseName: catalog.database(database).name,
      jdbcTarget: [{ connectionName: name, path: literal(crawlPath(connection.url)) }],
      schemaChangePolicy: { updateBehavior: 'UPDATE_IN_DATABASE', deleteBehavior: 'DEPRECATE_IN_DATABASE' },
      dependsOn: [role.policy, ...this.connections],
    });
  }
}

function jdbcProperties({ url, secret, driver, tls }: Connection): Record<string, string> | undefined {
  if (!secret || driver || !driverFor(url)?.inGlue) return undefined;
  return {
    JDBC_CONNECTION_URL: literal(glueUrl(url)),
    SECRET_ID: literal(secret),
    // Glue then checks the certificate and the host name, whatever the mode. Without it, a crawler might not encrypt.
    JDBC_ENFORCE_SSL: String(tls !== undefined && tls.mode !== 'disable'),
  };
}
