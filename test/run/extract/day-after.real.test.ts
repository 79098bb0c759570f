// What follows the first load: whole schemas, marked deletions, audit columns, single tables, trials and failovers.
import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { planStatus } from '../../../infra/run/records/status.js';
import { verifyPlan } from '../../../infra/run/verify/verify.js';
import { samplesOf } from '../../../scripts/cli/sample.js';
import { aPostgresExtract, expectSuccess, range } from '../../support/extract.js';
import { aPostgresDatabase } from '../../support/postgres.js';
import { localRunOf } from '../../support/spark.js';

type Shop = Awaited<ReturnType<typeof aPostgresExtract>>;
type Report = Awaited<ReturnType<Shop['run']>>;

describe.each([
  ['parquet', {}],
  ['iceberg', { reader: 'jdbc' }],
])('a schema in three lines, on %s with %j', (format, connection) => {
  const incremental = { cursor: ['updated_at', 'created_at'], mode: 'merge', deletes: 'mark' };
  const tables = [
    { from: 'crm.*', incremental, audit: true },
    { from: 'crm.people', inherit: true, columns: ['id', 'name', 'updated_at', 'created_at'] },
  ];
  let shop: Shop;
  const runs: Report[] = [];
  const states: Record<string, string[]>[] = [];

  /** Notes each row as `id name run`, with a cross if it is marked. */
  async function run(): Promise<void> {
    runs.push(await shop.run(tables));
    expectSuccess(runs.at(-1));
    const state = {};
    for (const table of ['people', 'regions', 'log']) {
      const rows = await shop.query(`SELECT id, name, _run_id, _deleted_at FROM raw.${table} ORDER BY id, _run_id`);
      const number = (id) => runs.findIndex(({ run }) => run === id);
      state[table] = rows.map(([id, name, run, deleted]) => `${id} ${name} ${number(run)}${deleted ? ' x' : ''}`);
    }
    states.push(state);
  }

  beforeAll(async () => {
    shop = await aPostgresExtract(
      `CREATE SCHEMA crm;
      CREATE TABLE crm.people (id int PRIMARY KEY, name text, ssn text, updated_at timestamp, created_at timestamp);
      INSERT INTO crm.people VALUES (1, 'a', 's', NULL, '2026-01-01'), (2, 'b', 's', NULL, '2026-01-02'),
        (3, 'c', 's', NULL, '2026-01-03'), (4, 'd', 's', '2026-01-05', '2026-01-04');
      CREATE TABLE crm.regions (id int PRIMARY KEY, name text); INSERT INTO crm.regions VALUES (1, 'n'), (2, 's');
      CREATE TABLE crm.log (id int, name text, created_at timestamp); INSERT INTO crm.log VALUES (1, 'l', '2026-01-01')`,
      { connection, plan: { target: { database: 'raw', format } } },
    );
    await run();
    await shop.sql(`UPDATE crm.people SET name = 'A', updated_at = '2026-01-06' WHERE id = 1;
      DELETE FROM crm.people WHERE id IN (2, 3); ALTER TABLE crm.people ADD later text;
      INSERT INTO crm.people VALUES (5, 'e', 's', NULL, '2026-01-07');
      DELETE FROM crm.regions WHERE id = 2; INSERT INTO crm.log SELECT * FROM crm.log`);
    await run();
    await shop.sql(`INSERT INTO crm.people VALUES (2, 'B', 's', '2026-01-08', '2026-01-02'), (3, 'c', 's', NULL, '2026-01-03');
      DELETE FROM crm.people WHERE id = 4`);
    await run();
  });

  test('merges by the first cursor that is set, marks deleted rows, and stamps only what changed', () => {
    expect(states[1].people).toEqual(['1 A 1', '2 b 1 x', '3 c 1 x', '4 d 0', '5 e 1']);
    expect(runs[1].table.people).toMatchObject({ sourceRows: 3, changedRows: 2, deletedRows: 2 });
  });

  test('a key that comes back is alive again, even with its old cursor', () => {
    expect(states[2].people).toEqual(['1 A 1', '2 B 2', '3 c 2', '4 d 2 x', '5 e 1']);
  });

  test('a table without the cursor or without a key is read whole, with a note', () => {
    expect(states[2]).toMatchObject({ regions: ['1 n 0', '2 s 1 x'], log: ['1 l 0', '1 l 1'] });
    expect(runs[2].table.regions.notes).toEqual([
      'Read in full, because it has no column "updated_at" or "created_at".',
    ]);
    expect(runs[2].table.log.notes).toEqual([expect.stringContaining('no primary key')]);
  });

  test('`columns` keeps out what it does not list', async () => {
    expect((await shop.query('DESCRIBE raw.people')).map(([name]) => name).join(' ')).toBe(
      'id name updated_at created_at _loaded_at _run_id _deleted_at',
    );
  });

  test.runIf(format === 'parquet')('verify compares the rows that are alive', async () => {
    const { deployment, ...site } = localRunOf(shop.root, 'shop');
    expect(await verifyPlan(site, deployment as never)).toMatchObject({ ok: true });
  });
});

describe('parts of a plan', () => {
  const tables = [
    { from: 'public.*', incremental: { cursor: 'id' }, mask: { email: 'last4' } },
    { from: 'big', inherit: true, after: ['small'], parts: [{ where: 'id > 4998' }, { where: 'id <= 4998' }] },
    { name: 'doubled', query: 'SELECT 2 * id AS id FROM small -- all of it', expectRows: 2 },
  ];
  let shop: Shop;
  const commitOf = (table: string) => readFileSync(`${shop.root}/lake/_lakeplan/manifests/raw/${table}/manifest.json`);

  beforeAll(async () => {
    shop = await aPostgresExtract(`CREATE TABLE small (id int PRIMARY KEY); INSERT INTO small VALUES (1), (2);
      CREATE TABLE gone AS SELECT 1 AS id;
      CREATE TABLE big (id int PRIMARY KEY, email text, price numeric);
      INSERT INTO big SELECT g, 'user' || g || '@a.org', g / 4.0 FROM generate_series(1, 5000) g; ANALYZE`);
    expectSuccess(await shop.run(tables));
  });

  test('a trial reads a few masked rows into a database of its own, and leaves no trace in the plan', async () => {
    const before = commitOf('big');
    const report = await shop.run(undefined, { trigger: { sample: 3 } });
    expectSuccess(report);
    const { platform, deployment } = localRunOf(shop.root, 'shop');
    const samples = await samplesOf(deployment, report, true);
    const big = samples.find(({ table }) => table === 'raw_sample.big');
    expect(big.columns.map(({ name, type }) => `${name} ${type}`)).toEqual([
      'id int',
      'email string',
      'price decimal(38,6)',
    ]);
    expect(big.rows.map(([id, email]) => `${id} ${email}`)).toEqual(['1 .org', '2 .org', '3 .org']);
    expect([report.table.doubled.lakeRows, commitOf('big')]).toEqual([2, before]);
    expect((await planStatus(platform, deployment, 5)).runs).toHaveLength(1);
    expect(await shop.query('SELECT count(DISTINCT run_id) FROM lakeplan.recon_report')).toEqual([[1]]);
  });

  test('the advice for a broken table mends it, and touches no other', async () => {
    await shop.sql('ALTER TABLE big DROP price; DROP TABLE gone');
    const broken = await shop.run();
    expect(broken.table.big.error).toMatch(/--table big --restart.*drops the rows that the source no longer has/);
    expect(broken.warnings).toEqual([expect.stringContaining('no longer finds public.gone')]);
    const before = commitOf('small');
    const mended = await shop.run(undefined, { trigger: { tables: ['big'], restart: true } });
    expect([mended.status, Object.keys(mended.table), commitOf('small')]).toEqual(['SUCCESS', ['big'], before]);
    const next = await shop.run();
    expect([next.table.big.sourceRows, next.table.small.sourceRows, next.warnings]).toEqual([1, 1, []]);
    expect((await shop.run(undefined, { trigger: { tables: ['smal'] } })).error).toContain('Did you mean "small"');
  });

  test('after a bad value, the advice to nullify it costs no reload', async () => {
    await shop.sql(
      "CREATE TABLE dues (id int PRIMARY KEY, due date); INSERT INTO dues VALUES (1, '2026-01-01'), (2, NULL)",
    );
    const dues = (more = {}) =>
      shop.run([...tables, { from: 'dues', inherit: true, ...more }], { trigger: { tables: ['dues'] } });
    expectSuccess(await dues());
    await shop.sql("DELETE FROM dues WHERE id = 1; INSERT INTO dues VALUES (3, 'infinity')");
    expect((await dues()).table.dues.error).toContain('`onBadValue: nullify`');
    expect((await dues({ onBadValue: 'nullify' })).warnings).toEqual([expect.stringContaining('1 value in due')]);
    expect(await shop.ids('dues')).toEqual([1, 2, 3]);
  });

  test('a table that has only a later column of the cursor says what it misses', async () => {
    await shop.sql('ALTER TABLE big ADD changed int');
    const { table } = await shop.run([{ from: 'public.*', incremental: { cursor: ['changed', 'id'] } }], {
      trigger: { tables: ['big', 'small'], restart: true },
    });
    expect([table.big.notes.slice(1), table.small.notes.slice(1)]).toEqual([
      [],
      ['It has no column "changed", so a row that changes is read again only if its "id" rises.'],
    ]);
  });

  test('a cursor that no table has is a slip', async () => {
    const { tables } = await shop.run([{ from: 'public.*', incremental: { cursor: ['updatd_at', 'id'] } }], {
      trigger: { restart: true },
    });
    expect(tables[0].error).toContain('No table of the plan has a column "updatd_at"');
  });
});

test('neither a list of cursors nor a trial scans the table', async () => {
  const shop = await aPostgresExtract(`CREATE TABLE t (id int PRIMARY KEY, changed int, made int, n numeric);
    INSERT INTO t SELECT g, CASE WHEN g % 2 = 0 THEN g END, g, g FROM generate_series(1, 50000) g;
    CREATE INDEX ON t (changed); CREATE INDEX ON t (made); ANALYZE t`);
  expectSuccess(await shop.run([{ from: 't', incremental: { cursor: ['changed', 'made'], mode: 'merge' } }]));
  const visited = async () => {
    // A session reports its counts at the latest when it ends.
    const others = 'SELECT FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()';
    await expect.poll(() => shop.sql(others), { timeout: 30_000 }).toEqual([]);
    return Number((await shop.sql('SELECT seq_tup_read + idx_tup_fetch AS n FROM pg_stat_user_tables'))[0].n);
  };
  const before = await visited();
  await shop.sql('UPDATE t SET changed = 60000 WHERE id = 1; INSERT INTO t VALUES (60001, NULL, 60001)');
  expect((await shop.run()).table.t.changedRows).toBe(2);
  expect((await shop.run(undefined, { trigger: { sample: 10 } })).table.t.lakeRows).toBe(10);
  expect((await visited()) - before).toBeLessThan(1000);
});

test('after a move, a table goes on only where the new server has the same data', async () => {
  const table = (name: string, last: number, value = "'v' || g") => `CREATE TABLE ${name} (id int PRIMARY KEY, v text);
    INSERT INTO ${name} SELECT g, ${value} FROM generate_series(1, ${last}) g;`;
  const shop = await aPostgresExtract(['same', 'behind', 'other', 'empty'].map((name) => table(name, 10)).join(''));
  expectSuccess(await shop.run([{ from: 'public.*', incremental: { cursor: 'id', mode: 'merge' } }]));
  const moved = await aPostgresDatabase(
    table('same', 12) +
      table('behind', 12, "CASE WHEN g < 9 THEN 'v' ELSE 'w' END || g") +
      table('other', 12, "'x'") +
      table('empty', 0),
  );
  shop.reconnect({ ...moved.connection, formerly: [shop.connection.url] });
  const report = await shop.run();
  expect([report.table.same.sourceRows, await shop.ids('same')]).toEqual([3, range(1, 12)]);
  expect((await shop.lake('behind', 'v', 'WHERE id BETWEEN 8 AND 10 ORDER BY id')).map(({ v }) => v)).toEqual([
    'v8',
    'w9',
    'w10',
  ]);
  for (const name of ['other', 'empty']) {
    expect(report.table[name].error).toMatch(
      new RegExp(`not seem to lead to the same database.*--table ${name} --restart`),
    );
    expect(await shop.ids(name)).toEqual(range(1, 10));
  }
});
