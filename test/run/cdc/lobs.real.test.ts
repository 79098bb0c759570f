import { beforeAll, expect, test } from 'vitest';
import { aPostgresDatabase } from '../../support/postgres.js';
import { aStream, aTable, change, tableOf, timeAt } from './stream.js';

const CUT = '12345678';
const WHOLE = `${CUT} and the 'rest' \\`;
const clock = (hours: number) => new Date(Date.now() + hours * 3_600_000).toISOString().slice(11, 16);

let stream: Awaited<ReturnType<typeof aStream>>;
let source: Awaited<ReturnType<typeof aPostgresDatabase>>;
let whileClosed: { report: object; rows: unknown[] };

const cvOf = (id: number) =>
  stream.rows(`SELECT cv, truncated_columns FROM history.people WHERE id = ${id} ORDER BY valid_from`);

beforeAll(async () => {
  source = await aPostgresDatabase(
    'CREATE SCHEMA hr; CREATE TABLE hr."People" ("ID" int, name text, cv text, photo bytea)',
  );
  await source.sql(
    `INSERT INTO hr."People" VALUES (1, 'b', $1, '\\x0102030405060708ff'), (2, 'a', 'another text', NULL), (4, 'a', $1, NULL),
    (5, 'changed', $1, NULL), (7, 'a', $1, NULL), (8, 'a', '€€€€', NULL), (9, 'a', $1, NULL)`,
    [WHOLE],
  );
  await source.sql(`ALTER TABLE hr."People" ADD edited timestamp DEFAULT '2024-01-01 00:00:01'`);
  await source.sql(`INSERT INTO hr."People" VALUES (11, 'a', $1, NULL, '2024-01-01 01:00:01')`, [WHOLE]);
  const lobs = { columns: ['cv', 'photo'], maxBytes: 8, connection: 'hr' };
  const report = { name: 'cvs', from: 'people', columns: { id: 'people.id', text: 'people.cv' } };
  stream = await aStream(
    { tables: [aTable('people', { lobs, columns: { photo: 'bytea' } })], reports: [report] },
    { hr: { ...source.connection, window: { from: clock(2), to: clock(3), timezone: 'UTC' } } },
  );
  stream.append([
    change('people', 'insert', 1, { id: 1, name: 'a', cv: CUT, photo: '0x0102030405060708' }),
    change('people', 'update', 2, { id: 1, name: 'b' }),
    ...[2, 3, 4, 5, 6, 9, 11].map((id) => change('people', 'insert', 1, { id, name: 'a', cv: CUT, edited: timeAt(1) })),
    change('people', 'update', 2, { id: 4, cv: CUT }),
    change('people', 'update', 2, { id: 7 }, { before: { id: 6 } }),
    change('people', 'insert', 1, { id: 8, cv: '€€' }),
    change('people', 'insert', 1, { id: 10, cv: 'short' }),
  ]);
  whileClosed = { report: await stream.run(), rows: await cvOf(1) };
  stream.reconnect({ hr: { ...source.connection, maxConnections: 1 } });
  await stream.run();
});

test("behind the source's closed window the stream goes on, and cut values wait", () => {
  expect(whileClosed.rows).toEqual([
    [CUT, ['cv', 'photo']],
    [CUT, ['cv', 'photo']],
  ]);
  expect(tableOf(whileClosed.report, 'people').notes).toContain('9 rows waiting for large objects from "hr"');
});

test('a whole value reaches its version, the versions that inherit it, and the reports', async () => {
  expect(await cvOf(1)).toEqual([
    [WHOLE, null],
    [WHOLE, null],
  ]);
  expect([...(await cvOf(6)), ...(await cvOf(7))]).toEqual([
    [WHOLE, null],
    [WHOLE, null],
  ]);
  expect([...(await cvOf(8)), ...(await cvOf(10))]).toEqual([
    ['€€€€', null],
    ['short', null],
  ]);
  expect(await stream.rows(`SELECT encode(photo, 'hex') FROM history.people_current WHERE id = 1`)).toEqual([
    ['0102030405060708ff'],
  ]);
  expect(await stream.rows('SELECT text, truncated_columns FROM history.cvs_current WHERE id < 3 ORDER BY id')).toEqual(
    [
      [WHOLE, null],
      [CUT, ['text']],
    ],
  );
});

test.each([
  ['holds another value', 2],
  ['is gone', 3],
  ['has changed since', 5],
  ['was edited at another time', 11],
])('a version stays marked where the source row %s', async (_how, id) => {
  expect(await cvOf(id)).toEqual([[CUT, ['cv']]]);
});

test('a version that a later one has replaced is not given the later value', async () => {
  expect(await cvOf(4)).toEqual([
    [CUT, ['cv']],
    [WHOLE, null],
  ]);
});

test('messages that were under way when a value was fetched put it right', async () => {
  stream.append([
    change('people', 'update', 3, { id: 5, name: 'changed' }),
    change('people', 'update', 3, { id: 9, cv: CUT }),
  ]);
  await stream.run();
  expect(await cvOf(5)).toEqual([
    [WHOLE, null],
    [WHOLE, null],
  ]);
  expect(await cvOf(9)).toEqual([
    [CUT, ['cv']],
    [WHOLE, null],
  ]);
});

test('fetched values outlast a rebuild', async () => {
  await source.sql('DELETE FROM hr."People"');
  const before = await cvOf(1);
  stream.edit({ tables: [aTable('people', { lobs: { columns: ['cv', 'photo'], maxBytes: 8, connection: 'hr' } })] });
  await stream.run();
  expect(await cvOf(1)).toEqual(before);
});
