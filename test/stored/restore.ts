import { readFileSync } from 'node:fs';
import { GetPartitionsCommand, GetTableCommand, GlueClient } from '@aws-sdk/client-glue';
import { vi } from 'vitest';
import { AwsNames, isOnAws } from '../../infra/plan/aws/names.js';
import { DynamoLedgerStorage } from '../../infra/run/aws/dynamo-storage.js';
import { queryLake } from '../../infra/run/lake/query/index.js';
import { Ledger } from '../../infra/run/ledger/ledger.js';
import { driveRun } from '../../infra/run/local/drive.js';
import { LocalEngine } from '../../infra/run/local/engine.js';
import { openStore } from '../../infra/run/store/index.js';
import { verifyPlan } from '../../infra/run/verify/verify.js';
import { duck } from '../support/duckdb.js';
import { aPostgresDatabase } from '../support/postgres.js';
import { aFolder, writeFiles } from '../support/repository.js';
import { localRunOf } from '../support/spark.js';
import { unpack } from './archive.js';
import { MASK_KEY, type Place, rootOf, startAws, writeStored } from './site.js';
import { BEFORE_FIRST_RUN, BEFORE_SECOND_RUN } from './source.js';

/** All that release 0.1.0 left behind, with its source as it was then. Call `stop` afterwards. */
export async function restore(place: Place) {
  const database = await aPostgresDatabase(`${BEFORE_FIRST_RUN}; ${BEFORE_SECOND_RUN}`);
  const moto = place === 's3' ? await startAws(database.server.login) : undefined;
  for (const [name, value] of Object.entries({ ...moto?.env, STORED_MASK_KEY: MASK_KEY })) vi.stubEnv(name, value);
  const repository = aFolder();
  await unpack(`test/stored/0.1.0/${place}.zip`, { repository, url: database.connection.url }, moto?.config);

  const [root, store] = [rootOf(place, repository), openStore()];
  // A Spark takes its S3 endpoint when it starts, so the shared one will not do.
  const engine = moto && new LocalEngine();
  // With all libraries from the start, so that it starts only once.
  await engine?.addJarsOf(localRunOf(repository, 'shop_iceberg').deployment);
  const siteOf = (plan: string) => {
    const site = localRunOf(repository, plan);
    const { environment } = site.deployment;
    if (isOnAws(environment)) {
      Object.assign(site.platform, { ledger: new Ledger(new DynamoLedgerStorage(new AwsNames(environment))) });
    }
    return { ...site, engine: engine ?? site.engine };
  };

  /** The folders that a reader of a Parquet table is pointed to. */
  async function foldersOf(table: string) {
    const [name, TableName] = table.split('.');
    if (!moto) return [`${root}/lake/${name}/${TableName}`];
    const [glue, DatabaseName] = [new GlueClient(moto.config), `prod_${name}`];
    const { Table } = await glue.send(new GetTableCommand({ DatabaseName, Name: TableName }));
    const { Partitions } = await glue.send(new GetPartitionsCommand({ DatabaseName, TableName }));
    return (Table.PartitionKeys?.length ? Partitions : [Table]).map((entry) => entry.StorageDescriptor.Location);
  }

  return {
    sql: database.sql,
    lake: `${root}/lake`,
    addFile: (path: string, content: string) => writeStored(`${root}/input/${path}`, content),
    removeFile: (path: string) => store.remove(`${root}/input/${path}`),
    editPlan(name: string, edit: (plan) => void) {
      const plan = JSON.parse(readFileSync(`${repository}/plans/${name}.yaml`, 'utf8'));
      edit(plan);
      writeFiles(repository, { [`plans/${name}.yaml`]: plan });
    },
    run: (plan: string, trigger = {}) => driveRun({ ...siteOf(plan), trigger: { type: 'manual', ...trigger } }),
    async verify(plan: string) {
      const { deployment, ...site } = siteOf(plan);
      return (await verifyPlan(site, deployment)).tables;
    },
    /** What `lakeplan query` gives as the first column, in order. */
    async query(table: string, what = 'id') {
      const { rows } = await queryLake(store, `${root}/lake`, `SELECT ${what} FROM ${table} ORDER BY 1`);
      return rows.map(([value]) => value);
    },
    /** The ids that DuckDB finds in a Parquet table without lakeplan's help. */
    async ids(table: string) {
      const copy = aFolder();
      for (const [number, folder] of (await foldersOf(table)).entries()) {
        for (const { path } of await store.list(folder)) {
          writeFiles(copy, { [`${number}/${path}`]: await store.read(`${folder.replace(/\/$/, '')}/${path}`) });
        }
      }
      const files = `read_parquet('${copy}/**', union_by_name = true, hive_partitioning = false)`;
      return (await duck(`SELECT id::INT AS id FROM ${files} ORDER BY id`)).map(({ id }) => id);
    },
    async stop() {
      engine?.stop();
      vi.unstubAllEnvs();
      await moto?.stop();
    },
  };
}
