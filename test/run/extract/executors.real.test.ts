import { expect, test } from 'vitest';
import { driveRun } from '../../../infra/run/local/drive.js';
import { needsGluePython } from '../../support/aws/glue-python.js';
import { aCluster } from '../../support/cluster.js';
import { aPostgresExtract } from '../../support/extract.js';
import { localRunOf } from '../../support/spark.js';

needsGluePython();

test("both readers work on executors, and an error that quotes a masked value is in no executor's log", async () => {
  const shop = await aPostgresExtract(`CREATE TABLE cards (id int PRIMARY KEY, number text);
    INSERT INTO cards VALUES (1, 'CANARY-4111'), (2, '4222-0001'); CREATE VIEW broken AS SELECT id, number::bigint FROM cards`);
  const mask = { number: 'last4' };
  const read = { connections: 2, by: 'id', bounds: [1, 2] };
  shop.write([
    { from: 'broken', mask, read },
    { from: 'cards', mask, read },
    { from: 'cards', name: 'small', mask },
  ]);
  const { engine, logs } = await aCluster(localRunOf(shop.root, 'shop').deployment);

  const outcomes = async () => {
    const report = await driveRun({
      ...localRunOf(shop.root, 'shop'),
      engine,
      trigger: { type: 'manual', restart: true },
    });
    expect(JSON.stringify(report)).not.toContain('CANARY');
    expect(await shop.lake('cards', 'number')).toEqual([{ number: '0001' }, { number: '4111' }]);
    return report.tables.map(({ error, reader }) => error ?? reader.name);
  };
  const refusal = expect.stringContaining('bigint: (a value)');

  expect(await outcomes()).toEqual([refusal, 'columnar', 'columnar']);
  // The two readers of `cards` have ended well. The small table has cost no Spark job.
  expect(logs().match(/Executor: Finished task/g)).toHaveLength(2);
  shop.reconnect({ reader: 'jdbc' });
  expect(await outcomes()).toEqual([refusal, 'jdbc', 'jdbc']);
  expect(logs()).not.toContain('CANARY');
});
