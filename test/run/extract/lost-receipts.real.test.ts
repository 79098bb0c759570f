import { expect, test } from 'vitest';
import { disturbedRun, Killed } from '../../model/disturbed-run.js';
import { aPostgresExtract, expectSuccess, range } from '../../support/extract.js';

test('a run that has published, and lost the receipts of its last steps, can be continued', async () => {
  const shop = await aPostgresExtract(
    'CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t SELECT generate_series(1, 9)',
  );
  expectSuccess(await shop.run([{ from: 't', parts: [{ where: 'id < 5' }, { where: 'id >= 5' }] }]));
  await shop.sql('INSERT INTO t VALUES (10)');
  const { error } = await disturbedRun(
    shop.root,
    { type: 'manual' },
    {
      when: 'between tasks',
      at: 0.99,
      async act(job) {
        job.dropReceipts(2);
        throw new Killed();
      },
    },
  );
  expect(error).toBeInstanceOf(Killed);
  expectSuccess(await shop.run());
  expect(await shop.ids('t')).toEqual(range(1, 10));
});
