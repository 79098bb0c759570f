import { gzipSync } from 'node:zlib';
import { GetPartitionsCommand, GlueClient } from '@aws-sdk/client-glue';
import { expect, onTestFinished, test, vi } from 'vitest';
import { driveRun } from '../../../infra/run/local/drive.js';
import { LocalEngine } from '../../../infra/run/local/engine.js';
import { openStore } from '../../../infra/run/store/index.js';
import { duck } from '../../support/duckdb.js';
import { sharedMoto } from '../../support/moto.js';
import { aFolder, aRepository, writeFiles } from '../../support/repository.js';
import { localRunOf } from '../../support/spark.js';
import { errorsOf, lines } from './support.js';

test('files on S3 become a table whose partitions all have one schema in the catalog', async () => {
  const moto = await sharedMoto();
  for (const [name, value] of Object.entries(moto.env)) vi.stubEnv(name, value);
  // A Spark takes its S3 endpoint when it starts, so the shared one will not do.
  const engine = new LocalEngine();
  onTestFinished(() => {
    engine.stop();
    vi.unstubAllEnvs();
  });
  const [bucket, store] = [`s3://${await moto.aBucket()}`, openStore()];
  const root = aRepository({
    environment: { lake: `${bucket}/lake` },
    connections: { events: { url: `${bucket}/raw` } },
    plans: {
      events: { kind: 'convert', source: 'events', target: { database: 'converted' }, tables: [{ from: '*' }] },
    },
  });
  const run = () => driveRun({ ...localRunOf(root, 'events'), engine, trigger: { type: 'manual' } });

  await store.write(`${bucket}/raw/Clicks/dt=00000000/a b+c.json.gz`, gzipSync(lines({ id: 1, geo: { y: 2 } })));
  await store.write(`${bucket}/raw/Clicks/dt=00000000/firehose`, gzipSync('{"id":2}{"id":3}'));
  expect(errorsOf(await run())).toEqual([]);
  expect((await run()).orders).toBe(0);

  await store.remove(`${bucket}/raw/Clicks/dt=00000000`);
  await store.write(`${bucket}/raw/Clicks/dt=20260102/a.json`, lines({ id: 4, Geo: { x: 1 } }));
  expect(errorsOf(await run())).toEqual([]);

  const request = new GetPartitionsCommand({ DatabaseName: 'converted', TableName: 'clicks' });
  const { Partitions = [] } = await new GlueClient(moto.config).send(request);
  const ids = {};
  for (const { Values, StorageDescriptor: { Columns, Location } = {} } of Partitions) {
    expect(Columns).toMatchObject([{ Name: 'geo', Type: 'struct<x:bigint,y:bigint>' }, { Name: 'id' }]);
    const copy = aFolder();
    for (const { path } of await store.list(`${Location}`)) {
      writeFiles(copy, { [path]: (await store.read(`${Location}${path}`)) ?? '' });
    }
    ids[`${Values}`] = (await duck(`SELECT id::INT AS id FROM '${copy}/*.parquet' ORDER BY id`)).map(({ id }) => id);
  }
  expect(ids).toEqual({ '00000000': [1, 2, 3], '20260102': [4] });
});
