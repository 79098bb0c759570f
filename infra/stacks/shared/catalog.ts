import { AthenaWorkgroup } from '@cdktf/provider-aws/lib/athena-workgroup/index.js';
import { GlueCatalogDatabase } from '@cdktf/provider-aws/lib/glue-catalog-database/index.js';
import { GlueCatalogTable } from '@cdktf/provider-aws/lib/glue-catalog-table/index.js';
import { Construct } from 'constructs';
import type { AwsEnvironment, AwsNames } from '../../plan/aws/names.js';
import { RUN_DATABASE, tableLocation } from '../../plan/tables/lake-layout.js';
import { RUN_TABLES } from '../../plan/tables/run-tables.js';
import { identifier } from '../support/stack.js';
import { literal } from '../support/text.js';
import type { Assets } from './assets.js';

const PARQUET = 'org.apache.hadoop.hive.ql.io.parquet';

export interface CatalogProps {
  readonly environment: AwsEnvironment;
  readonly names: AwsNames;
  readonly assets: Assets;
}

/**
 * The run tables and the Athena workgroup. The databases that plans write are no part of a stack: Terraform would
 * delete each with its last plan, and its tables with it. The deploy or the first job creates them.
 */
export class Catalog extends Construct {
  private readonly environment: AwsEnvironment;
  private readonly databases = new Map<string, GlueCatalogDatabase>();

  constructor(scope: Construct, id: string, { environment, names, assets }: CatalogProps) {
    super(scope, id);
    this.environment = environment;
    for (const [name, columns] of Object.entries(RUN_TABLES)) this.runTable(name, columns);
    const { kmsKey } = environment.aws;
    new AthenaWorkgroup(this, 'queries', {
      name: names.shared,
      configuration: {
        enforceWorkgroupConfiguration: true,
        resultConfiguration: {
          outputLocation: assets.queryResults,
          encryptionConfiguration: { encryptionOption: kmsKey ? 'SSE_KMS' : 'SSE_S3', kmsKeyArn: kmsKey },
        },
      },
      dependsOn: [assets.storage.bucket],
    });
  }

  /** What the catalog calls one of the lake's databases. */
  nameOf(database: string): string {
    return this.environment.aws.catalogPrefix + database;
  }

  /** A database that belongs to the environment, not to a plan. The first to ask creates it. */
  database(database: string): GlueCatalogDatabase {
    const name = this.nameOf(database);
    const created =
      this.databases.get(name) ??
      new GlueCatalogDatabase(this, `database_${identifier(name)}`, {
        name: literal(name),
        // A database that was there before keeps what its owner has set.
        lifecycle: { ignoreChanges: ['description', 'location_uri', 'parameters'] },
      });
    this.databases.set(name, created);
    return created;
  }

  private runTable(name: string, columns: Readonly<Record<string, string>>): void {
    new GlueCatalogTable(this, name, {
      name,
      databaseName: this.database(RUN_DATABASE).name,
      tableType: 'EXTERNAL_TABLE',
      parameters: { EXTERNAL: 'TRUE', classification: 'parquet' },
      storageDescriptor: {
        location: literal(`${tableLocation(this.environment.lake, RUN_DATABASE, name)}/`),
        inputFormat: `${PARQUET}.MapredParquetInputFormat`,
        outputFormat: `${PARQUET}.MapredParquetOutputFormat`,
        serDeInfo: { serializationLibrary: `${PARQUET}.serde.ParquetHiveSerDe` },
        columns: Object.entries(columns).map(([column, type]) => ({ name: column, type })),
      },
    });
  }
}
