import { beforeAll, expect, test } from 'vitest';
import { loadRepository } from '../../infra/plan/index.js';
import { lakeplan } from '../support/cli.js';
import { aPostgresDatabase } from '../support/postgres.js';
import { aRepository, writeFiles } from '../support/repository.js';
import { runPlan } from '../support/spark.js';

let database: Awaited<ReturnType<typeof aPostgresDatabase>>;
let shop: object;

beforeAll(async () => {
  database = await aPostgresDatabase(`
    CREATE TABLE teams (id int PRIMARY KEY, lead int); INSERT INTO teams VALUES (1, NULL);
    CREATE TABLE staff (id int PRIMARY KEY, team int REFERENCES teams, boss int REFERENCES staff, "Sku" text, sku text);
    ALTER TABLE teams ADD FOREIGN KEY (lead) REFERENCES staff;
    CREATE TABLE "A Log" (who int REFERENCES staff) PARTITION BY LIST (who); CREATE TABLE log_1 PARTITION OF "A Log" DEFAULT;
    CREATE VIEW a_view AS SELECT 1; CREATE TABLE locked (id int);
    CREATE ROLE inspector LOGIN PASSWORD 'inspecting'; GRANT SELECT ON teams, staff, "A Log", a_view TO inspector;
    GRANT UPDATE ON teams TO inspector; ALTER TABLE staff ENABLE ROW LEVEL SECURITY`);
  process.env.TEST_INSPECTOR = JSON.stringify({ username: 'inspector', password: 'inspecting' });
  shop = { ...database.connection, secret: 'env:TEST_INSPECTOR' };
});

test('discover prints a plan that runs, and verify names what has changed since', async () => {
  const root = aRepository({ connections: { shop }, files: { 'plans/shop.yaml': '' } });
  const discovered = await lakeplan(root, ['discover', 'shop', '--after']);
  expect(discovered.code).toBe(0);
  expect(discovered.stdout).toContain('not after public.staff, which would close a cycle');
  expect(discovered.stdout).toContain('# Left out public.locked: the user may not read it.');
  writeFiles(root, { 'plans/shop.yaml': discovered.stdout });
  expect(loadRepository(root).plans[0].tables).toMatchObject([
    { from: 'public.*', except: ['public.locked'] },
    { name: 'teams', after: [] },
    { name: 'staff', after: ['teams'], rename: { sku: 'sku_2' } },
    { name: 'a_log', after: ['staff'] },
  ]);
  expect(await runPlan(root, 'shop')).toMatchObject({
    status: 'SUCCESS',
    warnings: [expect.stringContaining('may hide rows of public.staff')],
  });

  await database.sql('INSERT INTO teams VALUES (2, NULL)');
  const verified = await lakeplan(root, ['verify', 'shop']);
  expect(verified.code).toBe(1);
  expect(verified.stdout).toMatch(/teams +1 row differs[\s\S]*staff +equal[\s\S]*id = 2: only in the source/);
});

test('doctor tells of each secret, connection and privilege', async () => {
  const root = aRepository({
    connections: {
      shop,
      unset: { ...shop, secret: 'env:TEST_UNSET' },
      wrong: { ...shop, url: `${database.connection.url}_gone` },
      files: { url: 'nowhere' },
    },
    plans: {
      all: { kind: 'extract', source: 'shop', target: { database: 'raw' }, tables: [{ from: 'public.*' }] },
      sql: {
        kind: 'extract',
        source: 'shop',
        target: { database: 'q' },
        tables: [{ name: 'q', query: 'SELECT nope FROM teams' }],
      },
      typos: {
        kind: 'extract',
        source: 'shop',
        target: { database: 'typos' },
        tables: [
          { from: 'teams', mask: { laed: 'drop' } },
          { from: 'A Log', incremental: { cursor: 'whoo' } },
        ],
      },
      staff: {
        kind: 'extract',
        source: 'shop',
        target: { database: 'hr' },
        tables: [{ from: 'staff', rename: { sku: 'sku_2' } }],
      },
    },
  });
  const { code, stdout } = await lakeplan(root, ['doctor']);
  expect(code).toBe(1);
  for (const line of [
    /^ok +Python: Python 3/m,
    /^ok +connection shop: PostgreSQL \d+.*, as inspector/m,
    /^warning +privileges on shop: inspector may also write to tables \(1\)/m,
    /^failed +plan all: locked: .*permission denied/m,
    /^failed +plan sql: q: .*"nope" does not exist/m,
    /^failed +plan typos: teams: .*Did you mean "lead"\?\n +a_log: .*Did you mean "who"/m,
    /^warning +plan staff: Row-level security may hide rows of public.staff/m,
    /^failed +secret env:TEST_UNSET: .*is not set/m,
    /^failed +connection wrong: .*does not exist. Check the database's name/m,
    /^failed +connection files: .*nowhere does not exist/m,
  ]) {
    expect(stdout).toMatch(line);
  }
  expect(stdout).not.toContain('inspecting');
});

test('doctor finds what the next run would refuse because of the lake, and nothing while all is well', async () => {
  const source = await aPostgresDatabase(`CREATE SCHEMA crm;
    CREATE TABLE crm.leads AS SELECT 1 AS id, 'a@a.example'::text AS email; CREATE TABLE crm.buyers AS TABLE crm.leads;
    CREATE TABLE sales AS SELECT 1 AS id, 1.25::numeric AS total, 1 AS qty; CREATE TABLE moved AS SELECT 1 AS id`);
  const aPlan = (...tables: object[]) => ({ kind: 'extract', source: 'shop', target: { database: 'raw' }, tables });
  const kept = [
    { from: 'crm.*', mask: { email: 'last4' } },
    { from: 'sales', incremental: { cursor: 'id' } },
  ];
  const root = aRepository({
    connections: { shop: source.connection },
    plans: { old: aPlan(...kept, { from: 'moved' }) },
  });
  const faults = async () => {
    const { checks } = JSON.parse((await lakeplan(root, ['doctor', '--json'])).stdout);
    return checks.filter(({ status }) => status === 'failed').flatMap(({ detail }) => detail.split('\n'));
  };
  expect((await runPlan(root, 'old')).status).toBe('SUCCESS');
  expect(await faults()).toEqual([]);

  await source.sql('ALTER TABLE crm.leads RENAME email TO address; ALTER TABLE sales ALTER qty TYPE date USING NULL');
  writeFiles(root, { 'plans/old.yaml': aPlan(...kept), 'plans/taker.yaml': aPlan({ from: 'moved' }) });
  const found = await faults();
  const tables = [...(await runPlan(root, 'old')).tables, ...(await runPlan(root, 'taker')).tables];
  const refused = tables.filter(({ error }) => error);
  expect(refused.map(({ name }) => name).sort()).toEqual(['leads', 'moved', 'sales']);
  // A run's report may add what the remedy would cost.
  expect(refused.map(({ name, error }, at) => `${name}: ${error}`.slice(0, found[at]?.length))).toEqual(found);
});

test('verify waits for no closed window, and discover takes no misspelt connection', async () => {
  const hour = (ahead: number) => new Date(Date.now() + ahead * 3_600_000).toISOString().slice(11, 16);
  const root = aRepository({
    connections: { shop: { ...shop, window: { from: hour(5), to: hour(6), timezone: 'UTC' } } },
    plans: { all: { kind: 'extract', source: 'shop', target: { database: 'raw' }, tables: [{ from: 'teams' }] } },
  });
  const verified = await lakeplan(root, ['verify', 'all', '--json']);
  expect(verified.code).toBe(3);
  expect(JSON.parse(verified.stdout)).toMatchObject({ ok: false, tables: [{ name: 'teams', differences: [] }] });
  expect(await lakeplan(root, ['discover', 'shp'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('"shop"?'),
  });
});

test('inventory writes a file that validate reads, and --check tells when it is out of date', async () => {
  const source = await aPostgresDatabase('CREATE TABLE orders (id int)');
  const plan = { kind: 'extract', source: 'shop', target: { database: 'raw' }, tables: [{ from: 'ordres' }] };
  const root = aRepository({ connections: { shop: source.connection }, plans: { plan } });
  expect(await lakeplan(root, ['inventory', 'shop'])).toMatchObject({
    code: 0,
    stdout: 'Wrote inventory/local/shop.yaml: 1 table.\n',
  });
  expect(await lakeplan(root, ['validate'])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('"public.orders"?'),
  });
  await source.sql('INSERT INTO orders SELECT generate_series(1, 5000); ANALYZE orders');
  expect((await lakeplan(root, ['inventory', 'shop', '--check'])).code).toBe(0);
  await source.sql('ALTER TABLE orders ADD note text');
  expect(await lakeplan(root, ['inventory', 'shop', '--check'])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('changed  public.orders: added note'),
  });
});
