import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { checkRepository, readRepositoryFiles } from '../../../infra/plan/index.js';
import { Catalog } from '../../../infra/plan/inventory/catalog.js';
import { plannedTables } from '../../../infra/plan/inventory/check.js';
import { printInventory } from '../../../infra/plan/inventory/file.js';
import { runLength } from '../../../infra/plan/load/cost.js';
import { startSecondsOf } from '../../../infra/plan/load/workload.js';
import { checkedTables, planCheckTask } from '../../../infra/run/inspect/plan-check.js';
import { readLiveInventory } from '../../../infra/run/inspect/read-inventory.js';
import { runAdHocJob } from '../../../infra/run/local/ad-hoc-job.js';
import { mavenJars } from '../../../infra/run/local/toolchain/maven.js';
import { findPython } from '../../../infra/run/local/toolchain/python.js';
import { anExtractOf, aPostgresExtract, expectSuccess } from '../../support/extract.js';
import { aMariaDbDatabase, needsMariaDb } from '../../support/mariadb.js';
import { aMySqlDatabase, needsMySql } from '../../support/mysql.js';
import { aFolder, writeFiles } from '../../support/repository.js';
import { localRunOf } from '../../support/spark.js';

const SCHEMA = `CREATE TABLE teams (id int NOT NULL PRIMARY KEY, code varchar(9), UNIQUE (code));
  CREATE TABLE staff (id int NOT NULL PRIMARY KEY, team int, email varchar(50) DEFAULT 'CANARY', paid float, FOREIGN KEY (team) REFERENCES teams (id));
  CREATE INDEX by_team ON staff (team, email); INSERT INTO teams VALUES (1, 'CANARY');
  CREATE VIEW mailing AS SELECT lower(s.email) AS contact, t.code FROM staff s JOIN teams t ON t.id = s.team WHERE t.code <> 'CANARY'`;

async function inventoryOf(shop: ReturnType<typeof anExtractOf>, tables: object[] = [{ from: '*' }]) {
  shop.write(tables);
  const { deployment, ...site } = localRunOf(shop.root, 'shop');
  const { environment } = deployment;
  const scope = { schemas: [], otherDatabases: [] };
  return (await readLiveInventory(site, environment, environment.connections.shop, scope)).inventory;
}

async function expectSchema(database: { connection: object }, prefix: string) {
  const inventory = await inventoryOf(anExtractOf(database));
  const [team, staff] = [`${prefix}teams`, `${prefix}staff`];
  expect(JSON.parse(JSON.stringify(inventory.tables))).toMatchObject([
    {
      name: `${prefix}mailing`,
      kind: 'view',
      reads: [staff, team],
      columns: [
        { name: 'contact', from: [`${staff}.email`] },
        { name: 'code', from: [`${team}.code`] },
      ],
    },
    {
      name: staff,
      default: true,
      key: ['id'],
      columns: [{ name: 'id', kind: 'integer', notNull: true }, { name: 'team' }, { kind: 'text' }, { kind: 'float' }],
      indexes: expect.arrayContaining([{ columns: ['team', 'email'] }]),
      foreignKeys: [{ columns: ['team'], references: team }],
    },
    { name: team, indexes: expect.arrayContaining([{ columns: ['code'], unique: true }]) },
  ]);
  expect(printInventory(inventory)).not.toMatch(/CANARY|127\.0\.0\.1|gaps|unreadable/);
}

test('the inventory of PostgreSQL', async () => expectSchema(await aPostgresExtract(SCHEMA), 'public.'));

describe('on MariaDB', () => {
  needsMariaDb();
  test('the inventory', () => aMariaDbDatabase(SCHEMA).then((database) => expectSchema(database, `${database.name}.`)));
});

describe('on MySQL', () => {
  needsMySql('8.4');
  test('the inventory', () =>
    aMySqlDatabase('8.4', SCHEMA).then((database) => expectSchema(database, `${database.name}.`)));
});

test("the inventory of SQLite, from its driver's own metadata", async () => {
  const file = join(aFolder(), 'source.db');
  const fill = 'import sqlite3, sys; sqlite3.connect(sys.argv[1]).executescript(sys.argv[2])';
  execFileSync(await findPython(), ['-c', fill, file, SCHEMA]);
  const [jar] = await mavenJars(['org.xerial:sqlite-jdbc:3.42.0.0'], () => {});
  await expectSchema({ connection: { url: `jdbc:sqlite:${file}`, driver: { jar } } }, '');
});

test('validate with an inventory refuses just the entries that the survey refuses', async () => {
  const shop = await aPostgresExtract(`${SCHEMA}; CREATE TABLE log (line text, ok bool, at timestamp);
    CREATE TABLE "Odd" ("Sku" text, sku text); CREATE TABLE odd (id int);
    CREATE SCHEMA a; CREATE SCHEMA b; CREATE TABLE a.t (x int); CREATE TABLE b.t (x int); CREATE TABLE b.u (y int)`);
  const settings = [
    { from: 'STAFF', rename: { paid: 'pay' }, mask: { pay: 'drop' }, partitionBy: 'TEAM' },
    { from: 'staff', incremental: { cursor: 'id', mode: 'merge', lookback: 5 } },
    { from: 'log', incremental: { cursor: 'at', lookback: '5m' }, types: { ok: 'int', at: 'date', line: 'binary' } },
    { from: 'Odd', rename: { Sku: 'old_sku' } },
    { from: 'mailing', read: { by: 'code', connections: 2 } },
    { query: 'SELECT id AS n FROM teams', partitionBy: 'n' },
  ];
  const faults = [
    ...['ODD', 'Odd', 'staf', 't'].map((from) => ({ from })),
    { from: 'staff', mask: { emial: 'drop' } },
    { from: 'staff', incremental: { cursor: 'paid' } },
    { from: 'staff', incremental: { cursor: 'id', lookback: '5m' } },
    { from: 'log', incremental: { cursor: 'at', mode: 'merge' } },
    { from: 'log', types: { at: 'int' } },
    { from: 'log', parts: { by: 'ok', count: 2 } },
    { query: 'SELECT id AS n FROM teams', partitionBy: 'id' },
  ];
  const named = [...settings, ...faults].map((entry, index) => ({ name: `n${index}`, ...entry }));
  const tables = [
    ...named,
    { from: 'c.*' },
    { from: 'b.u*', mask: { z: 'drop' } },
    { from: '*.t*', except: 'public.*' },
  ];
  const inventory = await inventoryOf(shop, tables);
  const job = localRunOf(shop.root, 'shop');
  const task = planCheckTask(job.deployment);
  const surveyed = checkedTables(job.deployment, (await runAdHocJob(job, [task])).get(task.id)).tables;

  const top = 'kind: extract\nsource: shop\ntarget: { database: raw }\ntables:\n';
  writeFiles(shop.root, {
    'plans/shop.yaml': top + tables.map((entry) => `  - ${JSON.stringify(entry)}\n`).join(''),
    'inventory/local/shop.yaml': printInventory(inventory),
  });
  const { diagnostics } = checkRepository(readRepositoryFiles(shop.root, { inventories: true }));
  const refused = [...tables.keys()].slice(settings.length);
  expect(surveyed.filter(({ error }) => error).map(({ entry }) => entry)).toEqual(refused);
  expect(diagnostics.filter(({ severity }) => severity === 'error').map(({ line }) => line - 5)).toEqual(refused);
});

test('the estimate for a rate-limited plan is within a quarter of its real run', async () => {
  const setup =
    'CREATE TABLE t AS SELECT n AS id FROM generate_series(1, 2500) n; ALTER TABLE t ADD PRIMARY KEY (id); ANALYZE t';
  const shop = await aPostgresExtract(setup, { connection: { maxRowsPerSecond: 100 } });
  const catalog = new Catalog(await inventoryOf(shop));
  const { deployment } = localRunOf(shop.root, 'shop');
  const { tables } = plannedTables(deployment, catalog, new Date());
  const facts = { connection: deployment.environment.connections.shop, tables };
  const { seconds } = runLength(deployment.plan, [], facts, startSecondsOf(deployment));
  const run = await shop.run();
  expectSuccess(run);
  const real = (Date.parse(run.endedAt) - Date.parse(run.startedAt)) / 1000;
  expect(Math.abs(seconds / real - 1)).toBeLessThan(0.25);
});
