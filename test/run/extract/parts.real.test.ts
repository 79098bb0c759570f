import { readdirSync, rmSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { workspaceOf } from '../../../infra/plan/tables/lake-layout.js';
import { duck } from '../../support/duckdb.js';
import { aPostgresExtract, expectSuccess, range } from '../../support/extract.js';

const merge = { trigger: { type: 'merge' } };
const numbers = (count: number) =>
  `CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t SELECT generate_series(1, ${count});`;

describe('dividing a table', () => {
  let shop: Awaited<ReturnType<typeof aPostgresExtract>>;
  let report: Awaited<ReturnType<typeof shop.run>>;
  const readers = {
    by_key: { from: 'skewed' },
    by_text: { from: 'skewed', by: 'code' },
    by_date: { from: 'skewed', by: 'day' },
    by_instant: { from: 'skewed', by: 'at' },
    by_pages: { from: 'keyless' },
    by_hash: { query: 'SELECT * FROM keyless' },
    by_second_key_column: { from: 'one_tenant' },
  };
  /** Each reader writes a file of its own. */
  const rowsOfEachReader = async (table: string) =>
    (await duck(`SELECT num_rows::int AS n FROM parquet_file_metadata('${shop.root}/lake/raw/${table}/*')`)).map(
      ({ n }) => n,
    );
  const expectEachRowOnce = async (table: string) =>
    expect(await shop.lake(table, 'count(*)::int AS n, count(DISTINCT id)::int AS ids')).toEqual([
      { n: 10_000, ids: 10_000 },
    ]);

  beforeAll(async () => {
    shop = await aPostgresExtract(
      `CREATE TABLE skewed AS SELECT CASE WHEN g = 10000 THEN 8000000000 ELSE g END AS id,
        CASE WHEN g % 50 > 0 THEN 'o''\\' || md5(g::text) END AS code, date '2020-01-01' + g AS day,
        timestamptz '2020-01-01' + g * interval '1.000001 s' AS at, '{}'::json AS doc FROM generate_series(1, 10000) g;
      ALTER TABLE skewed ADD PRIMARY KEY (id);
      CREATE TABLE keyless (id bigint); INSERT INTO keyless SELECT id FROM skewed;
      CREATE TABLE one_tenant AS SELECT 1 AS tenant, id FROM skewed; ALTER TABLE one_tenant ADD PRIMARY KEY (tenant, id)`,
      { connection: { maxConnections: 5 } },
    );
    report = await shop.run([
      ...Object.entries(readers).map(([name, { by, ...source }]) => ({
        name,
        ...source,
        read: { connections: 4, by },
      })),
      { name: 'bounded', from: 'skewed', read: { connections: 4, bounds: [1001, 5000] } },
      {
        name: 'bounded_days',
        from: 'skewed',
        read: { connections: 2, by: 'day', bounds: ['2020-01-01', '2020-01-21'] },
      },
      { name: 'counted', from: 'skewed', parts: { count: 3, by: 'code', parallel: 2 } },
      { name: 'sized', from: 'skewed', parts: { rows: 5000 }, read: { connections: 2 } },
      { name: 'cut_keyless', from: 'keyless', parts: { count: 2 } },
      { name: 'unordered', from: 'skewed', parts: { count: 2, by: 'doc' } },
    ]);
  });

  test.each(Object.keys(readers))('four readers share the rows evenly, %s', async (table) => {
    await expectEachRowOnce(table);
    const shares = await rowsOfEachReader(table);
    expect(shares).toHaveLength(4);
    expect(Math.max(...shares)).toBeLessThan(3000);
  });

  test('bounds divide and never filter', async () => {
    expect((await rowsOfEachReader('bounded')).sort((a, b) => a - b)).toEqual([1000, 1000, 2000, 6000]);
    expect((await rowsOfEachReader('bounded_days')).sort((a, b) => a - b)).toEqual([9, 9991]);
  });

  test.each([
    ['counted', 3],
    ['sized', 2],
    ['cut_keyless', 2],
  ])('the parts of %s hold each row once', async (table, count) => {
    await expectEachRowOnce(table);
    expect(report.table[table].parts?.map((part) => part.status)).toEqual(Array(count).fill('SUCCESS'));
  });

  test('a column without an order is refused', () => {
    expect(report.table.unordered.error).toContain('cannot be divided by "doc", as its type is json');
  });
});

test('an empty table with parts has typed columns, fills, and empties again', async () => {
  const shop = await aPostgresExtract(numbers(0));
  expectSuccess(await shop.run([{ from: 't', parts: { count: 4 }, read: { connections: 2 } }]));
  expect(await shop.lake('t', 'count(*)::int AS n, typeof(max(id)) AS type')).toEqual([{ n: 0, type: 'INTEGER' }]);
  await shop.sql('INSERT INTO t VALUES (1), (2)');
  await shop.run();
  expect(await shop.ids('t')).toEqual([1, 2]);
  await shop.sql('DELETE FROM t');
  expectSuccess(await shop.run());
  expect(await shop.ids('t')).toEqual([]);
});

describe('when a part fails', () => {
  const failing = `${numbers(9)} CREATE TABLE faults AS SELECT 8 AS id;`;
  const table = { from: 't', where: 'id / (SELECT 1 - count(*) FROM faults f WHERE f.id = t.id) > 0' };
  const parts = ['id <= 3', 'id BETWEEN 4 AND 6', 'id >= 7'].map((where) => ({ where }));

  test('a first load shows the others, a refresh keeps the old table, and the next run reads only what is not staged', async () => {
    const shop = await aPostgresExtract(failing);
    expect((await shop.run([{ ...table, parts }])).table.t.error).toContain('division by zero');
    expect(await shop.ids('t')).toEqual(range(1, 6));
    await shop.sql('DELETE FROM faults');
    expect(await shop.run()).toMatchObject({ status: 'SUCCESS', loads: ['load t part 3'], tables: [{ lakeRows: 9 }] });

    await shop.sql('INSERT INTO faults VALUES (8); DELETE FROM t WHERE id = 1');
    expect((await shop.run()).status).toBe('FAILURE');
    expect(await shop.ids('t')).toEqual(range(1, 9));
    await shop.sql('DELETE FROM faults');
    const [lost] = await duck(
      `SELECT filename FROM read_parquet('${workspaceOf(`${shop.root}/lake`, 'shop')}/staging/**/*.parquet', filename = true) WHERE id = 5`,
    );
    rmSync(lost.filename);
    expect(await shop.run()).toMatchObject({ status: 'SUCCESS', loads: ['load t part 2', 'load t part 3'] });
    expect(await shop.ids('t')).toEqual(range(2, 9));
  });

  test('an edit starts the affected table afresh, and leaves the others', async () => {
    const shop = await aPostgresExtract(failing);
    const other = { from: 't', name: 'other' };
    await shop.run([{ ...table, parts }, other]);
    const edited = await shop.run([other, { from: 't', where: 'id % 2 = 0', parts: { count: 2 } }]);
    expect(edited).toMatchObject({ status: 'SUCCESS', loads: ['load t part 1', 'load t part 2'] });
    expect(await shop.ids('t')).toEqual([2, 4, 6, 8]);
  });
});

test('a merge loads only the listed part that is new, beside the others in its partition', async () => {
  const shop = await aPostgresExtract(`${numbers(9)} ALTER TABLE t ADD region text DEFAULT 'eu'`);
  const listed = (expectRows: number, ...parts: object[]) => [
    { from: 't', partitionBy: ['region'], expectRows, parts },
  ];
  const [low, middle] = [{ where: 'id <= 3', expectRows: 3 }, { where: 'id BETWEEN 4 AND 6' }];
  const high = { query: 'SELECT region, id FROM t WHERE id >= 7' };
  expectSuccess(await shop.run(listed(6, low, middle), merge));
  const files = readdirSync(`${shop.root}/lake/raw/t/region=eu`);

  const added = await shop.run(listed(9, high, low, middle), merge);
  expect(added).toMatchObject({ status: 'SUCCESS', loads: ['load t'], tables: [{ sourceRows: 3 }] });
  expect(await shop.ids('t')).toEqual(range(1, 9));
  expect(readdirSync(`${shop.root}/lake/raw/t/region=eu`)).toEqual(expect.arrayContaining(files));

  expect(await shop.run(listed(6, high, low), merge)).toMatchObject({ status: 'SUCCESS', loads: [] });
  expect(await shop.ids('t')).toEqual([1, 2, 3, 7, 8, 9]);
});

test('clean removes and counts duplicates, also across parts and across merges', async () => {
  const shop = await aPostgresExtract(`CREATE TABLE t (lot int, name text, score float8);
    INSERT INTO t VALUES (1, 'a', '-0'), (1, ' a ', '-0'), (2, 'a', '-0'), (2, NULL, 1), (2, NULL, 1), (3, 'a ', '-0'), (3, 'b', 2)`);
  const lots = (...list: number[]) => [
    {
      from: 't',
      mask: { lot: 'drop' },
      clean: { trim: true, dedupe: true },
      parts: list.map((lot) => ({ where: `lot = ${lot}` })),
    },
  ];
  expect((await shop.run(lots(1, 2))).table.t).toMatchObject({ sourceRows: 5, lakeRows: 2, removedRows: 3 });
  expect((await shop.run(lots(1, 2, 3), merge)).table.t).toMatchObject({ sourceRows: 2, lakeRows: 1, removedRows: 1 });
  expect(await shop.lake('t', 'name, score::varchar AS score')).toEqual([
    { name: 'a', score: '-0.0' },
    { name: 'b', score: '2.0' },
    { name: null, score: '1.0' },
  ]);
});
