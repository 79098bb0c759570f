import { cpSync, existsSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { queryLake } from '../../../infra/run/lake/query/index.js';
import { ledgerInLake } from '../../../infra/run/ledger/in-lake.js';
import { FolderStore } from '../../../infra/run/store/folder-store.js';
import { filesUnder } from '../../jobs/lake/a-lake.js';
import { duck } from '../../support/duckdb.js';
import { aPostgresExtract, expectSuccess, failingAtFaults, range } from '../../support/extract.js';
import { writeFiles } from '../../support/repository.js';

const incremental = { cursor: 'id' };
const merge = { trigger: { type: 'merge' } };
const environment = { maskKey: 'env:TEST_EXTRACT_MASK_KEY' };
process.env.TEST_EXTRACT_MASK_KEY = 'a key that is long enough for a test';

const aTable = (name: string, last = 6) =>
  `CREATE TABLE ${name} (id int PRIMARY KEY, lot int, mail text);
   INSERT INTO ${name} SELECT g, (g - 1) / 2, g || '@example.com' FROM generate_series(1, ${last}) g;`;

function flipAByte(path: string) {
  const bytes = readFileSync(path);
  bytes[bytes.length >> 2] ^= 1;
  writeFileSync(path, bytes);
}

describe('when files of an incremental table are lost, changed or added', () => {
  const names = ['only_copy', 'lost', 'flipped', 'visited', 'no_commit', 'no_commit_only_copy'];
  let shop;
  let report;
  const folder = (table: string) => `${shop.root}/lake/raw/${table}`;
  const records = (table: string) => `${shop.root}/lake/_lakeplan/manifests/raw/${table}`;

  beforeAll(async () => {
    shop = await aPostgresExtract(names.map((name) => aTable(name)).join(''));
    expectSuccess(await shop.run([{ from: 'public.*', partitionBy: ['lot'], incremental }]));
    await shop.sql('DELETE FROM only_copy WHERE id <= 2; DELETE FROM no_commit_only_copy WHERE id = 1');
    renameSync(`${folder('only_copy')}/lot=1`, `${shop.root}/elsewhere`);
    cpSync(`${folder('lost')}/lot=1`, `${folder('visited')}/lot=0`, { recursive: true });
    rmSync(`${folder('lost')}/lot=1`, { recursive: true });
    flipAByte(`${folder('flipped')}/${filesUnder(folder('flipped'))[0]}`);
    rmSync(`${records('no_commit')}/manifest.json`);
    writeFileSync(`${records('no_commit_only_copy')}/manifest.json`, '{"files": [');
    report = await shop.run();
  });

  test.each(['lost', 'flipped', 'no_commit'])('%s is read again', async (table) => {
    expect(report.table[table]).toMatchObject({ status: 'SUCCESS', sourceRows: 6 });
    expect(await shop.lake(table, 'id, mail')).toEqual(await shop.sql(`SELECT id, mail FROM ${table} ORDER BY id`));
  });

  test("another table's files are set aside", async () => {
    expect(await shop.ids('visited')).toEqual(range(1, 6));
    expect(await duck(`SELECT id FROM read_parquet('${records('visited')}/found/**') ORDER BY 1`)).toEqual([
      { id: 3 },
      { id: 4 },
    ]);
  });

  test('no row goes that the source no longer has, until the files are back or --restart asks for it', async () => {
    expect(report.table.only_copy.error).toMatch(/missing or damaged.* drop 2 rows .*--restart/);
    expect(report.table.no_commit_only_copy.error).toMatch(/drop 1 row .*--restart/);
    expect(await shop.ids('only_copy')).toEqual([1, 2, 5, 6]);

    renameSync(`${shop.root}/elsewhere`, `${folder('only_copy')}/lot=1`);
    expect((await shop.run()).table.only_copy).toMatchObject({ status: 'SUCCESS', sourceRows: 1 });
    expect(await shop.ids('only_copy')).toEqual(range(1, 6));
    expectSuccess(await shop.run([{ from: 'no_commit_only_copy', incremental }], { trigger: { restart: true } }));
    expect(await shop.ids('no_commit_only_copy')).toEqual(range(2, 6));
  });
});

test('an edit that reloads a table counts the rows that leave and keeps its files, until a new mask purges them', async () => {
  const shop = await aPostgresExtract(aTable('t', 5), { environment });
  await shop.run([{ from: 't', incremental }]);
  await shop.sql('DELETE FROM t WHERE id <= 3');
  const url = shop.connection.url.replace('127.0.0.1', 'localhost');
  shop.reconnect({ url, formerly: [shop.connection.url] });
  expect(await shop.run(undefined, merge)).toMatchObject({ status: 'SUCCESS', loads: [] });

  shop.reconnect({ url });
  const reloaded = await shop.run(undefined, merge);
  const [, kept] =
    /dropped 3 rows that the source no longer has.* kept in (.*)\.$/.exec(reloaded.warnings.join()) ?? [];
  expect(await shop.ids('t')).toEqual([4, 5]);
  expect(await duck(`SELECT count(*)::int AS n FROM read_parquet('${kept}/**')`)).toEqual([{ n: 5 }]);

  expectSuccess(await shop.run([{ from: 't', incremental, mask: { mail: 'hash' } }], merge));
  const everything = `read_parquet('${shop.root}/lake/**/lakeplan-*.parquet', union_by_name = true)`;
  expect(await duck(`SELECT mail FROM ${everything} WHERE mail LIKE '%@%'`)).toEqual([]);
});

test('a wildcard that finds another table under the same name loads that alone', async () => {
  const shop = await aPostgresExtract(`CREATE SCHEMA shop_old; CREATE SCHEMA shop_new;
    CREATE TABLE shop_old.orders AS SELECT 1 AS id UNION SELECT 2; CREATE TABLE shop_new.orders AS SELECT 7 AS id`);
  await shop.run([{ from: 'shop_*.orders', except: ['shop_new.orders'], incremental }]);
  const report = await shop.run([{ from: 'shop_*.orders', except: ['shop_old.orders'], incremental }], merge);
  expect(report.table.orders.notes).toEqual([expect.stringContaining('now comes from shop_new.orders')]);
  expect(await shop.ids('orders')).toEqual([7]);
});

test('a continued run reads again what has left the lake, and removes the staged rows of a table that left the plan', async () => {
  const shop = await aPostgresExtract(
    `${['first', 'done', 'dropped'].map((name) => aTable(name, 8)).join('')} CREATE TABLE faults AS SELECT 6 AS id`,
  );
  const parts = ['id <= 2', 'id IN (3, 4)', 'id IN (5, 6)', 'id >= 7'].map((where) => ({ where }));
  const failing = (from: string) => ({
    from,
    parts,
    where: failingAtFaults(from),
  });
  const staying = [{ ...failing('first'), incremental }, { from: 'done' }];
  await shop.run([...staying, { ...failing('dropped'), expectRows: 8 }]);
  const staging = `${shop.root}/lake/_lakeplan/work/shop/staging`;
  expect(readdirSync(staging)).toContain('raw.dropped');
  for (const table of ['first', 'done']) rmSync(`${shop.root}/lake/raw/${table}`, { recursive: true });
  await shop.sql('DELETE FROM faults');

  expectSuccess(await shop.run(staying));
  for (const table of ['first', 'done']) expect(await shop.ids(table)).toEqual(range(1, 8));
  expect(filesUnder(staging)).toEqual([]);

  expect(await shop.run(undefined, merge)).toMatchObject({ status: 'SUCCESS', orders: 0 });
  rmSync(`${shop.root}/lake/raw/done`, { recursive: true });
  expect(await shop.run(undefined, merge)).toMatchObject({ status: 'SUCCESS', loads: ['load done'] });
});

test('a first publication that stopped before its swap is settled before an edited plan is read', async () => {
  const shop = await aPostgresExtract(aTable('t'), { environment });
  const obstacle = `${shop.root}/lake/raw`;
  const hear = (event) => event.started === 'load t' && writeFileSync(obstacle, '');
  expect((await shop.run([{ from: 't' }], { hear })).status).toBe('FAILURE');
  expect(readdirSync(`${shop.root}/lake/_lakeplan/manifests/raw/t`)).toContain('journal.json');
  rmSync(obstacle);

  expectSuccess(
    await shop.run([{ from: 't', mask: { mail: 'hash' }, parts: [{ where: 'id < 4' }, { where: 'id >= 4' }] }]),
  );
  expect(await shop.lake('t', 'id, length(mail)::int AS size')).toEqual(range(1, 6).map((id) => ({ id, size: 64 })));
  expect(await ledgerInLake(`${shop.root}/lake`).get('tables/raw/t')).toEqual({ plan: 'shop' });
});

test("Iceberg's metadata is built anew from the commit, with the rows that only the lake has", async () => {
  const shop = await aPostgresExtract(aTable('t'), { plan: { target: { database: 'raw', format: 'iceberg' } } });
  await shop.run([{ from: 't', incremental }]);
  await shop.sql('DELETE FROM t WHERE id < 6');
  const metadata = `${shop.root}/lake/raw/t/metadata`;
  const [list] = readdirSync(metadata).filter((name) => name.startsWith('snap-'));
  flipAByte(`${metadata}/${list}`);
  const report = await shop.run(undefined, merge);
  expect(report).toMatchObject({ status: 'SUCCESS', loads: [], warnings: [expect.stringContaining('is built anew')] });
  expect(existsSync(`${metadata}/${list}`)).toBe(false);
  const { rows } = await queryLake(new FolderStore(), `${shop.root}/lake`, 'SELECT id FROM raw.t ORDER BY 1');
  expect(rows.flat()).toEqual(range(1, 6));
});

test("a table that was Iceberg removes its earlier snapshots' files, and sets another table's aside", async () => {
  const plan = { target: { database: 'raw', format: 'iceberg' } };
  const shop = await aPostgresExtract(aTable('t'), { plan });
  await shop.run([{ from: 't' }]);
  await shop.run();
  const foreign = 'data/lakeplan-0123456789abcdef-00000.snappy.parquet';
  writeFileSync(`${shop.root}/lake/raw/t/${foreign}`, 'the only copy');
  plan.target.format = 'parquet';
  expectSuccess(await shop.run([{ from: 't' }]));
  expect(await shop.ids('t')).toEqual(range(1, 6));
  expect(filesUnder(`${shop.root}/lake/_lakeplan/manifests/raw/t/found`)).toEqual([expect.stringContaining(foreign)]);
});

test('a converted table that becomes an extracted one keeps a copy of its rows', async () => {
  const shop = await aPostgresExtract(aTable('t'), { files: { 'input/t/a.json': '{"id": 70}\n{"id": 80}\n' } });
  writeFiles(shop.root, {
    'plans/environments/local.yaml': { lake: 'lake', connections: { shop: { url: 'input' } } },
    'plans/shop.yaml': { kind: 'convert', source: 'shop', target: { database: 'raw' }, tables: [{ from: 't' }] },
  });
  expectSuccess(await shop.run());
  shop.reconnect({});
  const { warnings } = await shop.run([{ from: 't' }]);
  const [, kept] = /dropped 2 rows .* kept in (.*)\.$/.exec(warnings.join()) ?? [];
  expect(await duck(`SELECT id::int AS id FROM read_parquet('${kept}/**') ORDER BY 1`)).toEqual([
    { id: 70 },
    { id: 80 },
  ]);
});
