import { readdirSync, rmSync, statSync, truncateSync } from 'node:fs';
import { expect, test } from 'vitest';
import { aConversion, errorsOf, lines } from './support.js';

function filesOf(root: string, table: string) {
  const folder = `${root}/lake/events/${table}`;
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((path) => path.endsWith('.parquet'))
    .sort()
    .map((path) => ({ path: `${folder}/${path}`, written: statSync(`${folder}/${path}`).mtimeMs }));
}

test('the schema widens day by day, and days whose input has expired are rebuilt from the lake', async () => {
  const source = aConversion({ 't/dt=20260101/a.json': lines('{"n":1,"geo":{"y":2},"later":null,"tags":[]}') });
  expect(errorsOf(await source.run())).toEqual([]);

  source.expire('t/dt=20260101');
  source.add({ 't/dt=20260102/a.json': lines('{"n":1.5,"geo":{"x":1,"y":2},"later":7,"tags":[true]}') });
  const second = await source.run();
  expect(second.of.t).toMatchObject({ status: 'SUCCESS', sourceRows: 1, lakeRows: 1 });
  expect(await source.schemas('t')).toBe(1);
  expect(await source.types('t')).toMatchObject({ n: 'DOUBLE', later: 'BIGINT', tags: 'BOOLEAN[]' });
  expect(await source.rows('t', 'n, geo')).toEqual([
    { n: 1, geo: { x: null, y: 2 } },
    { n: 1.5, geo: { x: 1, y: 2 } },
  ]);

  source.add({ 't/dt=20260103/a.json': lines('{"n":2,"geo":"none"}') });
  expect(errorsOf(await source.run())).toEqual([]);
  expect(await source.schemas('t')).toBe(1);
  expect(await source.rows('t', 'n, geo')).toEqual([
    { n: 1, geo: '{"y":2}' },
    { n: 1.5, geo: '{"x":1,"y":2}' },
    { n: 2, geo: 'none' },
  ]);
});

test('only new and changed files are read, and no row is lost to a file that has expired', async () => {
  const source = aConversion(
    {
      't/dt=1/a.json': lines({ id: 1 }, 'broken'),
      't/dt=2/a.json': lines({ id: 2 }),
      't/dt=2/b.json': lines({ id: 3 }),
      't/dt=3/a.json': lines({ id: 4 }),
      't/dt=3/b.json': lines({ id: 5 }),
      't/dt=4/a.json': lines({ id: 6 }),
      'unique/a.json': lines({ id: 1 }),
    },
    { defaults: { maxRejects: 1 }, tables: [{ from: 't' }, { from: 'unique', clean: { dedupe: true } }] },
  );
  expect(errorsOf(await source.run())).toEqual([]);
  const before = filesOf(source.root, 't');

  source.expire('t/dt=1/a.json');
  source.expire('t/dt=3/a.json');
  source.expire('unique/a.json');
  const idle = await source.run();
  expect(idle).toMatchObject({ status: 'SUCCESS', orders: 0, tables: [{ unchanged: true }, { unchanged: true }] });
  expect(filesOf(source.root, 't')).toEqual(before);

  source.add({
    't/dt=1/late.json': lines({ id: 7, extra: 'new' }, 'broken too'),
    't/dt=2/b.json': lines({ id: 8 }, { id: 9 }),
    't/dt=3/b.json': lines({ id: 5 }, { id: 10 }),
    'unique/b.json': lines({ ID: 1 }, { id: 2 }),
  });
  expect((await source.run({ type: 'merge' })).orders).toBe(0);
  const report = await source.run();
  expect(report).toMatchObject({ status: 'SUCCESS', orders: 1 });
  expect(report.of.t).toMatchObject({ sourceRows: 7, lakeRows: 5, removedRows: 1, rejectedRows: 1 });
  expect(await source.rows('t', 'dt, list(id ORDER BY id) AS ids', 'dt', 'GROUP BY dt')).toEqual([
    { dt: '1', ids: [1, 7] },
    { dt: '2', ids: [2, 8, 9] },
    { dt: '3', ids: [4, 5, 10] },
    { dt: '4', ids: [6] },
  ]);
  expect(await source.rows('t_rejects', 'text')).toEqual([{ text: 'broken' }, { text: 'broken too' }]);
  expect(await source.rows('unique', 'id')).toEqual([{ id: 1 }, { id: 2 }]);
  // The new column has rewritten nothing.
  expect(filesOf(source.root, 't')).toEqual(expect.arrayContaining([before[0], before[3]]));
});

test('a damaged day is converted again, unless that would lose rows', async () => {
  const source = aConversion({ 't/dt=1/a.json': lines({ id: 1 }), 't/dt=2/a.json': lines({ id: 2 }) });
  await source.run();
  const [first, second] = filesOf(source.root, 't');

  truncateSync(first.path, 10);
  expect((await source.run()).of.t).toMatchObject({ lakeRows: 1, notes: [expect.stringContaining(first.path)] });
  expect(await source.rows('t', 'id')).toEqual([{ id: 1 }, { id: 2 }]);

  truncateSync(second.path, 10);
  source.expire('t/dt=2');
  expect((await source.run()).of.t.error).toMatch(/dt=2.*is missing or damaged.*dt=2\/a\.json has left the source/);

  rmSync(`${source.root}/lake/events/t/dt=2`, { recursive: true });
  expect(errorsOf(await source.run())).toEqual([]);
  expect(await source.rows('t', 'id')).toEqual([{ id: 1 }]);
  expect((await source.run()).orders).toBe(0);
});
