// Has release 0.1.0 (commit 8fb21e4) write the fixtures. README.md says how to run it.
import assert from 'node:assert/strict';
import crypto from 'node:crypto';
import { mkdirSync, rmSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { resolve } from 'node:path';
import { openStore } from '../../infra/run/store/index.js';
import { aPostgresDatabase } from '../support/postgres.js';
import { writeFiles } from '../support/repository.js';
import { pack } from './archive.js';
import { MASK_KEY, type Place, rootOf, startAws, writeStored } from './site.js';
import * as source from './source.js';

const [checkout, place] = process.argv.slice(2) as [string, Place];
const repository = '/tmp/lakeplan-stored';

const hashed: string[] = [];
const { createHash } = crypto;
crypto.createHash = (algorithm) => {
  const hash = createHash(algorithm);
  const update = hash.update.bind(hash);
  hash.update = (data, encoding?) => {
    if (typeof data === 'string') hashed.push(data);
    return update(data, encoding);
  };
  return hash;
};
syncBuiltinESMExports();

const release = {} as Record<string, never>;
for (const module of [
  ...['index', 'deployment', 'aws-names'].map((name) => `plan/${name}`),
  ...['drive', 'platform', 'spark-worker', 'toolchain/spark', 'toolchain/libraries'].map((name) => `run/local/${name}`),
  'run/ledger/ledger',
  'run/aws/dynamo-storage',
]) {
  Object.assign(release, await import(resolve(checkout, `dist/infra/${module}.js`)));
}

const mask = { email: 'hash' };
const appended = (name: string) => ({ from: `public.${name}`, mask, incremental: { cursor: 'id' } });
const keyed = { ...appended('keyed'), incremental: { cursor: 'updated_at', key: ['id'] }, partitionBy: ['region'] };
const listed = { from: 'public.listed', parts: [{ where: 'id <= 2' }, { where: 'id IN (3, 4)' }] };
const cut = (name: string) => ({ name, from: 'public.fragile', parts: { by: 'id', count: 3 } });
const converted = (from: string) => ({ from, maxRejects: 1 });

const planOf =
  (kind: string, connection: string) =>
  (database: string, tables: object[], format = 'parquet') => ({
    [`plans/${database}.yaml`]: { kind, source: connection, target: { database, format }, tables },
  });
const [extract, convert] = [planOf('extract', 'shop'), planOf('convert', 'files')];
const PLANS = {
  ...extract('shop', [appended('appended'), keyed, listed]),
  ...extract('shop_iceberg', [appended('appended'), keyed], 'iceberg'),
  ...extract('failed', [cut('refresh')]),
  ...extract('killed', [...source.INTERRUPTED.map(appended), { from: 'public.whole_at_journal' }]),
  ...extract('killed_iceberg', ['at_journal', 'at_manifest'].map(appended), 'iceberg'),
  ...convert('events', [{ ...converted('clicks'), mask }, converted('flat'), converted('blank')]),
  ...convert('events_iceberg', [converted('clicks')], 'iceberg'),
  ...convert('pending', ['before_publish', 'at_journal', 'at_receipt', 'rebuilt_before_publish'].map(converted)),
  ...convert('events_killed', ['unsettled', 'at_manifest'].map(converted)),
};

const database = await aPostgresDatabase(source.BEFORE_FIRST_RUN);
const moto = place === 's3' ? await startAws(database.server.login) : undefined;
Object.assign(process.env, moto?.env, { STORED_MASK_KEY: MASK_KEY });
const root = rootOf(place, repository);
mkdirSync(repository);
writeFiles(repository, {
  ...PLANS,
  'plans/environments/local.yaml': moto
    ? {
        lake: `${root}/lake`,
        aws: {
          account: moto.account,
          region: moto.region,
          stateBucket: 'acme-state',
          github: 'acme/migrations',
          network: { cidr: '10.80.0.0/16' },
          catalogPrefix: 'prod_',
        },
        maskKey: 'mask-key',
        connections: { shop: { ...database.connection, secret: 'shop' }, files: { url: `${root}/input` } },
      }
    : {
        lake: 'lake',
        maskKey: 'env:STORED_MASK_KEY',
        connections: { shop: database.connection, files: { url: 'input' } },
      },
});

function siteOf(name: string) {
  const { plans, environments, guardrails } = release.loadRepository(repository);
  const [environment] = environments;
  const platform = new release.LocalPlatform(environment, plans);
  // The plans share one Spark, which must outlive the killed runs.
  platform.stopJob = async () => true;
  if (moto) platform.ledger = new release.Ledger(new release.DynamoLedgerStorage(new release.AwsNames(environment)));
  const plan = plans.find((candidate) => candidate.name === name);
  return { platform, deployment: release.deploymentOf(guardrails, plan, environment) };
}

class Killed extends Error {}

/** @param killed when the driver dies: after the order that publishes, or after it has settled that order too. */
async function run(name: string, { status = 'SUCCESS', killed = undefined as 'unsettled' | 'settled' } = {}) {
  process.env.HALT = killed ? 'yes' : 'no';
  const published = new Set<string>();
  const dyingWorker = {
    pid: worker.pid,
    async run(location: string, hear) {
      const { tasks } = JSON.parse(`${await openStore().read(location)}`);
      const ids = tasks.filter(({ type }) => type.endsWith('.publish')).map(({ id }) => id);
      if (killed && ids.length > 0 && tasks.every(({ id }) => published.has(id))) throw new Killed();
      assert.equal(await worker.run(location, hear), undefined);
      if (killed === 'unsettled' && ids.length > 0) throw new Killed();
      for (const id of ids) published.add(id);
    },
  };
  const engine = { workerFor: async () => dyingWorker };
  const running = release.driveRun({ ...siteOf(name), engine, trigger: { type: 'manual' } });
  if (killed) await assert.rejects(running, Killed);
  else assert.equal((await running).status, status, JSON.stringify(await running));
  console.log(`${name}: ${killed ?? status}`);
}

async function addFiles(files: Record<string, string>) {
  for (const [path, content] of Object.entries(files)) await writeStored(`${root}/input/${path}`, content);
}

let worker;
try {
  const command = await release.sparkCommand(
    await release.librariesFor(siteOf('shop_iceberg').deployment, console.log),
  );
  worker = new release.SparkWorker({ ...command, args: [resolve('test/stored/halting_worker.py')] });
  await addFiles(source.FIRST_FILES);
  for (const path of Object.keys(PLANS)) await run(path.slice('plans/'.length, -'.yaml'.length));

  await database.sql(source.BEFORE_SECOND_RUN);
  await addFiles(source.SECOND_FILES);
  for (const path of source.EXPIRED_FILES) await openStore().remove(`${root}/input/${path}`);
  writeFiles(repository, extract('failed', [cut('refresh'), cut('first_load')]));
  for (const name of ['shop', 'shop_iceberg', 'events', 'events_iceberg']) await run(name);
  await run('failed', { status: 'FAILURE' });
  await run('pending', { killed: 'settled' });
  for (const name of ['events_killed', 'killed', 'killed_iceberg']) await run(name, { killed: 'unsettled' });
  await pack(`test/stored/0.1.0/${place}.zip`, { repository, url: database.connection.url }, hashed, moto?.config);
} finally {
  worker?.stop();
  rmSync(repository, { recursive: true });
}
