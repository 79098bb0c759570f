import { describe, expect, test } from 'vitest';
import { anExtractOf, expectSuccess } from '../../support/extract.js';
import { extracted } from '../../support/loaded-tables.js';
import { aDatabaseOn, aMySqlDatabase, needsMySql, startMySql } from '../../support/mysql.js';
import { aPostgres18Database, aPostgresDatabase, needsPostgres18 } from '../../support/postgres.js';

describe('PostgreSQL 18', () => {
  needsPostgres18();

  test('parts and readers cover NULL in a column that the catalog calls NOT NULL, and NaN', async () => {
    const { connection } = await aPostgres18Database(`CREATE TABLE t (k int UNIQUE, f float8);
      INSERT INTO t VALUES (1, 'NaN'), (2, 'NaN'), (3, '-Infinity'), (4, 0), (NULL, NULL);
      ALTER TABLE t ADD CONSTRAINT nn NOT NULL k NOT VALID`);
    const run = await extracted(connection, [
      { from: 't', parts: { count: 2 } },
      { from: 't', name: 'shared', read: { connections: 2, by: 'k' } },
      { from: 't', name: 'floats', parts: { count: 3, by: 'f' } },
    ]);
    for (const name of ['t', 'shared', 'floats']) expect(await run.values(name, 'k')).toEqual([1, 2, 3, 4, null]);
  });
});

test('a run names the foreign tables that it leaves out, and the views that depend on the time zone', async () => {
  const database = await aPostgresDatabase(`CREATE TABLE t AS SELECT timestamptz '2024-03-01 01:00+09' AS paid;
    CREATE VIEW by_day AS SELECT paid::date AS day FROM t; CREATE VIEW over_it AS TABLE by_day;
    CREATE VIEW printed AS SELECT paid::text FROM t; CREATE VIEW today AS SELECT current_date;
    CREATE VIEW zoned AS SELECT paid, (paid AT TIME ZONE 'Asia/Tokyo')::date AS day FROM t WHERE paid < now();
    CREATE FOREIGN DATA WRAPPER nowhere; CREATE SERVER far FOREIGN DATA WRAPPER nowhere;
    CREATE FOREIGN TABLE remote (id int) SERVER far`);
  await database.sql(`ALTER DATABASE ${database.name} SET timezone = 'Asia/Tokyo'`);
  const views = ['by_day', 'over_it', 'printed', 'today', 'zoned'].map((from) => ({ from }));
  const run = await extracted(database.connection, [{ from: 'public.*' }, ...views]);
  expect(run.report.warnings).toEqual([
    expect.stringContaining('leaves out foreign tables: public.remote.'),
    expect.stringMatching(/time zone UTC.*: public.by_day, public.over_it, public.printed, public.today\./),
  ]);
  expect(await run.values('zoned', 'day')).toEqual(['2024-03-01']);
});

describe('MySQL 8.0', () => {
  needsMySql('8.0');

  test('a key with a latin1 byte that Java does not know is not taken for deleted', async () => {
    const shop = anExtractOf(
      await aMySqlDatabase(
        '8.0',
        `CREATE TABLE t (k varchar(9) CHARSET latin1 PRIMARY KEY, n int);
        INSERT INTO t VALUES (X'C381', 1), ('gone', 2), ('last', 3)`,
      ),
    );
    expectSuccess(await shop.run([{ from: 't', incremental: { cursor: 'n', key: ['k'], deletes: true } }]));
    await shop.sql("DELETE FROM t WHERE k = 'gone'");
    expectSuccess(await shop.run());
    expect(await shop.lake('t', 'k')).toEqual([{ k: 'last' }, { k: 'Ã\u0081' }]);
  });

  test('JSON beyond max_allowed_packet fails, a row too long to fingerprint is verified, and a clear first login is explained', async ({
    onTestFinished,
  }) => {
    const server = await startMySql('8.0', ['--max-allowed-packet=64K']);
    onTestFinished(server.stop);
    process.env.TEST_SMALL_LOGIN = JSON.stringify(server.login);
    const { connection, sql } = await aDatabaseOn(
      server,
      'TEST_SMALL_LOGIN',
      `CREATE TABLE t (doc json);
      INSERT INTO t VALUES (JSON_ARRAY(REPEAT('\\n', 40000)));
      CREATE TABLE wide AS SELECT REPEAT('|', 40000) AS bars`,
    );
    const run = await extracted(connection, [
      { from: 't' },
      { name: 'queried', query: 'SELECT doc FROM t' },
      { from: 'wide', verify: 'values' },
    ]);
    const tooLong = expect.stringMatching(/column "doc".*Raise max_allowed_packet/);
    expect(run.outcomes).toEqual({ t: tooLong, queried: tooLong, wide: 'SUCCESS' });

    await sql('FLUSH PRIVILEGES');
    const { report } = await extracted({ ...connection, tls: { mode: 'disable' } }, [{ from: 'wide' }]);
    expect(report).toMatchObject({ orders: 1, error: expect.stringContaining('Give the connection `tls`') });
  });
});
