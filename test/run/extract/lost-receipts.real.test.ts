import { copyFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { disturbedRun, Killed } from '../../model/disturbed-run.js';
import { filesUnder } from '../../model/lake.js';
import { aPostgresExtract, expectSuccess, range } from '../../support/extract.js';

/** Its second run has published ten rows, and was killed without so many of its last receipts. */
async function aShopWithout(receipts: number) {
  const shop = await aPostgresExtract(
    'CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t SELECT generate_series(1, 9)',
  );
  expectSuccess(await shop.run([{ from: 't', parts: [{ where: 'id < 5' }, { where: 'id >= 5' }] }]));
  await shop.sql('INSERT INTO t VALUES (10)');
  const act = async (job) => {
    job.dropReceipts(receipts);
    throw new Killed();
  };
  const { error } = await disturbedRun(shop.root, { type: 'manual' }, { when: 'between tasks', at: 0.99, act });
  expect(error).toBeInstanceOf(Killed);
  return shop;
}

test('a run that has published, and lost the receipts of its last steps, can be continued', async () => {
  const shop = await aShopWithout(2);
  expectSuccess(await shop.run());
  expect(await shop.ids('t')).toEqual(range(1, 10));
});

test('a continued run sets aside a file that came after it had published', async () => {
  const shop = await aShopWithout(1);
  const folder = `${shop.root}/lake/raw/t`;
  copyFileSync(filesUnder(folder)[0], `${folder}/copy.parquet`);
  expectSuccess(await shop.run());
  expect(await shop.ids('t')).toEqual(range(1, 10));
});
