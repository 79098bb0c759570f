import { readdirSync, rmSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { duck } from '../../support/duckdb.js';
import { extracted } from '../../support/loaded-tables.js';
import { aPostgresDatabase } from '../../support/postgres.js';

test('one changed cell in a million rows is found by reading a few hundred', async () => {
  const database = await aPostgresDatabase(
    'CREATE TABLE big AS SELECT id, id % 9 AS n FROM generate_series(1, 1000000) id',
  );
  await database.sql('ALTER TABLE big ADD PRIMARY KEY (id)');
  const run = await extracted({ ...database.connection, maxConnections: 1 }, [{ from: 'big' }]);
  await database.sql('UPDATE big SET n = NULL WHERE id = 765432');
  const { big } = await run.verify();
  expect(big).toMatchObject({ ok: false, differingRows: 1, sourceRows: 1_000_000, lakeRows: 1_000_000 });
  expect(big.differences).toEqual([
    { kind: 'changed', key: { id: '765432' }, columns: ['n'], source: { n: null }, lake: { n: '0' } },
  ]);
  expect(big.rowsRead).toBeLessThan(400);
});

async function tamperWith(lake: string) {
  const file = (folder: string) => join(lake, folder, readdirSync(join(lake, folder))[0]);
  rmSync(file('tampered/region=a%2F1'));
  rmSync(file('tampered/region=c'));
  truncateSync(file('cut'), 50);
  await duck(`COPY (SELECT 1 AS id, 7 AS n) TO '${lake}/tampered/region=a%2F1/data.parquet';
    COPY (SELECT 2 AS id, 8 AS n) TO '${file('tampered/region=b')}';
    COPY (SELECT 4 AS id, 0 AS n) TO '${lake}/tampered/region=d/data.parquet';
    COPY (SELECT 'one' AS id) TO '${file('retyped')}'`);
}

describe('after source and lake have changed', () => {
  let run: Awaited<ReturnType<typeof extracted>>;
  let found: Awaited<ReturnType<typeof run.verify>>;

  beforeAll(async () => {
    const database = await aPostgresDatabase(`
      CREATE TABLE swapped (id int PRIMARY KEY, "Unit Cost" numeric, a text, b text);
      INSERT INTO swapped VALUES (1, 1.5, 'x', ''), (2, 2.5, 'x', ''), (3, 0, 'x|,', 'y'), (4, 0, '', ''),
        (6, NULL, '', '');
      CREATE TABLE keyless AS SELECT * FROM (VALUES (1), (1), (2)) v(n);
      CREATE TABLE cleaned AS SELECT * FROM (VALUES (' a'), ('a '), ('b')) v(t);
      CREATE TABLE widened (id int); CREATE TABLE edited (id int);
      CREATE TABLE cut AS SELECT 1 AS id; CREATE TABLE retyped AS SELECT 1 AS id;
      CREATE TABLE tampered (id int PRIMARY KEY, region text, n int);
      INSERT INTO tampered VALUES (1, 'a/1', 0), (2, 'b', 0), (3, 'c', 0), (4, 'd', 0)`);
    const tables = [
      { from: 'public.*' },
      { from: 'swapped', rename: { 'Unit Cost': 'cost' }, parts: [{ where: 'id < 3' }, { where: 'id >= 3' }] },
      { from: 'cleaned', clean: { trim: true, dedupe: true } },
      { from: 'tampered', partitionBy: ['region'] },
      { name: 'queried', query: 'SELECT id, a FROM swapped' },
      { name: 'dice', query: 'SELECT random() AS n', verify: 'values' },
    ];
    run = await extracted(database.connection, tables);
    await tamperWith(join(run.root, 'lake/raw'));
    await database.sql(`UPDATE swapped SET "Unit Cost" = 4 - "Unit Cost" WHERE id < 3;
      UPDATE swapped SET a = 'x', b = '|,y' WHERE id = 3; UPDATE swapped SET id = 5 WHERE id = 4;
      UPDATE swapped SET "Unit Cost" = 1e-22 WHERE id = 6;
      INSERT INTO keyless VALUES (1); INSERT INTO cleaned VALUES ('b ');
      ALTER TABLE widened ADD note text; CREATE TABLE later (id int)`);
    run.write([...tables, { from: 'public.edited', where: 'id > 0' }]);
    found = await run.verify();
  });

  test('values that changed places, and rows on one side only, are named by key and lake column', () => {
    expect(found.swapped.differences.map(({ kind, key, columns }) => [kind, key.id, ...columns])).toEqual([
      ['changed', '1', 'cost'],
      ['changed', '2', 'cost'],
      ['changed', '3', 'a', 'b'],
      ['extra', '4'],
      ['missing', '5'],
      ['changed', '6', 'cost'],
    ]);
  });

  test('a value that has outgrown its lake type is a difference, even from NULL', () => {
    expect(found.swapped.differences.at(-1)).toMatchObject({
      source: { cost: expect.stringContaining('cannot hold') },
      lake: { cost: null },
    });
  });

  test('without a key, one more copy of a row is found', () => {
    expect(found.keyless).toMatchObject({ sourceRows: 4, differences: [{ kind: 'missing', source: { n: '1' } }] });
  });

  test("a query's changed rows are paired by its first column", () => {
    expect(found.queried.differences).toEqual([
      { kind: 'changed', key: { id: '3' }, columns: ['a'], source: { a: 'x' }, lake: { a: 'x|,' } },
      { kind: 'extra', key: {}, columns: [], source: {}, lake: { id: '4', a: '' } },
      { kind: 'missing', key: {}, columns: [], source: { id: '5', a: '' }, lake: {} },
    ]);
  });

  test('what `clean` would remove is no difference', () => {
    expect(found.cleaned).toMatchObject({ ok: true, rowsRead: 0, lakeRows: 2 });
  });

  test('files that were rewritten, added or removed in the lake count as its readers see them', () => {
    expect(found.tampered.differences.map(({ kind, key, columns }) => [kind, key.id, ...columns])).toEqual([
      ['changed', '1', 'n'],
      ['changed', '2', 'n'],
      ['missing', '3'],
      ['extra', '4'],
    ]);
  });

  test.each(['cut', 'retyped'])('a file that cannot be read is named (%s)', (name) => {
    expect(found[name].error).toMatch(new RegExp(`The file .*raw/${name}/.*parquet is damaged.*--restart`));
  });

  test('`verify: values` keeps a table out of the lake when its rows differ although their count is right', async () => {
    expect(run.outcomes.dice).toMatch(/not published.*between source and lake/);
    await expect(run.values('dice', 'n')).rejects.toThrow(/No files found/);
  });

  test('a table that cannot be compared does not pass, and says why', () => {
    expect(found).toMatchObject({
      widened: { ok: false, error: expect.stringMatching(/added.*: note/) },
      later: { ok: false, error: expect.stringContaining('not been loaded') },
      edited: { ok: false, error: expect.stringContaining('plan has changed since it was loaded (where)') },
    });
  });
});

test.each(['csv', 'json', 'iceberg'])('a partitioned %s table is equal to its source', async (format) => {
  const database = await aPostgresDatabase(`CREATE TABLE t AS SELECT * FROM (VALUES
    (1, 'a', '', '\\x00ff'::bytea, 0.1::real, '2024-01-31 23:59:59.999999'::timestamp, '{1,NULL}'::int[], 0::numeric(9,8)),
    (2, NULL, E'"x",\\n', '', 'NaN', '1582-10-10', '{}', 1.5)) v(id, region, note, raw, f, at, list, d)`);
  const tables = [{ from: 't', partitionBy: ['region', 'month(at)'], verify: 'values' }];
  const run = await extracted(database.connection, tables, { plan: { target: { database: 'raw', format } } });
  expect(run.outcomes).toEqual({ t: 'SUCCESS' });
  expect(await run.verify()).toMatchObject({ t: { ok: true, lakeRows: 2, rowsRead: 0 } });
});
