import { readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { LocalWorker } from '../../../infra/run/local/worker.js';
import { anExtractOf, aPostgresExtract, expectSuccess, range } from '../../support/extract.js';
import { aMySqlDatabase, needsMySql } from '../../support/mysql.js';

/** Does something once, just before the first order that has a task of this type. */
function beforeTask(type: string, act: () => Promise<unknown>) {
  const { run } = LocalWorker.prototype;
  const spy = vi.spyOn(LocalWorker.prototype, 'run').mockImplementation(async function (location, hear) {
    if (JSON.parse(readFileSync(location, 'utf8')).tasks.some((task) => task.type === type)) {
      spy.mockRestore();
      await act();
    }
    return run.call(this, location, hear);
  });
  onTestFinished(() => spy.mockRestore());
}

const hasEnded = (running: Promise<unknown>) => Promise.race([running.then(() => true), setTimeout(50, false)]);
const filled = (name: string) => `CREATE TABLE ${name} (id int PRIMARY KEY); ${refill(name)}`;
const refill = (name: string) => `TRUNCATE ${name}; INSERT INTO ${name} SELECT generate_series(1, 500);`;

type Shop = Awaited<ReturnType<typeof aPostgresExtract>>;

/** After the survey, each statement begins a transaction, which commits when the run waits for its lock. */
async function runBehind(shop: Shop, statements: string[], tables?: object[]) {
  const open = new Map<number, Awaited<ReturnType<Shop['server']['connect']>>>();
  beforeTask('extract.load', async () => {
    for (const statement of statements) {
      const client = await shop.server.connect(shop.name);
      await client.query(`BEGIN; ${statement}`);
      open.set((await client.query('SELECT pg_backend_pid() AS pid')).rows[0].pid, client);
    }
  });
  const running = shop.run(tables);
  let waitedFor = 0;
  while (!(await hasEnded(running))) {
    for (const { pid } of await shop.sql(
      'SELECT DISTINCT unnest(pg_blocking_pids(pid)) AS pid FROM pg_stat_activity',
    )) {
      const client = open.get(pid);
      if (!open.delete(pid)) continue;
      await client.query('COMMIT');
      await client.end();
      waitedFor++;
    }
  }
  expect(waitedFor).toBe(statements.length);
  return running;
}

test("a row that comes after the survey's count is read, and proved by a count in the readers' snapshot", async () => {
  const shop = await aPostgresExtract('CREATE TABLE t AS SELECT generate_series(1, 10000)::numeric AS id');
  beforeTask('extract.load', () => shop.sql('INSERT INTO t VALUES (0)'));
  const report = await shop.run([{ from: 't', read: { connections: 2 } }]);
  expect(report).toMatchObject({ status: 'SUCCESS', warnings: [], tables: [{ sourceRows: 10_001, lakeRows: 10_001 }] });
});

describe('a table that is rewritten while the read waits for its lock', () => {
  test.each([4, 1])('arrives whole, with a budget of %i', async (maxConnections) => {
    const stored = ['plain', 'altered', 'under_view', 'under_query', 'under_function'];
    const shop = await aPostgresExtract(
      `${stored.map(filled).join('')}
      CREATE TABLE split (id int) PARTITION BY RANGE (id); CREATE TABLE piece PARTITION OF split DEFAULT; ${refill('piece')}
      CREATE VIEW viewed AS TABLE under_view;
      CREATE FUNCTION called() RETURNS TABLE (id int) STABLE LANGUAGE plpgsql
        AS 'BEGIN RETURN QUERY TABLE under_function; END'`,
      { connection: { maxConnections } },
    );
    // Grants on columns do not allow LOCK TABLE.
    await shop.sql(`CREATE USER ${shop.name} PASSWORD 'narrow';
      GRANT SELECT (id) ON ${[...stored, 'split', 'viewed']} TO ${shop.name}`);
    process.env.TEST_NARROW_LOGIN = JSON.stringify({ username: shop.name, password: 'narrow' });
    shop.reconnect({ maxConnections, secret: 'env:TEST_NARROW_LOGIN' });
    const refilled = ['plain', 'under_view', 'under_query', 'under_function', 'piece'].map(refill);
    const report = await runBehind(
      shop,
      [...refilled, 'ALTER TABLE altered ALTER id TYPE int USING id + 0'],
      [
        { from: 'plain', verify: 'values' },
        ...['altered', 'viewed', 'split'].map((from) => ({ from })),
        { name: 'queried', query: 'SELECT id FROM under_query' },
        { name: 'called', query: 'SELECT id FROM called()' },
      ],
    );
    expectSuccess(report);
    for (const { name } of report.tables) expect(await shop.ids(name), name).toEqual(range(1, 500));
  });

  test('loses no row to an increment, or to the search for deleted rows', async () => {
    const shop = await aPostgresExtract(`${filled('t')} CREATE VIEW v AS TABLE t`);
    expectSuccess(await shop.run([{ from: 'v', incremental: { cursor: 'id', key: ['id'], deletes: true } }]));
    expectSuccess(await runBehind(shop, [`${refill('t')} INSERT INTO t VALUES (501)`]));
    expect(await shop.ids('v')).toEqual(range(1, 501));
  });
});

describe('MySQL 8.0', () => {
  needsMySql('8.0');

  test('a table that is refilled under LOCK TABLES while the read waits arrives whole', async () => {
    const shop = anExtractOf(await aMySqlDatabase('8.0', 'CREATE TABLE t (id int); INSERT INTO t VALUES (1), (2)'));
    const writer = await shop.server.connect(shop.name);
    beforeTask('extract.load', () => writer.query('LOCK TABLES t WRITE; TRUNCATE t'));
    const running = shop.run([{ from: 't' }]);
    const waiting = `SELECT 1 FROM information_schema.processlist WHERE db = '${shop.name}' AND state LIKE 'Waiting for table%'`;
    while ((await shop.sql(waiting)).length === 0 && !(await hasEnded(running)));
    await writer.query('INSERT INTO t VALUES (3), (4); UNLOCK TABLES');
    await writer.end();
    expectSuccess(await running);
    expect(await shop.ids('t')).toEqual([3, 4]);
  });
});

test('DDL that arrives between the count and the read waits for neither for ever', async () => {
  const shop = await aPostgresExtract(`${filled('t')} CREATE FUNCTION gate() RETURNS boolean LANGUAGE plpgsql
    AS 'BEGIN PERFORM pg_advisory_xact_lock_shared(1); RETURN true; END'`);
  const gate = await shop.server.connect(shop.name);
  await gate.query('SELECT pg_advisory_lock(1)');
  const running = shop.run([{ from: 't', where: '(SELECT gate())' }]);
  const untilWaiting = async (count: number) => {
    const waiting = "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
    while ((await shop.sql(waiting)).length < count && !(await hasEnded(running)));
  };
  await untilWaiting(1);
  const altering = shop.sql('ALTER TABLE t ADD note int DEFAULT 7');
  await untilWaiting(2);
  await gate.end();
  await altering;
  expectSuccess(await running);
  expect(await shop.lake('t', 'count(*)::int AS n, min(note) AS note')).toEqual([{ n: 500, note: 7 }]);
});

describe('columns that change between the survey and the read arrive as they are now', () => {
  async function expectNewValues(shop: Pick<Shop, 'run' | 'lake' | 'sql'>, retype: (type: string) => string) {
    const tables = ['fraction', 'larger', 'added', 'dropped', 'under_query'];
    await shop.sql(
      tables.map((name) => `CREATE TABLE ${name} (id int, v smallint); INSERT INTO ${name} VALUES (1, 2);`).join(''),
    );
    beforeTask('extract.load', () =>
      shop.sql(`ALTER TABLE fraction ${retype('numeric(8,2)')}; UPDATE fraction SET v = 2.75;
        ALTER TABLE larger ${retype('int')}; UPDATE larger SET v = 40000;
        ALTER TABLE under_query ${retype('int')}; UPDATE under_query SET v = 40000;
        ALTER TABLE added ADD w int DEFAULT 3; ALTER TABLE dropped DROP v`),
    );
    const query = { name: 'under_query', query: 'SELECT * FROM under_query' };
    expectSuccess(await shop.run([...tables.slice(0, -1).map((from) => ({ from })), query]));
    const rows = await Promise.all(tables.map((name) => shop.lake(name, 'COLUMNS(*)::text')));
    expect(rows.flat()).toEqual([
      { id: '1', v: '2.75' },
      { id: '1', v: '40000' },
      { id: '1', v: '2', w: '3' },
      { id: '1' },
      { id: '1', v: '40000' },
    ]);
  }

  test('on PostgreSQL', async () => {
    await expectNewValues(await aPostgresExtract(''), (type) => `ALTER v TYPE ${type}`);
  });

  describe('on MySQL', () => {
    needsMySql('8.0');

    test('8.0', async () => {
      await expectNewValues(anExtractOf(await aMySqlDatabase('8.0')), (type) => `MODIFY v ${type}`);
    });
  });
});
