// `cdc/` holds what release 8fb21e4 left after one run: its schema, its ledger, and the topics in and out.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { aStream, change, LOADED, tableOf } from '../run/cdc/stream.js';

const STORED = join(import.meta.dirname, 'cdc');
const TABLES = ['people', 'teams', 'staff'];

let stream: Awaited<ReturnType<typeof aStream>>;
let [stored, opened, runs] = [[], [], []];

beforeAll(async () => {
  stream = await aStream({});
  cpSync(STORED, stream.root, { recursive: true });
  await stream.database.sql(readFileSync(join(STORED, 'history.sql'), 'utf8'));
  const versions = (table) =>
    stream.rows(`SELECT '${table}', version_id, id, operation, valid_from, valid_to, transaction_id::text, kafka_offset
      FROM history.${table} WHERE id <> 5`);
  const all = async () => (await Promise.all(TABLES.map(versions))).flat();
  stored = await all();
  runs = [await stream.run()];
  opened = await all();
  stream.append([
    change('people', 'update', 80, { id: 4, team: 8 }),
    change('teams', 'update', 90, { id: 8, name: 'grey' }),
  ]);
  runs.push(await stream.run());
});

test('every stored version is still there, and the stream is not read again', () => {
  expect(stored).toHaveLength(17);
  expect(opened).toHaveLength(stored.length);
  expect(opened).toEqual(expect.arrayContaining(stored));
  expect(tableOf(runs[0], 'teams').sourceRows).toBe(0);
});

test('what the release got wrong is put right from its log, and the run says what it cannot know', async () => {
  expect(await stream.versions('sites', 'city')).toEqual([
    ['Oslo', LOADED, 10],
    ['Graz', 10, 71],
    ['Bern', 71, null],
  ]);
  expect(await stream.rows(`SELECT name FROM history.people WHERE operation = 'delete'`)).toEqual([['Cy']]);
  expect(await stream.rows('SELECT team FROM history.staff_current WHERE id = 5')).toEqual([['red']]);
  expect(runs[0].warnings).toContainEqual(expect.stringMatching(/^teams: .*skipped control records.*--restart/));
  expect(runs[1].warnings).toEqual([]);
});

test('tables and reports go on from the stored offsets', async () => {
  expect(tableOf(runs[1], 'people')).toMatchObject({ sourceRows: 1, lakeRows: 1 });
  expect((await stream.versions('staff', 'id::int, name, team')).filter(([, name]) => name === 'Bo')).toEqual([
    [2, 'Bo', 'red', LOADED, 20],
    [2, 'Bo', 'red', 20, 20],
    [4, 'Bo', 'red', 20, 80],
    [4, 'Bo', 'green', 80, 90],
    [4, 'Bo', 'grey', 90, null],
  ]);
});

test('a consumer of the old and the new outgoing messages reaches the current rows', async () => {
  const tables = ['HR.PEOPLE', 'history.staff'].map((from) => ({ from, topic: 'out', key: ['id'] }));
  stream.edit({ tables, target: { connection: 'warehouse', schema: 'copy' } }, 'consumer');
  await stream.run('consumer');
  for (const table of ['people', 'staff']) {
    const current = (schema) => stream.rows(`SELECT id, name, team FROM ${schema}.${table}_current ORDER BY id`);
    expect(await current('copy')).toEqual(await current('history'));
  }
});

test('reading the topic again adds no version, and no warning', async () => {
  const count = () => stream.rows('SELECT count(*) FROM history.people UNION ALL SELECT count(*) FROM history.staff');
  const before = await count();
  const { tables, warnings } = await stream.run('hr', { restart: true });
  expect(tables.slice(0, 3).map((table) => table.lakeRows)).toEqual([0, 0, 0]);
  expect(await count()).toEqual(before);
  expect(warnings).toEqual([expect.stringContaining('people_rejects')]);
});
