import { expect, test } from 'vitest';
import { anExtractOf, expectSuccess, range } from '../../support/extract.js';
import { aMariaDbDatabase, needsMariaDb } from '../../support/mariadb.js';

needsMariaDb();

test('MariaDB is read in parts, by several readers, and in increments', async () => {
  const shop = anExtractOf(
    await aMariaDbDatabase(`CREATE TABLE t (id int PRIMARY KEY, code varchar(9), at timestamp(6) NULL);
      INSERT INTO t SELECT seq, CONCAT(IF(seq % 2, 'a', 'A'), '\\\\', seq), '2026-01-01' + INTERVAL seq MICROSECOND FROM seq_1_to_200;
      UPDATE t SET at = '2037-01-01' WHERE id = 7;
      CREATE TABLE keyless AS SELECT id FROM t`),
  );
  const first = await shop.run([
    {
      from: 't',
      parts: { count: 2, by: 'code' },
      read: { connections: 2 },
      incremental: { cursor: 'at', key: ['id'], deletes: true },
    },
    { from: 'keyless', read: { connections: 3 }, verify: 'values' },
  ]);
  expectSuccess(first);
  expect(await shop.ids('t')).toEqual(range(1, 200));
  expect(await shop.ids('keyless')).toEqual(range(1, 200));

  await shop.sql("DELETE FROM t WHERE id = 1; INSERT INTO t VALUES (201, 'tie', '2026-01-01 00:00:00.000200')");
  const second = await shop.run();
  expectSuccess(second);
  expect(second.table.t.sourceRows).toBe(3);
  expect(await shop.ids('t')).toEqual(range(2, 201));
});
