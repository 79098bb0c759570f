import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { type PostgresServer, startPostgres } from '../../../demo/postgres-server.js';
import { databaseProbe } from '../../../infra/run/inspect/database-checks.js';
import { runAdHocJob } from '../../../infra/run/local/ad-hoc-job.js';
import { anExtractOf, expectSuccess, range } from '../../support/extract.js';
import { needs, onPath } from '../../support/needs.js';
import { aDatabaseOn } from '../../support/postgres.js';
import { localRunOf } from '../../support/spark.js';

const SETUP = `CREATE TABLE t (id int PRIMARY KEY, n int); INSERT INTO t SELECT generate_series(1, 50), 0;
  CREATE UNLOGGED TABLE scratch (id int); CREATE TABLE pace AS SELECT 600 AS seconds;
  CREATE FUNCTION slowly() RETURNS boolean LANGUAGE plpgsql AS $$ BEGIN
    IF current_query() ~ 'lakeplan_rows|^COPY' THEN PERFORM pg_sleep((SELECT seconds FROM pace)); END IF;
    RETURN true; END $$`;
const SLOW = { from: 't', where: '(SELECT slowly())' };

describe('a hot standby', () => {
  needs('pg_basebackup (the package postgresql)', onPath('pg_basebackup'));
  let primary: PostgresServer;
  let standby: PostgresServer;

  beforeAll(async () => {
    primary = await startPostgres({ settings: { autovacuum: 'off' } });
    standby = await startPostgres({ primary });
    process.env.TEST_STANDBY_LOGIN = JSON.stringify(primary.login);
  });
  afterAll(() => Promise.all([standby?.stop(), primary?.stop()]));

  async function onStandby(sql: string) {
    const client = await standby.connect();
    return (await client.query(sql).finally(() => client.end())).rows;
  }
  const until = (sql: string) => expect.poll(() => onStandby(sql), { timeout: 60_000 }).not.toEqual([]);
  const untilReading = () => until("SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'");

  async function aShop(delay: string, connection = {}) {
    const database = await aDatabaseOn(primary, 'TEST_STANDBY_LOGIN', SETUP);
    await onStandby(`ALTER SYSTEM SET max_standby_streaming_delay = '${delay}'`);
    await onStandby('SELECT pg_reload_conf()');
    const [{ at }] = await database.sql('SELECT pg_current_wal_lsn() AS at');
    await until(`SELECT 1 WHERE pg_last_wal_replay_lsn() >= '${at}'`);
    const url = `jdbc:postgresql://127.0.0.1:${standby.port}/${database.name}`;
    return anExtractOf(database, { connection: { url, ...connection } });
  }

  /** Leaves no old version of a row. A vacuum that shortens the table would also lock it. */
  async function rewrite(shop) {
    await shop.sql('UPDATE t SET n = n + 1');
    await shop.sql('VACUUM (TRUNCATE false) t');
  }

  test('a wildcard leaves out unlogged tables, and doctor warns that reads can be cancelled', async () => {
    const shop = await aShop('30s');
    const report = await shop.run([{ from: 'public.*' }]);
    expect(report).toMatchObject({ status: 'SUCCESS', warnings: [expect.stringContaining('lacks: public.scratch')] });
    expect(await shop.ids('t')).toEqual(range(1, 50));
    const job = localRunOf(shop.root, 'shop');
    const { environment } = job.deployment;
    const probe = await databaseProbe(job.platform, environment, environment.connections.shop, [job.deployment]);
    expect(await probe.checks(await runAdHocJob(job, probe.tasks))).toContainEqual(
      expect.objectContaining({ status: 'warning', detail: expect.stringMatching(/for 30s.*hot_standby_feedback/) }),
    );
  });

  test.each(['auto', 'jdbc'])(
    'reader: %s: a read that vacuum cancels is told of hot_standby_feedback, and tried again',
    async (reader) => {
      const shop = await aShop('100ms', { reader });
      const waited = [];
      const running = shop.run([SLOW], { hear: (event) => 'waiting' in event && waited.push(event.waiting) });
      await untilReading();
      await shop.sql('UPDATE pace SET seconds = 0');
      await rewrite(shop);
      expectSuccess(await running);
      expect(waited[0]).toContain('hot_standby_feedback');
      expect(await shop.lake('t', 'sum(n)::int AS n', '')).toEqual([{ n: 50 }]);
    },
  );

  test('a read that makes the standby lag backs off', async () => {
    const shop = await aShop('-1', { backOff: { replicationLag: '1s' } });
    const running = shop.run([SLOW]);
    await untilReading();
    await shop.sql('UPDATE pace SET seconds = 0');
    await rewrite(shop);
    expect(await running).toMatchObject({ status: 'SUCCESS', waits: [{ because: expect.stringContaining('lags') }] });
  });

  test('a read that holds up the replay of DDL lets go', async () => {
    const shop = await aShop('-1', { yieldAfter: '1s' });
    const running = shop.run([SLOW]);
    await untilReading();
    await shop.sql('UPDATE pace SET seconds = 0');
    await shop.sql('ALTER TABLE t ADD COLUMN added int DEFAULT 1');
    expectSuccess(await running);
    expect(await shop.lake('t', 'sum(added)::int AS n', '')).toEqual([{ n: 50 }]);
  });
});
