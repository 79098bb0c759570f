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
