// lakeplan logs in with SELECT alone, and the application as another user, whose sessions it may not see.
import { randomBytes } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { planStatus } from '../../../infra/run/records/status.js';
import { lakeplan } from '../../support/cli.js';
import { anExtractOf, expectSuccess, range } from '../../support/extract.js';
import { MYSQL_FAMILY } from '../../support/mysql-family.js';
import { aPostgresDatabase } from '../../support/postgres.js';
import { localRunOf } from '../../support/spark.js';

const OURS = "FROM pg_stat_activity WHERE datname = current_database() AND application_name LIKE 'lakeplan%'";
const WAITING = `SELECT 1 ${OURS} AND wait_event = 'PgSleep'`;
/** While `slow` has a row, a query on `t` that meets this condition never ends. */
const ENDLESS = '(SELECT endless())';
const SETUP = `CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t SELECT generate_series(1, 50);
  CREATE TABLE other AS TABLE t; CREATE TABLE slow AS SELECT 'lakeplan_rows|^COPY' AS queries; CREATE TABLE ops (busy bool);
  CREATE FUNCTION endless() RETURNS boolean LANGUAGE plpgsql AS $$ BEGIN
    IF current_query() ~ (SELECT queries FROM slow) THEN PERFORM pg_sleep(600); END IF; RETURN true; END $$;`;

function aLogin() {
  const username = `reader_${randomBytes(4).toString('hex')}`;
  process.env[username] = JSON.stringify({ username, password: 'reading' });
  return username;
}

async function aShop(connection: object) {
  const user = aLogin();
  const grant = `CREATE ROLE ${user} LOGIN PASSWORD 'reading'; GRANT SELECT ON ALL TABLES IN SCHEMA public TO ${user}`;
  const shop = anExtractOf(await aPostgresDatabase(SETUP + grant), {
    connection: { secret: `env:${user}`, ...connection },
  });
  const until = (sql: string, rows: number) =>
    expect.poll(async () => (await shop.sql(sql)).length, { timeout: 60_000 }).toBe(rows);
  return { ...shop, until };
}

describe.each(['auto', 'jdbc'])('PostgreSQL with reader: %s', (reader) => {
  test('a read that holds up an ALTER lets go, and the altered table is read afterwards', async () => {
    const shop = await aShop({ reader, yieldAfter: '1s', maxConnections: 2 });
    const running = shop.run([{ from: 't', where: ENDLESS }]);
    await shop.until(WAITING, 1);
    await shop.sql('DELETE FROM slow');
    await shop.sql('ALTER TABLE t ADD COLUMN n int DEFAULT 7');
    const report = await running;
    expectSuccess(report);
    expect(report.waits).toEqual([{ because: expect.stringContaining('gave way'), seconds: expect.any(Number) }]);
    expect(await shop.lake('t', 'sum(n)::int AS n', '')).toEqual([{ n: 350 }]);
  });

  test('a pause ends a running read, and the run continues once it is resumed', async () => {
    const shop = await aShop({ reader });
    const running = shop.run([{ from: 't', where: ENDLESS }]);
    await shop.until(WAITING, 1);
    expect(await lakeplan(shop.root, ['pause', 'shop', '--reason', 'a migration'])).toMatchObject({ code: 0 });
    const paused = await running;
    expect(paused).toMatchObject({ status: 'SUSPENDED', error: expect.stringContaining('(a migration)') });
    await shop.until(`SELECT 1 ${OURS}`, 0);
    await shop.sql('DELETE FROM slow');
    await lakeplan(shop.root, ['resume', 'shop']);
    expect(await shop.run()).toMatchObject({ status: 'SUCCESS', run: paused.run });
  });
});

test('only the read that is in the way lets go, also of a snapshot that an index build waits for', async () => {
  const shop = await aShop({ yieldAfter: '1s' });
  const running = shop.run([
    { from: 't', where: ENDLESS },
    { from: 'other', where: ENDLESS },
  ]);
  await shop.until(WAITING, 2);
  await shop.sql('DELETE FROM slow');
  await shop.sql('ALTER TABLE t ALTER id DROP DEFAULT');
  expect(await shop.sql(WAITING)).toHaveLength(1);
  await shop.sql('CREATE INDEX CONCURRENTLY ON ops (busy)');
  expectSuccess(await running);
});

test('a table that holds the survey up is put off, and the others are read first', async () => {
  const shop = await aShop({ yieldAfter: '1s' });
  await shop.sql("UPDATE slow SET queries = 'MAX'");
  const running = shop.run([{ from: 't', where: ENDLESS, incremental: { cursor: 'id' } }, { from: 'other' }]);
  await shop.until(WAITING, 1);
  await shop.sql('ALTER TABLE t ALTER id DROP DEFAULT');
  await shop.until(WAITING, 1);
  expect(await shop.ids('other')).toEqual(range(1, 50));
  await shop.sql('DELETE FROM slow');
  await shop.sql('ALTER TABLE t ALTER id DROP DEFAULT');
  expectSuccess(await running);
  expect(await shop.ids('t')).toEqual(range(1, 50));
});

describe('backOff', () => {
  const waitsFor = async (root: string) => {
    const { platform, deployment } = localRunOf(root, 'shop');
    return (await planStatus(platform, deployment, 1)).current?.waitsFor;
  };

  test("breaks a read off while the DBA's query says so, holds no lock, and goes on by itself", async () => {
    const shop = await aShop({ backOff: { query: 'SELECT busy FROM ops' } });
    const running = shop.run([{ from: 't', where: ENDLESS }]);
    await shop.until(WAITING, 1);
    await shop.sql('INSERT INTO ops VALUES (true); DELETE FROM slow');
    await expect.poll(() => waitsFor(shop.root), { timeout: 60_000 }).toContain('`backOff.query` says so');
    await shop.sql('BEGIN; LOCK t NOWAIT; DELETE FROM ops; COMMIT');
    const report = await running;
    expectSuccess(report);
    expect(report.waits[0].because).toBe('"shop" was busy: its `backOff.query` says so');
  });

  test('reads nothing if that query fails', async () => {
    const shop = await aShop({ backOff: { query: 'SELECT busy FROM no_such_table' } });
    expect(await shop.run([{ from: 't' }])).toMatchObject({
      status: 'FAILURE',
      error: expect.stringMatching(/`backOff.query` of connection "shop" has failed.*no_such_table/),
    });
  });

  test("counts other users' sessions, and says what it cannot see", async () => {
    const shop = await aShop({ backOff: { activeSessions: 3, replicationLag: '30s' } });
    const clients = await Promise.all(range(1, 3).map(() => shop.server.connect(shop.name)));
    await clients[0].query('SELECT pg_advisory_lock(1)');
    const busy = clients.slice(1).map((client) => client.query('SELECT pg_advisory_lock_shared(1)'));
    await clients[0].query('BEGIN');
    const running = shop.run([{ from: 't' }]);
    await expect.poll(() => waitsFor(shop.root), { timeout: 60_000 }).toContain('3 or more sessions are active');
    await clients[0].end();
    await Promise.all(busy);
    await Promise.all(clients.slice(1).map((client) => client.end()));
    expect(await running).toMatchObject({
      status: 'SUCCESS',
      warnings: [expect.stringMatching(/replicationLag.*cannot be watched.*pg_read_all_stats/)],
    });
  });
});

describe.each(MYSQL_FAMILY.slice(0, 2))('$name', ({ needs, aDatabase }) => {
  needs();

  async function aMySqlShop(connection: object) {
    const user = aLogin();
    const database = await aDatabase(`CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t VALUES (1), (2), (3);
      CREATE TABLE slow AS SELECT 600 AS seconds; CREATE USER ${user} IDENTIFIED BY 'reading'; GRANT SELECT ON * TO ${user}`);
    const settings = { url: `${database.connection.url}?allowPublicKeyRetrieval=true`, secret: `env:${user}` };
    const sleeping = `SELECT 1 FROM information_schema.processlist WHERE user = '${user}' AND state = 'User sleep'`;
    return { ...anExtractOf(database, { connection: { ...settings, ...connection } }), sleeping };
  }

  test('a query that holds up an ALTER is ended, and the altered table is read afterwards', async () => {
    const shop = await aMySqlShop({ yieldAfter: '1s', maxConnections: 2 });
    const running = shop.run([{ from: 't', where: 'SLEEP((SELECT seconds FROM slow) + id * 0) = 0' }]);
    await expect.poll(() => shop.sql(shop.sleeping), { timeout: 60_000 }).toHaveLength(1);
    await shop.sql('UPDATE slow SET seconds = 0');
    await shop.sql('ALTER TABLE t ADD COLUMN n int DEFAULT 7');
    expect(await running).toMatchObject({ status: 'SUCCESS', warnings: [] });
    expect(await shop.lake('t', 'sum(n)::int AS n', '')).toEqual([{ n: 21 }]);
  });

  test("waits for other users' statements, but not for its own", async () => {
    const shop = await aMySqlShop({ backOff: { activeSessions: 1 } });
    const other = await shop.server.connect(shop.name);
    const busy = other.query('SELECT SLEEP(600)').catch(() => {});
    const waited = [];
    const running = shop.run([{ from: 't' }], { hear: (event) => 'waiting' in event && waited.push(event.waiting) });
    await expect.poll(() => waited[0], { timeout: 60_000 }).toContain('1 or more sessions are active');
    await shop.sql(`KILL ${other.threadId}`);
    await busy;
    expectSuccess(await running);
  });
});
