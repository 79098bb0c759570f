// How often a run reads a table, by the server's own statistics.
import { globSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { anExtractOf, aPostgresExtract, expectSuccess } from '../../support/extract.js';
import { aMariaDbDatabase, needsMariaDb } from '../../support/mariadb.js';

const ROWS = 50_000;
const incremental = { cursor: 'at', mode: 'merge' };
const clock = (minutes: number) => new Date(Date.now() + minutes * 60_000).toISOString().slice(11, 16);

/** Its oldest and its newest rows lie in the middle, and one row is from the future. */
const table = (
  name: string,
  id = 'g',
  key = 'PRIMARY KEY',
) => `CREATE TABLE ${name} (id ${key}, n numeric, at timestamp);
  INSERT INTO ${name} SELECT ${id}, g / 100.0, CASE WHEN g = 9 THEN '2999-01-01' ELSE
    '2020-01-01'::timestamp + (g + 20000) % ${ROWS} / 3 * interval '1s' END FROM generate_series(1, ${ROWS}) g;
  ANALYZE ${name};`;
const keyed = (name: string) => table(name, 'g', 'int PRIMARY KEY');

async function aShop(setup: string, connection = {}) {
  const shop = await aPostgresExtract(setup, { connection });
  async function visited() {
    // A session reports its counts at the latest when it ends.
    const others = 'SELECT FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()';
    await expect.poll(() => shop.sql(others), { timeout: 30_000 }).toEqual([]);
    return shop.sql(`SELECT relname, seq_tup_read + (SELECT coalesce(sum(idx_tup_read), 0) FROM pg_stat_user_indexes
      WHERE relid = t.relid) AS n FROM pg_stat_user_tables t ORDER BY 1`);
  }
  async function scansOf(tables?: object[]) {
    const before = await visited();
    const report = await shop.run(tables);
    expectSuccess(report);
    const scans = (await visited()).map(({ relname, n }, at) => [relname, +((n - before[at].n) / ROWS).toFixed(1)]);
    return { ...report, scans: Object.fromEntries(scans) };
  }
  return { ...shop, scansOf };
}

function cursorOf({ root }: { root: string }, name: string) {
  const { origin } = JSON.parse(readFileSync(`${root}/lake/_lakeplan/manifests/raw/${name}/manifest.json`, 'utf8'));
  const { probes, ...cursor } = origin.description.incremental;
  return { ...cursor, probes: probes.map(({ version, ...probe }) => probe) };
}

test.each(['auto', 'jdbc'])(
  'reader: %s: without an index, a load takes two scans and an increment one',
  async (reader) => {
    const shop = await aShop(`${keyed('t')} ${keyed('twin')} CREATE INDEX ON twin (at)`, {
      reader,
      maxRowsPerSecond: 1e6,
    });
    const first = await shop.scansOf([{ from: 'public.*', incremental }]);
    expect(first.scans).toEqual({ t: 2, twin: 2 });
    expect(first.warnings).toEqual([
      expect.stringMatching(/^Table t: .*CREATE INDEX CONCURRENTLY ON "public"."t" \("at"\);$/),
    ]);
    expect(cursorOf(shop, 't')).toEqual(cursorOf(shop, 'twin'));
    expect(cursorOf(shop, 't').probes).toHaveLength(2);

    for (const name of ['t', 'twin']) {
      await shop.sql(`UPDATE ${name} SET n = -1, at = '2021-01-01' WHERE id % 500 = 0 OR id BETWEEN 101 AND 200;
      INSERT INTO ${name} VALUES (-5, -1, NULL), (60000, -1, '2020-06-01')`);
    }
    const next = await shop.scansOf();
    expect(next.scans).toEqual({ t: 1, twin: 0 });
    expect(next.table.t.changedRows).toBe(202);
    expect(await shop.lake('t', 'count(*)::int AS n', 'WHERE n = -1')).toEqual([{ n: 202 }]);
    expect(cursorOf(shop, 't')).toEqual(cursorOf(shop, 'twin'));
  },
);

test('other shapes of a first load take two scans too', async () => {
  const shop = await aShop(`${table('by_text', 'md5(g::text)', 'text PRIMARY KEY')} ${table('keyless', 'g', 'int')}
    ${keyed('shared')} ${keyed('cut')}`);
  const { scans } = await shop.scansOf([
    { from: 'by_text', incremental },
    { from: 'keyless', incremental: { cursor: 'at' } },
    { from: 'shared', read: { connections: 3 } },
    { from: 'cut', parts: { count: 3 } },
  ]);
  expect(scans).toEqual({ by_text: 2, keyless: 2, shared: 2, cut: 2 });
  expect(cursorOf(shop, 'keyless').probes.map(({ rows }) => rows)).toEqual([3, 2]);
});

test.each(['auto', 'jdbc'])('reader: %s: so do parts with several readers', async (reader) => {
  const sized = 'ALTER TABLE by_key ALTER n TYPE numeric(9, 2)';
  const shop = await aShop(`${keyed('measured')} ${keyed('by_key')} ${sized}`, { reader });
  const read = { connections: 2 };
  const { scans, table } = await shop.scansOf([
    { from: 'measured', parts: { count: 3 }, read },
    { from: 'by_key', parts: { count: 3 }, read },
  ]);
  expect(scans).toEqual({ measured: 2, by_key: 2 });
  for (const name of ['measured', 'by_key']) {
    expect(table[name].sourceRows).toBe(ROWS);
    expect(await shop.lake(name, 'count(DISTINCT id)::int AS n')).toEqual([{ n: ROWS }]);
  }
});

test('under a rate limit, several readers need no count beside their read', async () => {
  const shop = await aShop(`${keyed('t')} ALTER TABLE t DROP n`, { maxRowsPerSecond: 1e6 });
  const { scans, table } = await shop.scansOf([{ from: 't', read: { connections: 3 } }]);
  expect([scans.t, table.t.sourceRows]).toEqual([1, ROWS]);
  expect(globSync(`${shop.root}/lake/raw/t/*.parquet`)).toHaveLength(3);
});

test('a refill is noticed without an index too', async () => {
  const shop = await aShop(keyed('t'));
  expectSuccess(await shop.run([{ from: 't', incremental }]));
  await shop.sql('UPDATE t SET n = n + 1');
  expect((await shop.run()).warnings).toContainEqual(expect.stringContaining('Table t was replaced'));
});

test('an increment that a window cannot hold is cut into parts', async () => {
  const shop = await aShop(`${keyed('t')} CREATE INDEX ON t (at)`);
  expectSuccess(await shop.run([{ from: 't', incremental }]));
  // Statistics by which the table has 80 GB, and the increment 3.
  await shop.sql(`UPDATE t SET at = '2021-01-01' WHERE id <= 2000; ALTER TABLE t SET (autovacuum_enabled = false);
    UPDATE pg_class SET relpages = 10000000 WHERE relname = 't'`);
  shop.reconnect({ window: { from: clock(-1), to: clock(19), timezone: 'UTC' } });
  const report = await shop.run();
  expectSuccess(report);
  expect(report.loads).toHaveLength(3);
  expect(report.table.t.changedRows).toBe(2000);
});

describe('MariaDB', () => {
  needsMariaDb();

  async function rowsReadFrom(shop) {
    const [{ n }] = await shop.sql(
      "SELECT rows_read AS n FROM information_schema.table_statistics WHERE table_schema = DATABASE() AND table_name = 't'",
    );
    return n;
  }

  test('a load in parts reads each row twice, also with several readers', async () => {
    const shop = anExtractOf(
      await aMariaDbDatabase(`CREATE TABLE t (id int PRIMARY KEY, n int);
        INSERT INTO t SELECT seq, seq FROM seq_1_to_30000; ANALYZE TABLE t`),
    );
    await shop.sql('SET GLOBAL userstat = 1; FLUSH TABLE_STATISTICS');
    expectSuccess(await shop.run([{ from: 't', parts: { count: 3 }, read: { connections: 2 } }]));
    expect((await rowsReadFrom(shop)) / 30_000).toBeCloseTo(2, 1);
  });

  test('one scan tells the same of a cursor as the queries that an index serves', async () => {
    const filled = (name: string, more: string) => `CREATE TABLE ${name} (id int PRIMARY KEY, at datetime${more});
      INSERT INTO ${name} SELECT seq, '2020-01-01' + INTERVAL (seq + 5000) % 20000 DIV 3 SECOND FROM seq_1_to_20000;
      ANALYZE TABLE ${name};`;
    const shop = anExtractOf(await aMariaDbDatabase(filled('t', '') + filled('twin', ', KEY (at)')));
    const first = await shop.run(['t', 'twin'].map((from) => ({ from, incremental })));
    expect(first.warnings).toEqual([expect.stringContaining('CREATE INDEX `t_at_idx` ON')]);
    for (const name of ['t', 'twin']) await shop.sql(`UPDATE ${name} SET at = '2021-01-01' WHERE id % 400 = 1`);
    await shop.sql('SET GLOBAL userstat = 1; FLUSH TABLE_STATISTICS');
    expect((await shop.run()).table.t.changedRows).toBe(50);
    expect((await rowsReadFrom(shop)) / 20_000).toBeCloseTo(1, 1);
    expect(cursorOf(shop, 't')).toEqual(cursorOf(shop, 'twin'));
  });
});
