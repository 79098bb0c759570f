import { readdirSync, rmSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { queryLake } from '../../../infra/run/lake/query/index.js';
import { FolderStore } from '../../../infra/run/store/folder-store.js';
import { aPostgresExtract, expectSuccess, range } from '../../support/extract.js';

type Shop = Awaited<ReturnType<typeof aPostgresExtract>>;
type Report = Awaited<ReturnType<Shop['run']>>;

describe('increments', () => {
  const tables = [
    { from: 'log', name: 'ties', incremental: { cursor: 'at' } },
    { from: 'log', name: 'late', incremental: { cursor: 'at', lookback: '5m' } },
    { from: 'log', name: 'numbered', incremental: { cursor: 'id', lookback: 1 } },
    { from: 'plans', incremental: { cursor: 'due' } },
    {
      from: 'items',
      partitionBy: ['shelf'],
      parts: { count: 2 },
      incremental: { cursor: 'at', key: ['id'], deletes: true },
    },
  ];
  let shop: Shop;
  let second: Report;
  let third: Report;
  let untouched: string[];
  const filesOfShelf = (shelf: string) => readdirSync(`${shop.root}/lake/raw/items/shelf=${shelf}`);

  beforeAll(async () => {
    shop = await aPostgresExtract(`CREATE TABLE log (id int, at timestamp);
      INSERT INTO log VALUES (1, '2026-01-01 07:00'), (2, '2026-01-01 08:00:00.000700'), (3, NULL);
      CREATE TABLE plans AS SELECT 1 AS id, date '9999-12-31' AS due;
      CREATE TABLE items (id int PRIMARY KEY, shelf text, at timestamptz);
      INSERT INTO items SELECT g, chr(97 + g / 34), timestamptz '2026-01-01' + g * interval '1 hour' FROM generate_series(1, 99) g;
      INSERT INTO items VALUES (100, 'c', '9999-12-31')`);
    expectSuccess(await shop.run(tables));
    untouched = filesOfShelf('c');
    await shop.sql(`INSERT INTO log VALUES (2, '2026-01-01 08:00:00.000700'), (4, '2026-01-01 08:00:00.000700'),
        (5, '2026-01-01 07:59:30'), (6, NULL);
      INSERT INTO plans VALUES (2, '2026-01-01'), (3, '2026-01-02');
      UPDATE items SET shelf = 'b', at = '2026-02-01' WHERE id = 1;
      DELETE FROM items WHERE id IN (2, 40);
      INSERT INTO items VALUES (101, 'a', '2026-02-01')`);
    second = await shop.run();
    third = await shop.run();
  });

  test('find rows that tie with the cursor or have none, even a twin of a row in the lake, and add each once', async () => {
    expect(await shop.ids('ties')).toEqual([1, 2, 2, 3, 4, 6]);
  });

  test('find a late row within the lookback', async () => {
    expect(await shop.ids('late')).toEqual([1, 2, 2, 3, 4, 5, 6]);
    expect(await shop.ids('numbered')).toEqual([1, 2, 2, 3, 4, 5, 6]);
  });

  test('read only from the cursor on, which a row of the far future does not move', () => {
    expectSuccess(second);
    expect(second.table.items).toMatchObject({
      sourceRows: 4,
      lakeRows: 4,
      notes: ['Increment: 2 new or changed rows, 2 rows deleted; the table has 99 rows.'],
    });
  });

  test('find the first ordinary rows of a table that had only some of the far future', async () => {
    expect(await shop.ids('plans')).toEqual([1, 2, 3]);
  });

  test('replace a row by its key, also in another partition, and remove what the source has deleted', async () => {
    expect(await shop.lake('items', 'id, shelf')).toEqual(await shop.sql('SELECT id, shelf FROM items ORDER BY id'));
  });

  test('leave the files of other partitions alone', () => {
    expect(filesOfShelf('c')).toEqual(untouched);
  });

  test('add nothing when nothing has changed', () => {
    expectSuccess(third);
    for (const { notes } of third.tables) expect(notes?.[0]).toMatch(/^Increment: 0 new or changed rows/);
  });
});

test('a new column is NULL in old rows, and a wider type is applied; another type fails before writing, until --restart', async () => {
  const shop = await aPostgresExtract('CREATE TABLE t AS SELECT 1 AS id, 5 AS qty');
  await shop.run([{ from: 't', incremental: { cursor: 'id', lookback: 5 } }]);
  await shop.sql("ALTER TABLE t ADD note text DEFAULT 'old', ALTER id TYPE bigint; INSERT INTO t VALUES (2, 6, 'new')");
  expect((await shop.run()).warnings).toEqual([
    expect.stringMatching(/"id" was int4.* is now int8.* converted/),
    expect.stringContaining('new columns: note'),
  ]);
  expect(await shop.lake('t', 'DISTINCT typeof(id) AS type')).toEqual([{ type: 'BIGINT' }]);
  await shop.run();
  const rows = [
    { id: 1, qty: 5, note: null },
    { id: 2, qty: 6, note: 'new' },
  ];
  expect(await shop.lake('t', 'id::int AS id, qty, note')).toEqual(rows);

  await shop.sql("ALTER TABLE t ALTER qty TYPE text; INSERT INTO t VALUES (3, 'many')");
  const refused = await shop.run();
  expect(refused).toMatchObject({ status: 'FAILURE', loads: [] });
  expect(refused.table.t.error).toMatch(/"qty" was int.* is now text.*--restart/);
  expect(await shop.lake('t', 'id::int AS id, qty, note')).toEqual(rows);
  expectSuccess(await shop.run(undefined, { trigger: { restart: true } }));
  expect(await shop.lake('t', 'qty')).toEqual([{ qty: '5' }, { qty: '6' }, { qty: 'many' }]);
});

test('the cursor stays where it is when an increment fails; an edit or a lost folder reads all again', async () => {
  const shop = await aPostgresExtract(
    'CREATE TABLE t AS SELECT g AS id, current_date AS day FROM generate_series(1, 3) g',
  );
  const table = { from: 't', incremental: { cursor: 'id' } };
  await shop.run([table]);
  await shop.sql("INSERT INTO t VALUES (4, 'infinity'), (5, NULL)");
  expect((await shop.run()).status).toBe('FAILURE');
  await shop.sql('UPDATE t SET day = NULL WHERE id = 4');
  expect((await shop.run(undefined, { trigger: { type: 'schedule' } })).table.t.sourceRows).toBe(3);
  expect(await shop.ids('t')).toEqual(range(1, 5));

  const edited = await shop.run([{ ...table, where: 'id > 1' }]);
  expect(edited.table.t.notes).toEqual(['Read in full, because of the change to where.']);
  expect(await shop.ids('t')).toEqual(range(2, 5));
  rmSync(`${shop.root}/lake/raw/t`, { recursive: true });
  await shop.run();
  expect(await shop.ids('t')).toEqual(range(2, 5));
});

test('a cursor or a key that cannot work is refused', async () => {
  const shop = await aPostgresExtract(
    'CREATE TABLE t AS SELECT g AS id, 1 AS lot, true AS flag FROM generate_series(1, 3) g',
  );
  const { table } = await shop.run([
    { from: 't', name: 'shared_key', incremental: { cursor: 'id', key: ['lot'] } },
    { from: 't', name: 'flag', incremental: { cursor: 'flag' } },
    { from: 't', name: 'duration', incremental: { cursor: 'id', lookback: '5m' } },
  ]);
  expect(table.shared_key.error).toContain('`incremental.key` (lot) is not unique');
  expect(table.flag.error).toContain('the cursor "flag" is of type bool');
  expect(table.duration.error).toContain('`lookback` cannot be a duration');
});

test('Iceberg takes increments with a masked key and deletions', async () => {
  process.env.TEST_EXTRACT_MASK_KEY = 'a key that is long enough for a test';
  const shop = await aPostgresExtract(
    "CREATE TABLE t AS SELECT 'u' || g AS mail, g AS version FROM generate_series(1, 4) g",
    {
      plan: { target: { database: 'raw', format: 'iceberg' } },
      environment: { maskKey: 'env:TEST_EXTRACT_MASK_KEY' },
    },
  );
  expectSuccess(
    await shop.run([
      { from: 't', mask: { mail: 'hash' }, incremental: { cursor: 'version', key: ['mail'], deletes: true } },
    ]),
  );
  await shop.sql("UPDATE t SET version = 9 WHERE mail = 'u1'; DELETE FROM t WHERE mail = 'u2'");
  expectSuccess(await shop.run());
  const { rows } = await queryLake(new FolderStore(), `${shop.root}/lake`, 'SELECT version FROM raw.t ORDER BY 1');
  expect(rows.flat()).toEqual([3, 4, 9]);
});

test('a row that moved between two parts of the first load is there once', async () => {
  const shop = await aPostgresExtract(
    `CREATE TABLE t (id int PRIMARY KEY, stage int, version int); INSERT INTO t VALUES (1, 1, 1), (2, 2, 2)`,
  );
  const parts = [{ where: 'stage = 1' }, { where: 'stage = 2', expectRows: 2 }];
  await shop.run([{ from: 't', parts, incremental: { cursor: 'version', key: ['id'] } }]);
  await shop.sql('UPDATE t SET stage = 2, version = 3 WHERE id = 1');
  expectSuccess(await shop.run());
  expect(await shop.lake('t')).toEqual(await shop.sql('SELECT * FROM t ORDER BY id'));
});
