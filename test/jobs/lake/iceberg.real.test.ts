import { execFile } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { pythonTool } from '../../../tools/python-tools.js';
import { avroContent } from '../../support/avro.js';
import { aFolder } from '../../support/repository.js';
import { aTable } from './a-lake.js';

async function pyIceberg({ table }, filter = 'true') {
  const args = ['test/jobs/lake/read_iceberg.py', table.location, filter];
  return JSON.parse((await promisify(execFile)(await pythonTool('pyiceberg', 'python'), args)).stdout);
}

const dataFiles = (lake) => lake.files().filter((path) => path.startsWith('data/'));

test('another reader finds the rows of a load and a merge, and prunes by the transforms', async () => {
  const lake = aTable({
    format: 'iceberg',
    partitionBy: ['month(wall)', 'year(instant)', 'day(day)', 'k', 'n', 'price'],
  });
  const row = (id: number, time: string, k: string) =>
    `SELECT ${id}S id, timestamp_ntz '${time}' wall, timestamp '${time}' instant, date '${time}' day, ${k} k,
       ${id}L n, 1.50 price, array(named_struct('a', ${id})) \`2nd\``;
  await lake.load(`${row(1, '1969-12-31 23:59:59.999999', "''")} UNION ALL ${row(2, '2026-01-01 00:00:00', "'x'")}`);
  const moved = await lake.stage(`${row(2, '2026-02-03 00:00:00', 'string(NULL)')}, true added`, 'increment');
  await lake.call('merge_batch', moved, ['id']);

  expect(
    await pyIceberg(
      lake,
      "wall < '1970-01-01T00:00:00' AND instant < '1970-01-01T00:00:00+00:00' AND day = '1969-12-31' AND n = 1",
    ),
  ).toEqual({
    version: 2,
    transforms: ['month', 'year', 'day', 'identity', 'identity', 'identity'],
    snapshots: 2,
    rows: [
      [
        1,
        '1969-12-31 23:59:59.999999',
        '1969-12-31 23:59:59.999999+00:00',
        '1969-12-31',
        '',
        1,
        '1.50',
        [{ a: 1 }],
        null,
      ],
      [2, '2026-02-03 00:00:00', '2026-02-03 00:00:00+00:00', '2026-02-03', null, 2, '1.50', [{ a: 2 }], true],
    ],
    picked: [1],
    filesRead: 1,
  });
  expect(await lake.query('SELECT id, k, "2nd", added FROM db.things ORDER BY id')).toEqual([
    [1, '', [{ a: 1 }], null],
    [2, null, [{ a: 2 }], true],
  ]);
});

test('small files are compacted, and old snapshots expire with their files', async () => {
  const lake = aTable({ format: 'iceberg' });
  await lake.load("SELECT 'before' text");
  await lake.load('SELECT 0 id WHERE false');
  expect(await lake.query()).toEqual([]);
  for (const id of [1, 2, 3, 4, 5]) await lake.call('add_batches', [await lake.stage(`SELECT ${id} id`, `${id}`)]);
  expect(await lake.call('compact')).toMatchObject({ rows: 5, files: 1 });
  expect(await pyIceberg(lake)).toMatchObject({ snapshots: 5, rows: [[1], [2], [3], [4], [5]], filesRead: 1 });
  expect(dataFiles(lake)).toHaveLength(6);

  await lake.call('replace_table', [await lake.stage("SELECT 'masked' id")], true);
  expect(dataFiles(lake)).toHaveLength(1);
  expect(await lake.query()).toEqual([['masked']]);
});

test('files that were replaced while the metadata was lost do not stay behind', async () => {
  const lake = aTable({ format: 'iceberg' });
  await lake.load("SELECT 'clear' id");
  rmSync(`${lake.table.location}/metadata`, { recursive: true });
  await lake.call('replace_table', [await lake.stage("SELECT 'masked' id")], true);
  expect(dataFiles(lake)).toHaveLength(1);
  expect(await lake.query()).toEqual([['masked']]);
});

test('a purge that keeps the columns leaves no old value, in data files or in manifests', async () => {
  const lake = aTable({ format: 'iceberg' });
  await lake.load("SELECT 'clear' id");
  await lake.call('replace_table', [await lake.stage("SELECT 'masked' id")], true);
  expect(dataFiles(lake)).toHaveLength(1);
  const manifests = lake.files().filter((path) => path.endsWith('.avro'));
  const text = manifests.map((path) => avroContent(`${lake.table.location}/${path}`)).join();
  expect(text).toContain(dataFiles(lake)[0]);
  expect(text).not.toContain('clear');
});

test('a version hint that a full disk left behind is moved on when the commit is settled', async () => {
  const lake = aTable({ format: 'iceberg' });
  await lake.load('SELECT 1 id');
  const hint = `${lake.table.location}/metadata/version-hint.text`;
  const before = readFileSync(hint, 'utf8');
  const batch = await lake.stage('SELECT 2 id', 'more');
  for (let at = 1; readFileSync(hint, 'utf8') === before; at++) {
    await lake.call('table_schema');
    await lake.attempt('add_batches', [lake.table, [batch]], { type: 'kill', at });
  }
  writeFileSync(hint, before);
  await lake.call('table_schema');
  expect((await pyIceberg(lake)).rows).toEqual([[1], [2]]);
});

test('a killed commit is settled by the next run, which may then repeat it', async () => {
  const lake = aTable({ format: 'iceberg' });
  await lake.load('SELECT 1 id');
  const batch = await lake.stage('SELECT 2 id', 'more');
  const saved = aFolder();
  cpSync(lake.order.lake, saved, { recursive: true });
  const seen = new Set<number>();
  for (let at = 1; seen.size < 2; at++) {
    rmSync(lake.order.lake, { recursive: true });
    cpSync(saved, lake.order.lake, { recursive: true });
    expect(await lake.attempt('add_batches', [lake.table, [batch]], { type: 'kill', at })).toMatchObject({
      error: 'killed',
    });
    await lake.call('table_schema');
    const { length } = await lake.query();
    seen.add(length);
    expect(dataFiles(lake)).toHaveLength(length);
    expect(await lake.call('add_batches', [batch])).toMatchObject({ rows: 2 });
  }
});

test("after another writer's commit, an increment is refused and a refresh says what it replaces", async () => {
  const lake = aTable({ format: 'iceberg' });
  await lake.load('SELECT 1 id');
  const metadata = join(lake.table.location, 'metadata/v1.metadata.json');
  writeFileSync(metadata, readFileSync(metadata, 'utf8').replace('"lakeplan.commit"', '"engine"'));
  const batch = await lake.stage('SELECT 2 id', 'more');
  await expect(lake.call('add_batches', [batch])).rejects.toThrow(/other than lakeplan.*--restart/);
  await lake.call('replace_table', [batch]);
  expect([await lake.query(), lake.warnings]).toEqual([[[2]], [expect.stringContaining('Another writer')]]);
});

test('a table changes its format, and leaves nothing of the other one', async () => {
  const parquet = aTable({ partitionBy: ['k'] });
  const iceberg = aTable({ lake: parquet.order.lake, format: 'iceberg' });
  await parquet.call('replace_table', [await parquet.stage('SELECT 1 id', 'all', ['a'])]);
  await iceberg.load('SELECT 2 id');
  expect(readdirSync(iceberg.table.location).sort()).toEqual(['data', 'metadata']);
  await parquet.call('replace_table', [await parquet.stage('SELECT 3 id', 'all', ['b'])]);
  expect([readdirSync(parquet.table.location), parquet.warnings]).toEqual([['k=b'], []]);
});

test('a reader skips the files whose bounds rule its filter out', async () => {
  const lake = aTable({ format: 'iceberg' });
  await lake.load('SELECT 1 id');
  await lake.call('add_batches', [await lake.stage('SELECT 2 id', 'more')]);
  expect(await pyIceberg(lake, 'id = 2')).toMatchObject({ picked: [2], filesRead: 1 });
});

test('a column has bounds only if every row group with values has them', async () => {
  expect(await aTable().call('bounded_columns', join(aFolder(), 'groups.parquet'))).toEqual(['id', 'gaps']);
});
