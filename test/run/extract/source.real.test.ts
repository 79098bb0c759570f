import { readFileSync, writeFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { LocalWorker } from '../../../infra/run/local/worker.js';
import { aPostgresExtract, expectSuccess, range } from '../../support/extract.js';

type Shop = Awaited<ReturnType<typeof aPostgresExtract>>;

const numbers = (count: number) =>
  `CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t SELECT generate_series(1, ${count});`;
const HOUR = 3_600_000;
const clock = (time: number) => new Date(time).toISOString().slice(11, 16);
const OURS = "FROM pg_stat_activity WHERE datname = current_database() AND application_name LIKE 'lakeplan%'";
/** A condition that every row meets, once the test lets go of lock 1 for readers, and of lock 2 for the rest. */
const GATE = `CREATE FUNCTION gate() RETURNS boolean LANGUAGE plpgsql AS $$ BEGIN
  IF current_query() LIKE '%lakeplan_rows%' THEN PERFORM pg_advisory_xact_lock_shared(1);
  ELSE PERFORM pg_advisory_xact_lock_shared(2); END IF;
  RETURN true; END $$;`;
const gated = { from: 't', where: '(SELECT gate())' };

function hasEnded(running: Promise<unknown>, millis: number) {
  return Promise.race([running.then(() => true), setTimeout(millis, false)]);
}

async function untilWaiting(shop: Shop, running: Promise<unknown>, lock: number) {
  const waiters = `SELECT 1 FROM pg_locks WHERE objid = ${lock} AND NOT granted AND pid IN (SELECT pid ${OURS})`;
  while ((await shop.sql(waiters)).length === 0 && !(await hasEnded(running, 100)));
}

/** Runs the plan, and does something while a reader waits at the gate. */
async function whileReading(shop: Shop, tables: object[], meanwhile: (running: Promise<unknown>) => Promise<unknown>) {
  const keeper = await shop.server.connect(shop.name);
  await keeper.query('SELECT pg_advisory_lock(1)');
  const running = shop.run(tables);
  await untilWaiting(shop, running, 1);
  await meanwhile(running);
  await keeper.end();
  return running;
}

describe('a source that changes during the read', () => {
  test('is read as it was when it was counted, by every reader', async () => {
    const shop = await aPostgresExtract(numbers(100) + GATE);
    const change = () => shop.sql('UPDATE t SET id = id + 1000 WHERE id < 10; INSERT INTO t VALUES (0)');
    const report = await whileReading(shop, [{ ...gated, read: { connections: 3 }, verify: 'values' }], change);
    expect(report).toMatchObject({ status: 'SUCCESS', warnings: [] });
    expect(await shop.ids('t')).toEqual(range(1, 100));
  });

  /** Without a snapshot: the read sees `during`, and the count after it sees `after` as well. */
  async function changing(during: string, after: string) {
    const shop = await aPostgresExtract(numbers(5) + GATE, { connection: { maxConnections: 1 } });
    const keeper = await shop.server.connect(shop.name);
    await keeper.query('SELECT pg_advisory_lock(1), pg_advisory_lock(2)');
    const running = shop.run([gated]);
    for (const [lock, change] of [
      [2, during],
      [1, after],
    ] as const) {
      await untilWaiting(shop, running, lock);
      await shop.sql(change);
      await keeper.query(`SELECT pg_advisory_unlock(${lock})`);
    }
    await keeper.end();
    return { report: await running, ids: await shop.ids('t') };
  }

  test('is reported, with a budget of 1', async () => {
    const { report, ids } = await changing('INSERT INTO t VALUES (6)', 'INSERT INTO t VALUES (7)');
    expectSuccess(report);
    expect(report.warnings).toEqual([expect.stringContaining('had 5 rows before and 7 after, and 6 were read')]);
    expect(ids).toEqual(range(1, 6));
  });

  test('is read again with its own count, where rows came and went', async () => {
    const { report, ids } = await changing('INSERT INTO t VALUES (6)', 'DELETE FROM t WHERE id = 1');
    expectSuccess(report);
    expect(report.warnings).toEqual([expect.stringContaining('changed while it was read')]);
    expect(ids).toEqual(range(2, 6));
  });
});

test.each([
  [4, 'FAILURE', 'rows differ between source and lake'],
  [1, 'SUCCESS', 'changed while it was read. Its count is verified, but not its values'],
])('with a budget of %i, values that never rest end in %s', async (maxConnections, status, said) => {
  const shop = await aPostgresExtract(numbers(5), { connection: { maxConnections } });
  const report = await shop.run([{ name: 't', query: 'SELECT id, clock_timestamp() AS at FROM t', verify: 'values' }]);
  expect(report.status).toBe(status);
  expect(report.table.t.error ?? report.warnings[0]).toMatch(said);
});

test.each(['auto', 'jdbc'])('reader: %s: a dropped connection is tried again', async (reader) => {
  const shop = await aPostgresExtract(numbers(100) + GATE, { connection: { reader } });
  const drop = () => shop.sql(`SELECT pg_terminate_backend(pid) ${OURS}`);
  const report = await whileReading(shop, [{ ...gated, read: { connections: 2 } }], drop);
  expect(report).toMatchObject({ status: 'SUCCESS', loads: ['load t', 'load t'] });
  expect(await shop.ids('t')).toEqual(range(1, 100));
});

test.each([1, 2, 4])('a budget of %i holds as the server counts it', async (maxConnections) => {
  const shop = await aPostgresExtract(numbers(3000), { connection: { maxConnections } });
  const read = { connections: maxConnections };
  const running = shop.run([
    { from: 't', name: 'wide', read, verify: 'values', where: '(SELECT pg_sleep(0.1)) IS NOT NULL' },
    { from: 't', name: 'in_parts', parts: { count: 3, parallel: 3 } },
    { from: 't', name: 'plain' },
  ]);
  const watcher = await shop.server.connect(shop.name);
  let peak = 0;
  while (!(await hasEnded(running, 2))) peak = Math.max(peak, (await watcher.query(`SELECT 1 ${OURS}`)).rowCount ?? 0);
  await watcher.end();
  expectSuccess(await running);
  expect(peak).toBeGreaterThanOrEqual(Math.min(maxConnections, 3));
  expect(peak).toBeLessThanOrEqual(maxConnections);
});

test.each(['auto', 'jdbc'])(
  'reader: %s: rows come no faster than maxRowsPerSecond, and progress is told',
  async (reader) => {
    const shop = await aPostgresExtract(numbers(4000), { connection: { reader, maxRowsPerSecond: 500 } });
    const told: { rows: number; totalRows: number }[] = [];
    const hear = (event) => 'progress' in event && told.push(event.progress);
    const query = 'SELECT id, extract(epoch FROM clock_timestamp())::float8 AS sent FROM t';
    expectSuccess(await shop.run([{ name: 't', query, read: { connections: 2, by: 'id' } }], { hear }));
    const [{ busiest }] = await shop.lake(
      't',
      '(count(*) OVER (ORDER BY sent RANGE BETWEEN 4 PRECEDING AND CURRENT ROW))::int AS busiest',
      'ORDER BY 1 DESC LIMIT 1',
    );
    expect(busiest).toBeLessThanOrEqual(4 * 500 * 1.15);
    expect(told.at(-1)?.totalRows).toBe(4000);
    expect(told.at(-1)?.rows).toBeGreaterThan(2000);
    expect(told.at(-1)?.rows).toBeLessThanOrEqual(4000);
  },
);

/** Windows end on a full minute. This one ends a few seconds into the first order with such a task. */
function closeWindowSoon(load = 'load ') {
  const { run } = LocalWorker.prototype;
  const spy = vi.spyOn(LocalWorker.prototype, 'run').mockImplementation(async function (location, hear) {
    const order = JSON.parse(readFileSync(location, 'utf8'));
    if (!order.tasks.some(({ id }) => id.startsWith(load))) return run.call(this, location, hear);
    spy.mockRestore();
    const closes = Date.parse(order.grants.shop.deadline);
    order.grants.shop.deadline = new Date(Date.now() + 4000).toISOString();
    writeFileSync(location, JSON.stringify(order));
    return run.call(this, location, hear).finally(() => vi.setSystemTime(closes));
  });
  onTestFinished(() => void vi.useRealTimers());
}

test.each(['auto', 'jdbc'])(
  "reader: %s: the window's end lets go, and the next run reads only what is left",
  async (reader) => {
    const shop = await aPostgresExtract(numbers(9) + GATE);
    shop.reconnect({
      reader,
      window: { from: clock(Date.now() - HOUR), to: clock(Date.now() + HOUR), timezone: 'UTC' },
    });
    closeWindowSoon();
    const parts = [{ where: 'id <= 4' }, { where: `id > 4 AND ${gated.where}` }];
    const report = await whileReading(shop, [{ from: 't', parts }], async (running) => {
      await running;
      vi.useRealTimers();
      await expect.poll(() => shop.sql(`SELECT 1 ${OURS}`), { timeout: 10_000 }).toEqual([]);
    });
    expect(report.status).toBe('SUSPENDED');
    shop.reconnect({});
    const next = await shop.run();
    expect(next.run).toBe(report.run);
    // On a slow machine the window may end before the first part does.
    const firstIsDone = report.table.t.parts?.[0]?.status === 'SUCCESS';
    expect(next.loads).toEqual([...(firstIsDone ? [] : ['load t part 1']), 'load t part 2']);
    expect(await shop.ids('t')).toEqual(range(1, 9));
  },
);

test('a view that outlasts three windows fails, and the table beside it is refreshed meanwhile', async () => {
  const shop = await aPostgresExtract(`${numbers(1)} CREATE VIEW endless AS SELECT 1 AS id FROM pg_sleep(600)`);
  shop.reconnect({ window: { from: clock(Date.now() - HOUR), to: clock(Date.now() + HOUR), timezone: 'UTC' } });
  shop.write([{ from: 'endless' }, { from: 't' }]);
  const nights = [];
  for (const night of range(1, 3)) {
    await shop.sql(`UPDATE t SET id = ${night}`);
    closeWindowSoon('load endless');
    nights.push(await shop.run());
    vi.useRealTimers();
  }
  expect(nights.map(({ status }) => status)).toEqual(['SUSPENDED', 'SUSPENDED', 'FAILURE']);
  expect(nights[2].table.endless.error).toContain('made no progress in 3 windows');
  expect(await shop.ids('t')).toEqual([3]);
});

test('a source that refuses the login fails the run once, and the next run goes on', async () => {
  vi.stubEnv('TEST_WRONG_LOGIN', '{"username": "nobody", "password": "not the password"}');
  const shop = await aPostgresExtract(numbers(1), { connection: { secret: 'env:TEST_WRONG_LOGIN' } });
  const refused = await shop.run([{ from: 'public.*' }]);
  vi.unstubAllEnvs();
  expect(refused).toMatchObject({ status: 'FAILURE', error: expect.stringContaining('username and password') });
  shop.reconnect({});
  expect(await shop.run()).toMatchObject({ status: 'SUCCESS', tables: [{ name: 't' }] });
});

test('under a rate limit, a table is cut into parts that fit the window', async () => {
  const now = Date.now();
  // A quarter of these 20 minutes allows 3,000 rows. The table's statistics know nothing of the filter.
  const window = { from: clock(now - 60_000), to: clock(now + 19 * 60_000), timezone: 'UTC' };
  const shop = await aPostgresExtract(`${numbers(7000)} ANALYZE t`, { connection: { window, maxRowsPerSecond: 10 } });
  const { table } = await shop.run([{ from: 't', where: 'id <= 6' }]);
  expect(table.t.parts).toHaveLength(3);
  expect(await shop.ids('t')).toEqual(range(1, 6));
});

test.each(['auto', 'jdbc'])('reader: %s: a part whose reader fails ends only once the others have', async (reader) => {
  const shop = await aPostgresExtract(
    `${numbers(4)} ${GATE}
    CREATE FUNCTION fails_once_another_waits() RETURNS boolean LANGUAGE plpgsql AS $$ BEGIN
      IF current_query() NOT LIKE '%lakeplan_rows%' THEN RETURN true; END IF;
      WHILE NOT EXISTS (SELECT FROM pg_locks WHERE NOT granted) LOOP PERFORM pg_sleep(0.05); END LOOP;
      RAISE 'a bad row'; END $$`,
    { connection: { reader } },
  );
  const where = 'CASE WHEN id > 1 THEN gate() ELSE fails_once_another_waits() END';
  const report = await whileReading(
    shop,
    [{ from: 't', where, read: { connections: 2, bounds: [1, 2] } }],
    async (running) => {
      // Spark waits for its readers, and the columnar reader cancels its own.
      if (reader === 'jdbc') return expect(await hasEnded(running, 2000)).toBe(false);
      await running;
      expect(await shop.sql(`SELECT 1 ${OURS} AND state = 'active'`)).toEqual([]);
    },
  );
  expect(report.table.t.error).toContain('a bad row');
});
