import { cpSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { publishedTable } from '../../../infra/run/lake/published.js';
import { openStore } from '../../../infra/run/store/index.js';
import { aFolder, writeFiles } from '../../support/repository.js';
import { aTable } from './a-lake.js';

const ids = (...values: number[]) => `SELECT explode(array(${values})) id`;
const idsIn = async (lake) => (await lake.select('id')).map(({ id }) => id);

describe('a table in a folder', () => {
  test('is empty with typed columns, then full, then empty again', async () => {
    const lake = aTable({ partitionBy: ['k', 'year(at)'] });
    const rows = "SELECT id, 7 k, date '2026-01-01' at FROM range(0, 2, 1, 1)";
    for (const [sql, count] of [
      [`${rows} WHERE false`, 0],
      [rows, 2],
      [`${rows} WHERE false`, 0],
    ] as const) {
      expect(await lake.load(sql)).toMatchObject({ rows: count, files: 1 });
      expect(await lake.select('id, k, "at", at_year')).toHaveLength(count);
      expect((await lake.query('DESCRIBE db.things')).map(([, type]) => type)).toEqual([
        'BIGINT',
        'INTEGER',
        'DATE',
        'VARCHAR',
      ]);
    }
    expect(readdirSync(lake.table.location)).toEqual(lake.files());
  });

  test('takes parts that share a partition, and replaces or removes one alone', async () => {
    const lake = aTable({ partitionBy: ['k'] });
    const [one, two] = [await lake.stage(ids(1), 'one', ['a']), await lake.stage(ids(2), 'two', ['a'])];
    await lake.call('replace_table', [one]);
    const [firstFile] = lake.files();
    await lake.call('add_batches', [two]);
    await lake.call('replace_table', [one]);
    expect(await lake.call('add_batches', [two])).toMatchObject({ rows: 2 });

    await lake.call('add_batches', [await lake.stage(ids(20), 'two', ['b'])]);
    expect(await idsIn(lake)).toEqual([1, 20]);
    expect(lake.files()).toContain(firstFile);

    await lake.call('add_batches', [], ['one']);
    expect(readdirSync(lake.table.location)).toEqual(['k=b']);
    expect(await lake.call('add_batches', [], ['two'])).toMatchObject({ rows: 0 });
    expect(await lake.select('id, k')).toEqual([]);
  });

  test('replaces partitions without touching the folders of others', async () => {
    const lake = aTable({ partitionBy: ['dt'] });
    const day = (dt: string, sql = ids(1)) => lake.stage(sql, dt, [dt]);
    await lake.call('replace_partitions', [await day('00000000'), await day('1'), await day('10'), await day('2')]);
    const inode = () => statSync(join(lake.table.location, 'dt=00000000')).ino;
    const before = inode();
    await lake.call('replace_partitions', [
      await day('1', "SELECT 'x' added, 5 id"),
      await day('2', `SELECT 1 id WHERE false`),
    ]);
    expect(await lake.query()).toEqual([
      ['x', 5, '1'],
      [null, 1, '00000000'],
      [null, 1, '10'],
    ]);
    expect(readdirSync(lake.table.location).sort()).toEqual(['dt=00000000', 'dt=1', 'dt=10']);
    expect(inode()).toBe(before);
  });

  test('refuses a changed type, and a batch that has lost a file, before it changes anything', async () => {
    const lake = aTable();
    await lake.load(ids(1));
    const batch = await lake.stage("SELECT 'x' id", 'more');
    await expect(lake.call('add_batches', [batch])).rejects.toThrow(
      /"id" of db.things is int .* but string .*--restart/,
    );
    rmSync(join(batch.folder, '0'), { recursive: true });
    await expect(lake.call('replace_table', [batch])).rejects.toThrow('gone or damaged');
    expect(await idsIn(lake)).toEqual([1]);
  });

  test('gives older CSV files a column that is added, as CSV is read by position', async () => {
    const lake = aTable({ format: 'csv' });
    await lake.load(ids(1));
    await lake.call('add_batches', [await lake.stage("SELECT 'x' added, 2 id", 'more')]);
    const texts = lake.files().map((path) => readFileSync(join(lake.table.location, path), 'utf8'));
    expect(texts.sort()).toEqual(['added,id\n,1\n', 'added,id\nx,2\n']);
    await lake.call('add_batches', [], ['all']);
    expect(await lake.query()).toEqual([['x', 2]]);
  });

  test('moves files of others aside, and says where they are', async () => {
    const lake = aTable();
    writeFiles(lake.table.location, { 'notes/mine.txt': 'keep me' });
    await lake.load(ids(1));
    expect(await idsIn(lake)).toEqual([1]);
    const [, refuge] = /did not write.*notes\/mine.txt.* now in (.*)\.$/.exec(lake.warnings.join()) ?? [];
    expect(readFileSync(join(refuge, 'notes/mine.txt'), 'utf8')).toBe('keep me');
  });

  test('is not changed by a job that another run has taken over from', async () => {
    const lake = aTable();
    await lake.load(ids(1));
    const batch = await lake.stage(ids(2));
    rmSync(join(lake.order.folder, 'order.json'));
    await expect(lake.call('replace_table', [batch])).rejects.toThrow('taken over');
    expect(await idsIn(lake)).toEqual([1]);
  });

  test('tells of files that are cut, overwritten or gone', async () => {
    const lake = aTable({ partitionBy: ['k'] });
    await lake.load('SELECT id, id k FROM range(0, 4, 1, 1)');
    const published = () => publishedTable(openStore(), lake.table);
    expect(await published()).toMatchObject({ rows: 4, damaged: [], gone: [] });

    const [cut, overwritten, removed] = lake.files().map((path) => join(lake.table.location, path));
    writeFileSync(cut, readFileSync(cut).subarray(0, 20));
    writeFileSync(overwritten, readFileSync(overwritten).fill(0));
    rmSync(removed);
    expect((await published())?.damaged.flatMap((file) => file.partition).sort()).toEqual(['0', '1', '2']);
    expect((await published())?.gone).toEqual([['2']]);
    await expect(lake.query()).rejects.toThrow('has lost its file k=2/');
    await expect(lake.call('read_table')).rejects.toThrow(/has lost the file k=.*--restart/);

    rmSync(lake.table.location, { recursive: true });
    expect([await published(), await lake.call('table_schema')]).toEqual([undefined, null]);
  });
});

describe.each([
  ['replace_table', [[3, 4]]],
  ['add_batches', [[1, 2, 3, 4]]],
  // Each partition changes by itself, and the last one is new.
  [
    'replace_partitions',
    [
      [2, 3],
      [2, 3, 4],
    ],
  ],
])('%s', (change, later) => {
  test('leaves the old table or the new one wherever a kill or a full disk strikes, and can be repeated', async () => {
    const lake = aTable({ partitionBy: ['k'] });
    await lake.call('replace_table', [await lake.stage(ids(1), 'one', ['a']), await lake.stage(ids(2), 'two', ['b'])]);
    const batches = [await lake.stage(ids(3), 'three', ['a']), await lake.stage(ids(4), 'four', ['c'])];
    const saved = aFolder();
    cpSync(lake.order.lake, saved, { recursive: true });

    for (const type of ['kill', 'full']) {
      const seen = new Set<string>();
      for (let at = 1; ; at++) {
        rmSync(lake.order.lake, { recursive: true });
        cpSync(saved, lake.order.lake, { recursive: true });
        const { error } = await lake.attempt(change, [lake.table, batches], { type, at });
        if (!error) break;
        expect(error).toMatch(type === 'kill' ? 'killed' : 'No space left');
        const found = await idsIn(lake);
        seen.add(`${found}`);
        expect([[1, 2], ...later]).toContainEqual(found);
        expect([[1, 2], found]).toContainEqual((await lake.query('SELECT id FROM db.things ORDER BY id')).flat());

        await lake.call(change, batches);
        expect(await idsIn(lake)).toEqual(later.at(-1));
      }
      expect(seen.size).toBe(later.length + 1);
    }
  });
});
