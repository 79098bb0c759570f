import { copyFileSync, readdirSync, rmSync, statSync, truncateSync } from 'node:fs';
import { expect, test } from 'vitest';
import { duck } from '../../support/duckdb.js';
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

test('a loss in the lake costs no row whose input has expired, unless --restart asks for that', async () => {
  const names = ['lost_file', 'lost_commit', 'lost_list', 'complete', 'lost_rejects', 'intruded'];
  const source = aConversion(
    Object.fromEntries(
      names.flatMap((name) => [1, 2].map((id) => [`${name}/dt=1/${id}.json`, lines({ id }, 'broken')])),
    ),
    { defaults: { maxRejects: 2 } },
  );
  expect(errorsOf(await source.run())).toEqual([]);
  source.add({ 'lost_file/dt=1/3.json': lines({ id: 3 }) });
  const [first] = filesOf(source.root, 'lost_file');
  await source.run();

  const records = `${source.root}/lake/_lakeplan/manifests/events`;
  const ids = async (table: string) => (await source.rows(table, 'id')).map(({ id }) => id);
  for (const name of names.filter((name) => name !== 'complete')) source.expire(`${name}/dt=1/1.json`);
  source.expire('lost_file/dt=1/3.json');
  copyFileSync(first.path, `${source.root}/lake/events/intruded/dt=1/lakeplan-0123456789abcdef-00000.snappy.parquet`);
  rmSync(first.path);
  for (const name of ['lost_commit', 'complete']) rmSync(`${records}/${name}/manifest.json`);
  rmSync(`${records}/lost_list/days`, { recursive: true });
  truncateSync(filesOf(source.root, 'lost_rejects_rejects')[0].path, 10);

  const { of, warnings } = await source.run();
  for (const name of ['lost_file', 'lost_commit', 'lost_list']) expect(of[name].error, name).toContain('--restart');
  expect(await ids('lost_file')).toEqual([3]);
  for (const name of names.slice(1)) expect(await ids(name), name).toEqual([1, 2]);
  expect([of.complete, of.intruded, of.lost_rejects].map(({ status }) => status)).toEqual(Array(3).fill('SUCCESS'));
  expect(of.lost_rejects.notes).toEqual([expect.stringContaining('Its rejects are lost')]);
  expect(warnings).toContainEqual(expect.stringMatching(/events\.intruded held files.*found/));

  const restarted = await source.run({ restart: true });
  expect(errorsOf(restarted)).toEqual([]);
  expect(await Promise.all(names.map(ids))).toEqual([[2], [2], [1, 2], [1, 2], [1, 2], [1, 2]]);
  expect(restarted.warnings).toContainEqual(expect.stringMatching(/earlier rows of events\.lost_file.*are kept in/));
  const setAside = async (folder: string) =>
    (await duck(`SELECT id::INT AS id FROM '${records}/${folder}/**/*.parquet' ORDER BY id`)).map(({ id }) => id);
  expect(await setAside('lost_file/replaced')).toEqual([3]);
  expect(await setAside('lost_commit/found')).toEqual([1, 2]);
  expect((await source.run()).orders).toBe(0);
});

test("a table that is pointed at another folder gets that one's rows alone, and the old ones are set aside", async () => {
  const person = (id: number) => lines({ id, email: 'CANARY' }, 'broken');
  const entries = (from: string, mask = {}) => [
    { name: 't', from, mask },
    { name: 'masked', from, mask: from === 'old' ? {} : { email: 'drop' } },
  ];
  const source = aConversion(
    { 'old/dt=1/a.json': person(1), 'new/dt=2/a.json': lines({ id: 2, email: 'CANARY' }) },
    { tables: entries('old'), defaults: { maxRejects: 1 } },
  );
  expect(errorsOf(await source.run())).toEqual([]);

  source.edit({ tables: entries('new') });
  const report = await source.run({ type: 'merge' });
  expect(errorsOf(report)).toEqual([]);
  for (const table of ['t', 'masked']) {
    expect(await source.rows(table, 'id')).toEqual([{ id: 2 }]);
    expect(await source.rows(`${table}_rejects`, 'line')).toEqual([]);
  }
  expect(report.warnings.toSorted()).toEqual([
    expect.stringMatching(/^1 earlier rows of events\.masked .*from new instead of old.*not kept/),
    expect.stringMatching(/^1 earlier rows of events\.t .*from new instead of old.*are kept in/),
  ]);
  const setAside = () => duck(`FROM glob('${source.root}/lake/_lakeplan/manifests/**/*.parquet')`);
  expect(await setAside()).toEqual([{ file: expect.stringContaining('/events/t/replaced/') }]);

  source.edit({ tables: entries('new', { email: 'drop' }) });
  expect(errorsOf(await source.run({ type: 'merge' }))).toEqual([]);
  expect(await setAside()).toEqual([]);
});

test('a table whose files are all empty is not read again, and gets its columns from the first record', async () => {
  const source = aConversion({ 't/dt=1/a.json': '', 't/dt=2/a.json': '\n' });
  expect(errorsOf(await source.run())).toEqual([]);
  expect((await source.run()).orders).toBe(0);

  source.add({ 't/dt=3/a.json': lines({ id: 1 }) });
  expect(errorsOf(await source.run())).toEqual([]);
  expect(await source.rows('t')).toEqual([{ id: 1, dt: '3' }]);
  expect((await source.run()).orders).toBe(0);
});
