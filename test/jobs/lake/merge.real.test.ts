import { expect, test } from 'vitest';
import { aTable, filesUnder, READERS } from './a-lake.js';

const rows = (values: string, columns = 'id, k, v') => `SELECT * FROM VALUES ${values} t(${columns})`;

test.each(READERS)(
  '%s: a merge replaces, moves, adds and deletes rows, and rewrites only the files in which one changes',
  async (reader) => {
    const lake = aTable({ reader, partitionBy: ['k'] });
    await lake.load(
      rows("(1, 'a', 'old'), (2, 'a', 'old'), (NULL, 'a', 'old'), (3, 'b', 'old'), (4, 'c', 'old'), (5, 'd', 'old')"),
    );
    const untouched = lake.files().filter((path) => path.startsWith('k=d/'));
    const batch = await lake.stage(
      rows("(NULL, 'a', 'new', 9), (3, 'e', 'moved', 9), (5, 'd', 'old', NULL), (6, 'a', 'new', 9)", 'id, k, v, added'),
      'increment',
    );
    for (const _time of ['first', 'again']) {
      expect(await lake.call('merge_batch', batch, ['id'], { sql: 'SELECT explode(array(2, 4)) id' })).toMatchObject({
        rows: 5,
      });
    }
    expect(await lake.query()).toEqual([
      [1, 'a', 'old', null],
      [3, 'e', 'moved', 9],
      [5, 'd', 'old', null],
      [6, 'a', 'new', 9],
      [null, 'a', 'new', 9],
    ]);
    expect(lake.files()).toEqual([expect.stringMatching('^k=a/'), ...untouched, expect.stringMatching('^k=e/')]);
    expect(filesUnder(lake.order.workspace)).toEqual([]);
  },
);

test.each(READERS)('%s: a merge without rows rewrites nothing, and one with a key twice is refused', async (reader) => {
  const lake = aTable({ reader });
  await lake.load(rows("(1, 'a', 'old')"));
  const before = lake.files();
  await lake.call('merge_batch', await lake.stage(`${rows("(1, 'a', 'new')")} WHERE false`, 'none'), ['id']);
  const twice = await lake.stage(rows("(2, 'a', 'x'), (2, 'a', 'y')"), 'twice');
  await expect(lake.call('merge_batch', twice, ['id', 'k'])).rejects.toThrow('have the same id, k');
  expect(lake.files()).toEqual(before);
});

test.each(READERS)(
  '%s: compacting brings parts to `files`, after which one cannot be replaced alone',
  async (reader) => {
    const lake = aTable({ reader, files: 1 });
    const parts = [await lake.stage('SELECT 1 id', 'one'), await lake.stage('SELECT 2 id', 'two')];
    await lake.call('replace_table', parts);
    expect(await lake.call('compact')).toMatchObject({ rows: 2, files: 1 });
    expect(await lake.attempt('compact', [lake.table])).toMatchObject({ jobs: 0 });
    await lake.call('add_batches', parts);
    await expect(lake.call('add_batches', [await lake.stage('SELECT 3 id', 'two')])).rejects.toThrow('--restart');
    expect(await lake.select('id')).toEqual([{ id: 1 }, { id: 2 }]);
  },
);
