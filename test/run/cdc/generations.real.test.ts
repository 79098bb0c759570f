// What DMS sends around reloads, DDL and busy seconds. Each case runs forwards and backwards, as a table each.
import { beforeAll, describe, expect, test } from 'vitest';
import { aStream, aTable, change, control, LOADED, tableDef, timeAt } from './stream.js';

const BATCHES = 3;

/** Messages for the table that a case is given. */
const sent =
  (operation, at, data, metadata = {}) =>
  (table) =>
    change(table, operation, at, data, { timestamp: timeAt(at), ...metadata });
const load = (at, id, v, more = {}) => sent('load', at, { id, v, ...more });
const ddl =
  (operation, at, ...rest) =>
  (table) =>
    control(table, operation, at, ...rest);
const move = (record, from, to, metadata = {}) =>
  sent('update', 5, { id: to }, { before: { id: from }, 'transaction-record-id': record, ...metadata });
const inOneSecond = (ids, positions) => [
  load(0, 1, 'new'),
  load(0, 2, 'new'),
  ...[
    ['update', { id: 1, v: 'packed' }],
    ['update', { id: 2, v: 'packed' }],
    ['update', { id: 1, v: 'shipped' }],
    ['delete', { id: 2 }],
  ].map(([operation, data], n) =>
    sent(operation, 5, data, {
      timestamp: timeAt(positions ? 5 : 5 + n / 1000),
      'transaction-id': ids[n],
      'stream-position': positions?.[n],
    }),
  ),
];
const UNORDERED = [917520, 720901, 196611, 65540];
const untimed = (record) => ({ 'commit-timestamp': undefined, timestamp: timeAt(5 + record / 1000) });

const firstLife = [
  load(1, 1, 'a'),
  load(1, 2, 'b'),
  load(2, 3, 'c'),
  sent('update', 10, { id: 1, v: 'before' }),
  sent('delete', 11, { id: 3, v: null }),
];
const dropAndCreate = (at) => [ddl('drop-table', at), ddl('create-table', at)];
const three = [load(0, 1, 'a'), load(0, 2, 'b'), load(0, 3, 'c')];
const wide = [ddl('create-table', 0, tableDef('ID', 'V', 'W')), load(0, 1, 'a', { w: 'old' })];

const cases = {
  reload: [
    [...dropAndCreate(0), ...firstLife, ...dropAndCreate(20), load(21, 1, 'after'), load(22, 3, 'back')],
    '1=after 3=back',
  ],
  unannounced: [
    [...firstLife, load(20, 0, 'new'), load(21, 1, 'after'), load(22, 3, 'back')],
    '0=new 1=after 2=b 3=back',
  ],
  reverted: [[...firstLife, load(21, 1, 'a')], '1=a 2=b'],
  replayed: [
    [...firstLife, load(21, 1, 'a'), sent('update', 10, { id: 1, v: 'before' }, { timestamp: timeAt(22) })],
    '1=before 2=b',
  ],
  twice: [[...firstLife, load(20, 1, 'x'), sent('update', 25, { id: 1, v: 'y' }), load(30, 1, 'x')], '1=x 2=b'],
  same_again: [[...firstLife, ...dropAndCreate(20), load(21, 1, 'a'), ...dropAndCreate(30), load(31, 1, 'a')], '1=a'],
  truncated_first: [[...firstLife, ddl('truncate-table', 20), load(21, 3, 'back')], '3=back'],
  created_first: [[...firstLife, ddl('create-table', 20), load(21, 3, 'back')], '3=back'],
  task_resumed: [[...firstLife, ddl('create-table', 20), sent('insert', 21, { id: 4, v: 'd' })], '1=before 2=b 4=d'],
  never_loaded: [[sent('insert', 1, { id: 1, v: 'a' }), load(20, 1, 'b')], '1=b'],
  cached: [
    [
      ...firstLife,
      ...dropAndCreate(20),
      ...[1, 2, 3].map((id) => load(20 + id, id, 'stale')),
      sent('update', 19, { id: 1, v: 'early' }, { timestamp: timeAt(25) }),
      sent('update', 21, { id: 2, v: 'during' }, { timestamp: timeAt(25) }),
      sent('delete', 22, { id: 3 }, { timestamp: timeAt(25) }),
      sent('update', 10, { id: 1, v: 'before' }, { timestamp: timeAt(26) }),
    ],
    '1=early 2=during',
  ],
  cached_unannounced: [
    [
      ...firstLife,
      load(20, 1, 'after'),
      load(23, 2, 'stale'),
      sent('update', 21, { id: 2, v: 'during' }, { timestamp: timeAt(25) }),
    ],
    '1=after 2=during',
  ],
  truncated: [
    [...firstLife, ddl('truncate-table', 20), sent('insert', 19, { id: 2 }, { timestamp: timeAt(21) })],
    '2=null',
  ],
  dropped: [[...firstLife, ddl('drop-table', 20, {}, { 'commit-timestamp': timeAt(15) })], ''],
  oracle: [
    inOneSecond(
      UNORDERED,
      ['9f', 'a0', 'ff', '100'].map((scn) => `00000000.${scn.padStart(8, '0')}.00000001.0000.01.0000:12.345.16`),
    ),
    '1=shipped',
  ],
  mysql: [
    inOneSecond(
      UNORDERED,
      ['09:998:0', '09:1000:0', '09:1000:1', '10:4:0'].map(
        (at) => `mysql-bin-changelog.0000${at}:2002:677883278264080`,
      ),
    ),
    '1=shipped',
  ],
  postgres: [inOneSecond(UNORDERED, ['1/FFFFFFF0.3', '2/9.1', '2/A.1', '2/10.1']), '1=shipped'],
  text_ids: [inOneSecond(['z', '0000:0f', 'b', 'a'], ['9', '10', '11', '100']), '1=shipped'],
  text_ids_alone: [inOneSecond(['z', 'y', 'b', 'a']), '1=shipped'],
  shifted: [[...three, move(1, 1, 2), move(2, 2, 3), move(3, 3, 4)], '2=a 3=b 4=c'],
  shifted_untimed: [[...three, ...[1, 2, 3].map((n) => move(n, n, n + 1, untimed(n)))], '2=a 3=b 4=c'],
  swapped: [[...three, move(1, 1, 2), move(2, 2, 1)], '1=b 2=a 3=c'],
  swapped_by_spare: [[...three, move(1, 1, 9), move(2, 2, 1), move(3, 9, 2)], '1=b 2=a 3=c'],
  moved_twice: [[...three, move(1, 3, 4), move(2, 4, 5)], '1=a 2=b 5=c'],
  column_dropped: [[...wide, ddl('drop-column', 5, tableDef('ID', 'W')), sent('update', 6, { id: 1 })], '1=null'],
  column_renamed: [[...wide, ddl('rename-column', 5, tableDef('ID', 'V', 'X')), sent('update', 6, { id: 1 })], '1=a'],
  column_unknown: [[...wide, ddl('drop-column', 5)], '1=a'],
};

const orders = { sent: (all) => all, reversed: (all) => all.toReversed() };
const tablesOf = (name) => Object.keys(orders).map((order) => `${name}_${order}`);

let stream: Awaited<ReturnType<typeof aStream>>;
const warnings: string[] = [];

const names = Object.keys(cases).flatMap(tablesOf);
const plan = (settings = {}) => ({ tables: names.map((name) => aTable(name, { publish: 'out', ...settings })) });
const everything = async () => {
  const each = names.map((name) => `SELECT '${name}', (to_jsonb(t) - 'kafka_offset')::text FROM history.${name} t`);
  return stream.rows(`${each.join(' UNION ALL ')} ORDER BY 1, 2`);
};

beforeAll(async () => {
  stream = await aStream(plan());
  for (let batch = 0; batch < BATCHES; batch++) {
    for (const [name, [messages]] of Object.entries(cases)) {
      for (const [order, arrange] of Object.entries(orders)) {
        const now = arrange(messages).filter((_, n) => Math.floor((n * BATCHES) / messages.length) === batch);
        stream.append(now.map((message) => message(`${name}_${order}`)));
      }
    }
    warnings.push(...(await stream.run()).warnings);
  }
  const tables = names.map((name) => aTable(name, { topic: 'out' }));
  stream.edit({ tables, target: { connection: 'warehouse', schema: 'copy' } }, 'consumer');
  await stream.run('consumer');
});

describe.each(Object.entries(cases))('%s', (name, [, expected]) => {
  test('has the right current rows in either order of arrival, also for a consumer', async () => {
    for (const table of tablesOf(name).flatMap((table) => [`history.${table}`, `copy.${table}`])) {
      const rows = await stream.rows(`SELECT id, v FROM ${table}_current ORDER BY id`);
      expect([table, rows.map(([id, v]) => `${id}=${v}`).join(' ')]).toEqual([table, expected]);
    }
  });

  test('has the same history in either order of arrival', async () => {
    const all = (table) => stream.rows(`SELECT to_jsonb(t) - 'kafka_offset' FROM history.${table} t ORDER BY 1`);
    expect(await all(`${name}_reversed`)).toEqual(await all(`${name}_sent`));
  });
});

const past = [
  [1, 'a', LOADED, 10],
  [3, 'c', LOADED, 11],
  [1, 'before', 10, 20],
  [3, 'c', 11, 11],
];

test('a reload ends every row, and leaves the past as it was', async () => {
  expect((await stream.versions('reload_sent', 'id::int, v')).toSorted()).toEqual(
    [...past, [2, 'b', LOADED, 20], [1, 'after', 20, null], [3, 'back', 20, null]].toSorted(),
  );
  expect(warnings.filter((it) => it.startsWith('reload_sent:'))).toEqual([]);
});

test('a reload without control records ends only the rows that it brings, and warns', async () => {
  expect((await stream.versions('unannounced_sent', 'id::int, v')).toSorted()).toEqual(
    [...past, [2, 'b', LOADED, null], [0, 'new', 20, null], [1, 'after', 20, null], [3, 'back', 20, null]].toSorted(),
  );
  expect(warnings).toContainEqual(expect.stringMatching(/^unannounced_sent: .*deleted rows may remain/));
});

test('a renamed column takes its value along, and one that is not named gets a warning', async () => {
  expect(await stream.versions('column_renamed_sent', 'w, x')).toEqual([
    ['old', null, LOADED, 6],
    [null, 'old', 6, null],
  ]);
  expect(warnings).toContainEqual(expect.stringMatching(/^column_unknown_sent: .*IncludeControlDetails/));
});

test('an id that is no number is shown as it was sent', async () => {
  expect(await stream.rows('SELECT transaction_id FROM history.text_ids_sent_current')).toEqual([['b']]);
});

test('neither a rebuild nor reading everything again changes a version', async () => {
  const before = await everything();
  stream.edit(plan({ publish: undefined }));
  await stream.run('hr', { restart: true });
  expect(await everything()).toEqual(before);
});
