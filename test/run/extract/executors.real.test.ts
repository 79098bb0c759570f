import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { driveRun } from '../../../infra/run/local/drive.js';
import { librariesFor } from '../../../infra/run/local/toolchain/libraries.js';
import { sparkCommand } from '../../../infra/run/local/toolchain/spark.js';
import { LocalWorker } from '../../../infra/run/local/worker.js';
import { aPostgresExtract } from '../../support/extract.js';
import { aFolder } from '../../support/repository.js';
import { localRunOf } from '../../support/spark.js';

const ON_A_CLUSTER = `import sys
from lakeplan_jobs.runtime import local_worker, session
local_worker.local_settings = lambda: session.local_settings() | {
    "spark.master": "local-cluster[1,2,1024]", "spark.task.maxFailures": "1"}
local_worker.main(sys.argv[1])`;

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
  const run = localRunOf(shop.root, 'shop');
  const { file, env } = await sparkCommand(await librariesFor(run.deployment, () => {}), () => {});
  // Executors write their logs under Spark's home, so they get one of their own.
  const home = aFolder();
  for (const name of ['bin', 'jars', 'python']) symlinkSync(join(env.SPARK_HOME, name), join(home, name));
  const worker = new LocalWorker({
    file,
    args: ['-c', ON_A_CLUSTER],
    env: { ...env, SPARK_HOME: home, SPARK_SCALA_VERSION: '2.12' },
  });
  onTestFinished(() => worker.stop());

  const outcomes = async () => {
    const engine = { workerFor: async () => worker };
    const report = await driveRun({
      ...localRunOf(shop.root, 'shop'),
      engine,
      trigger: { type: 'manual', restart: true },
    });
    expect(JSON.stringify(report)).not.toContain('CANARY');
    expect(await shop.lake('cards', 'number')).toEqual([{ number: '0001' }, { number: '4111' }]);
    return report.tables.map(({ error, reader }) => error ?? reader.name);
  };
  const logs = () =>
    readdirSync(join(home, 'work'), { recursive: true, encoding: 'utf8' })
      .filter((path) => /std(err|out)$/.test(path))
      .map((path) => readFileSync(join(home, 'work', path), 'utf8'))
      .join('');
  const refusal = expect.stringContaining('bigint: (a value)');

  expect(await outcomes()).toEqual([refusal, 'columnar', 'columnar']);
  // The two readers of `cards` have ended well. The small table has cost no Spark job.
  expect(logs().match(/Executor: Finished task/g)).toHaveLength(2);
  shop.reconnect({ reader: 'jdbc' });
  expect(await outcomes()).toEqual([refusal, 'jdbc', 'jdbc']);
  expect(logs()).not.toContain('CANARY');
});
