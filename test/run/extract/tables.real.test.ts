import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { aPostgresExtract, expectSuccess, range } from '../../support/extract.js';
import { outsideData } from '../../support/needs.js';
import { runPlan } from '../../support/spark.js';

describe('the entries of a plan', () => {
  let shop: Awaited<ReturnType<typeof aPostgresExtract>>;
  let report: Awaited<ReturnType<typeof shop.run>>;

  beforeAll(async () => {
    shop = await aPostgresExtract(
      `CREATE TABLE customers AS SELECT g AS id, 'c' || g AS email FROM generate_series(1, 5) g;
      CREATE TABLE orders AS SELECT g AS id, timestamp '2026-01-25' + g * interval '1 day' AS "Ordered At"
        FROM generate_series(1, 10) g;
      CREATE TABLE "Order Lines" AS SELECT 1 AS id;
      CREATE TABLE audit_log (id int);
      CREATE TABLE payroll_2026 (id int);
      CREATE TABLE people (id int, ssn text);
      CREATE VIEW recent AS SELECT id FROM orders WHERE id > 8;
      CREATE TABLE events (id int) PARTITION BY RANGE (id);
      CREATE TABLE events_low PARTITION OF events FOR VALUES FROM (0) TO (2);
      CREATE TABLE events_high PARTITION OF events FOR VALUES FROM (2) TO (9);
      INSERT INTO events VALUES (1), (2);
      CREATE SCHEMA twins; CREATE TABLE twins."Item" (id int); CREATE TABLE twins.item (id int);
      CREATE SCHEMA typo; CREATE TABLE typo.contacts (id int, e_mail text)`,
      {
        files: { 'policies/guardrails.yaml': { rules: { deniedTables: ['*.PAYROLL*'], sensitiveColumns: ['*ssn*'] } } },
      },
    );
    report = await shop.run([
      { from: 'public.*', except: ['public.audit_*', 'public.nothing'], mask: { email: 'drop' } },
      {
        from: 'PUBLIC.Orders',
        where: 'id <> 3 -- a comment',
        partitionBy: ['month(Ordered At)'],
        after: ['customers'],
        expectRows: 9,
      },
      { name: 'joined', query: 'SELECT o.id FROM orders o JOIN customers c USING (id)', where: 'id > 3' },
      { name: 'missing', from: 'public.custmers' },
      { name: 'child', query: 'SELECT 1 AS id', after: ['missing'] },
      { name: 'grandchild', query: 'SELECT 1 AS id', after: ['child'] },
      { name: 'orphan', query: 'SELECT 1 AS id', after: ['costumers'] },
      { name: 'broken', query: 'SELECT nothing FROM orders' },
      { from: 'nowhere.*' },
      { from: 'twins.*' },
      { from: 'typo.*', mask: { email: 'drop' } },
    ]);
  });

  test('a wildcard takes tables, a partitioned one once, and neither views nor its exceptions', async () => {
    expect(readdirSync(`${shop.root}/lake/raw`)).toEqual(['customers', 'events', 'joined', 'order_lines', 'orders']);
    expect(await shop.ids('events')).toEqual([1, 2]);
    expect(report.table.order_lines).toMatchObject({ sourceTable: 'public.Order Lines', sourceRows: 1, lakeRows: 1 });
  });

  test('a named entry overrides the wildcard, with its filter and its partitions', async () => {
    expect(await shop.lake('orders', 'ordered_at_month AS month, count(*)::int AS n', 'GROUP BY 1 ORDER BY 1')).toEqual(
      [
        { month: '2026-01', n: 5 },
        { month: '2026-02', n: 4 },
      ],
    );
  });

  test('a query is read under its name, and takes a filter', async () => {
    expect(await shop.ids('joined')).toEqual([4, 5]);
  });

  test("a wildcard's mask is for the tables that have the column", async () => {
    expect(await shop.lake('customers')).toEqual(range(1, 5).map((id) => ({ id })));
  });

  test.each([
    ['missing', 'no table public.custmers. Did you mean "public.customers"?'],
    ['nowhere.*', 'matches no table'],
    ['item', 'twins.Item and twins.item would have the same name'],
    ['people', 'sensitiveColumns requires a mask for "ssn"'],
    ['contacts', 'No table of typo.* has a column "email"'],
    ['orphan', 'Did you mean "customers"?'],
    ['broken', 'column "nothing" does not exist'],
  ])('%s fails alone, and says why', (name, reason) => {
    expect(report.table[name]).toMatchObject({ status: 'FAILURE', error: expect.stringContaining(reason) });
  });

  test('tables that wait for a failed one are suspended', () => {
    for (const name of ['child', 'grandchild']) {
      expect(report.table[name]).toMatchObject({ status: 'SUSPENDED', error: 'Not read, because missing failed.' });
    }
  });

  test('a denied table and an exception that matches nothing are reported', () => {
    expect(report.warnings).toEqual([
      'public.nothing in the `except` of public.* matches no table.',
      'The guardrail deniedTables keeps these out of public.*: public.payroll_2026.',
    ]);
  });

  test("another plan's wildcard cannot take a table", async () => {
    shop.write([{ from: 'public.even*' }], 'rival');
    const [events] = (await runPlan(shop.root, 'rival')).tables;
    expect(events.error).toContain('belongs to plan "shop"');
  });
});

test('a rerun replaces a table, and an emptied partition goes', async () => {
  const shop = await aPostgresExtract('CREATE TABLE t AS SELECT g AS id, g % 2 AS side FROM generate_series(1, 6) g');
  await shop.run([{ from: 't', partitionBy: ['side'] }]);
  expectSuccess(await shop.run());
  expect(await shop.ids('t')).toEqual(range(1, 6));
  await shop.sql('DELETE FROM t WHERE side = 1');
  await shop.run();
  expect(await shop.ids('t')).toEqual([2, 4, 6]);
  expect(existsSync(`${shop.root}/lake/raw/t/side=1`)).toBe(false);
});

test('a mismatch fails with both numbers, and leaves the earlier table whole', async () => {
  const shop = await aPostgresExtract(`CREATE TABLE t AS SELECT generate_series(1, 6) AS id;
    CREATE FUNCTION counting() RETURNS boolean LANGUAGE sql AS $$ SELECT current_query() LIKE 'SELECT COUNT%' $$`);
  const tables = (settings: Record<string, object>) =>
    ['expected', 'total', 'fickle'].map((name) => ({ from: 't', name, ...settings[name] }));
  await shop.run(tables({}));
  await shop.sql('INSERT INTO t VALUES (7)');
  const { table } = await shop.run(
    tables({
      expected: { expectRows: 6 },
      total: { expectRows: 6, parts: { by: 'id', count: 2 } },
      fickle: { where: 'id > 2 OR counting()' },
    }),
  );
  expect(table.expected.error).toContain('has 7 rows in the source, but `expectRows` is 6');
  expect(table.total.error).toContain('has 7 rows in the source, but `expectRows` is 6');
  expect(table.fickle).toMatchObject({
    sourceRows: 7,
    lakeRows: 5,
    error: expect.stringContaining('counts 7 rows, but 5'),
  });
  for (const name of Object.keys(table)) expect(await shop.ids(name)).toEqual(range(1, 6));
});

test('a merge reads only the tables that are new or changed', async () => {
  const shop = await aPostgresExtract(
    ['a', 'b', 'c'].map((name) => `CREATE TABLE ${name} AS SELECT 1 AS id`).join(';'),
  );
  const merge = { trigger: { type: 'merge' } };
  await shop.run([{ from: 'public.*', except: ['c'] }], merge);
  const unchanged = await shop.run([{ from: 'public.*', except: ['c'], read: { connections: 2 } }], merge);
  expect(unchanged).toMatchObject({ status: 'SUCCESS', orders: 0 });
  const changed = await shop.run([{ from: 'public.*' }, { from: 'public.b', where: 'id > 1' }], merge);
  expectSuccess(changed);
  expect(changed.loads).toEqual(['load b', 'load c']);
  expect(changed.table.a.unchanged).toBe(true);
  expect(await shop.ids('b')).toEqual([]);
});

describe('Chinook', () => {
  const script = outsideData('chinook/postgresql.sql');

  test('arrives through one wildcard, equal in every value', async () => {
    const shop = await aPostgresExtract(readFileSync(script, 'utf8').replace(/^(\\c|(DROP|CREATE) DATABASE).*$/gm, ''));
    const report = await shop.run([{ from: 'public.*' }]);
    expectSuccess(report);
    expect(report.tables).toHaveLength(11);
    for (const { name } of report.tables) {
      const lake = await shop.lake(name, 'COLUMNS(*)::varchar', '');
      const source = await shop.sql(`SELECT ${Object.keys(lake[0]).map((column) => `${column}::text`)} FROM ${name}`);
      expect(lake.map((row) => JSON.stringify(row)).sort()).toEqual(source.map((row) => JSON.stringify(row)).sort());
    }
  });
});
