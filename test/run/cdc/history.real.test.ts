import { beforeAll, describe, expect, test } from 'vitest';
import { duck, lakeTable } from '../../support/duckdb.js';
import { aStream, aTable, change, control, LOADED, tableOf, timeAt } from './stream.js';

const UNTIMED = { 'commit-timestamp': undefined, 'transaction-id': undefined, 'transaction-record-id': undefined };
const BIG = '123456789012345678901234567890.000000000000000000010';
const ODD = `it's "x"); DROP SCHEMA history; -- ? $$ {fn} \\`;
const LAST_TICK = '9999-12-31T23:59:59.9999999Z';
const LONG = 'é'.repeat(40);

const ties = [
  change('ties', 'insert', 1, { id: 1, v: 'a' }),
  ...['c', 'd'].map((v) => change('ties', 'update', 5, { id: 1, v })),
];
const fills = (table) => [
  change(table, 'insert', 1, { id: 1, doc: 'long', tier: 'gold' }),
  change(table, 'update', 2, { id: 1, tier: 'iron' }),
  change(table, 'update', 3, { id: 1, tier: null }),
];
const kinds = [
  { id: 1, n: 1, mixed: 1.5, late: null, flag: true, doc: { a: [1] } },
  { id: '2', n: 2.5, mixed: true, late: 7 },
  { id: 3, mixed: 'x', doc: [], added: 'new' },
];
const kindsOf = (table) => kinds.map((row) => change(table, 'insert', 1, row));
const wideRow = Object.fromEntries(Array.from({ length: 500 }, (_, n) => [`c${n}`, timeAt(0)]));
const unusable = [
  '{"data": {"id": 1',
  '[1]',
  '{"data": {"id": 1}}',
  '['.repeat(200_000),
  change('bad', 'insert', 1, { id: 1, deep: JSON.parse('['.repeat(100) + ']'.repeat(100)) }),
  change('bad', 'upsert', 1, { id: 1 }),
  change('bad', 'insert', 1, { name: 'no key' }),
  change('bad', 'insert', 1, { id: 1 }, { 'commit-timestamp': 'yesterday' }),
  change('bad', 'insert', 1, { id: 1, Sku: 'a', sku: 'b' }),
  change('bad', 'insert', 1, { id: 1, text: 'a\0b' }),
  change('bad', 'insert', 1, { id: 'k'.repeat(3000) }),
  change('bad', 'insert', 1, { id: 1, ...Object.fromEntries(Array.from({ length: 1700 }, (_, n) => [`c${n}`, true])) }),
  change('bad', 'insert', 1, { id: 1, ...wideRow }),
];
const typed = {
  id: 'bigint',
  pay: 'numeric(6,2)',
  code: 'varchar(3)',
  born: 'date',
  seen: 'timestamptz',
  raw: 'bytea',
};

const MOVES = 40;
const hops = Array.from({ length: MOVES }, (_, n) =>
  change('hops', 'update', n + 1, { id: (n + 1) % 3, [`c${n % 7}`]: n }, { before: { id: n % 3 } }),
);

// What arrives before each of three runs.
const arrivals = [
  [
    ...ties,
    ...fills('together'),
    ...fills('whole'),
    fills('apart')[0],
    kindsOf('forth')[0],
    kindsOf('back')[2],
    change('moves', 'update', 2, { id: 9 }, { before: { id: 4 } }),
    change('unseen', 'insert', 1, { id: 4, v: 'a' }),
    change('unseen', 'update', 2, { id: 9, v: 'b' }),
    change('lives', 'update', -2e9, { id: 1, v: 'early' }),
    change('lives', 'delete', 2, { id: 1 }),
    change('lives', 'insert', 4, { id: 1, v: 'again' }),
    change('untimed', 'insert', 1, { id: 1 }, { ...UNTIMED, timestamp: '2024-01-01T00:00:07.000123Z' }),
    change('digits', 'insert', 1, { id: 'ID', n: 'N' }, { 'transaction-id': 'T' })
      .replace('"ID"', '9007199254740993')
      .replace('"N"', BIG)
      .replace('"T"', '18446744073709551615'),
    change('names', 'insert', 1, {
      ID: 1,
      'Unit Cost': 2,
      select: 3,
      OPERATION: 'mine',
      [ODD]: ODD,
      [`${LONG}a`]: 1,
      [`${LONG}b`]: 2,
    }),
    change('typed', 'insert', 1, {
      id: '1.000',
      pay: 1.5,
      code: 'abc',
      born: '2000-02-29',
      seen: timeAt(0),
      raw: '0x00FF',
    }),
    ...[{ id: 2.5 }, { pay: 1.005 }, { pay: 1e6 }, { code: 'abcd' }, { born: '0000-00-00' }, { raw: 'zz' }].map((row) =>
      change('typed', 'insert', 1, { id: 2, ...row }),
    ),
    change('spelled', 'load', 0, { id: '7.0000000000', day: '2024-01-01T02:00:00+02:00', v: 'a' }),
    change('spelled', 'update', 1, { id: 7, day: '2024-01-01 00:00:00.000' }, { 'transaction-id': '12.0' }),
    change('spelled', 'update', 2, { id: 8, day: timeAt(0) }, { before: { id: 'x' } }),
    change('parts', 'load', 0, { id: 1, whole: '7.00' }),
    change('fine', 'insert', 1, { id: 1, ends: LAST_TICK }, { 'commit-timestamp': '2024-01-01T00:00:00.9999999Z' }),
    change('fine', 'insert', 1, { id: 2, coarse: timeAt(0.5) }),
    change('raced', 'load', 0, { id: 9, v: 'a' }),
    change('raced', 'update', 2, { id: 9 }, { before: { id: 4 } }),
    change('odd', 'load', 0, { id: 1 }, { timestamp: undefined }),
    control('odd', 'drop-table', 0, { 'table-def': 7, columns: [null, { name: ODD }] }),
    control('odd', 'truncate-table', 0, {}, { timestamp: 'soon' }),
    control('odd', 'rename-column', 0, { 'old-name': ODD, 'new-name': [ODD + 1] }, { 'commit-timestamp': LAST_TICK }),
    ...[ODD, 'f'.repeat(5000), { at: [] }].map((odd, n) =>
      change(
        'odd',
        'update',
        n,
        { id: 1, n },
        { 'stream-position': odd, 'transaction-id': odd, 'lakeplan-moment': odd },
      ),
    ),
    ...hops,
    ...unusable,
    control('bad', 'create-table', 0),
    control('', 'drop-table', 5000),
    change('bad', 'insert', 1, { id: 1 }),
    change('bad', 'insert', 1, { id: 1 }),
    change('elsewhere', 'insert', 1, { id: 1 }),
  ],
  [
    change('ties', 'update', 3, { id: 1, v: 'b' }),
    fills('apart')[1],
    kindsOf('forth')[1],
    kindsOf('back')[1],
    change('moves', 'insert', 1, { id: 4, v: 'a' }),
    change('hops', 'load', 0, { id: 0, v: 'a' }),
    change('lives', 'load', 0, { id: 1, v: 'loaded', w: 'kept' }),
  ],
  [...ties, fills('apart')[2], kindsOf('forth')[2], kindsOf('back')[0]],
];

let stream: Awaited<ReturnType<typeof aStream>>;
const runs = [];

beforeAll(async () => {
  const plain =
    'bad odd ties together apart forth back moves raced hops parts unseen lives untimed digits names silent'.split(' ');
  stream = await aStream({
    tables: [
      ...plain.map((name) => aTable(name)),
      aTable('whole', { whenAbsent: 'nullify' }),
      aTable('typed', { columns: typed }),
      aTable('spelled', { key: ['id', 'day'], columns: { id: 'bigint', day: 'timestamp' } }),
      aTable('fine', { columns: { ends: 'timestamp', coarse: 'timestamp(0)' } }),
    ],
    reports: [
      {
        name: 'wholes',
        from: 'parts',
        joins: [{ table: 'spelled', match: { whole: 'id' } }],
        columns: { v: 'spelled.v' },
      },
    ],
  });
  for (const lines of arrivals) {
    stream.append(lines);
    runs.push(await stream.run());
    if (runs.length === 1) await stream.database.sql('GRANT SELECT ON history.forth_current TO PUBLIC');
  }
});

describe('versions', () => {
  test('a late change goes between its neighbours, a full tie keeps its position, and a replay adds nothing', async () => {
    expect(await stream.versions('ties', 'v')).toEqual([
      ['a', 1, 3],
      ['b', 3, 5],
      ['c', 5, 5],
      ['d', 5, null],
    ]);
    expect(tableOf(runs[2], 'ties')).toMatchObject({ sourceRows: 3, lakeRows: 0, removedRows: 3 });
  });

  test.each(['together', 'apart'])('absent means unchanged and null means NULL, arriving %s', async (table) => {
    expect(await stream.versions(table, 'doc, tier')).toEqual([
      ['long', 'gold', 1, 2],
      ['long', 'iron', 2, 3],
      ['long', null, 3, null],
    ]);
  });

  test('with nullify, absent means NULL', async () => {
    expect(await stream.versions('whole', 'doc')).toEqual([
      ['long', 1, 2],
      [null, 2, 3],
      [null, 3, null],
    ]);
  });

  test('a change of key closes the old key and takes its columns along', async () => {
    expect(await stream.versions('moves', 'id::int, v')).toEqual([
      [4, 'a', 1, 2],
      [9, 'a', 2, null],
    ]);
  });

  test('a row that the load saw under its new key keeps its columns', async () => {
    expect(await stream.rows('SELECT id::int, v FROM history.raced_current')).toEqual([[9, 'a']]);
  });

  test('a late load reaches every version of a row that changes its key again and again', async () => {
    expect(await stream.rows('SELECT v, count(*)::int FROM history.hops GROUP BY v')).toEqual([['a', MOVES + 1]]);
    expect(await stream.rows('SELECT id::int, c0::int, c6::int FROM history.hops_current')).toEqual([[1, 35, 34]]);
  });

  test('without a before-image the new key is inserted, and the run says so', async () => {
    expect(await stream.rows('SELECT id::int FROM history.unseen_current ORDER BY 1')).toEqual([[4], [9]]);
    expect(runs[0].warnings).toContainEqual(expect.stringMatching(/^unseen: .*before-image/));
    expect(tableOf(runs[0], 'unseen').notes).toContain('1 update without an earlier version, inserted');
    expect(runs[1].warnings).toEqual([]);
  });

  test('a load comes before every change, and a delete is a row that ends a life', async () => {
    const lives = await stream.versions('lives', 'operation, v, w, transaction_record_id::int');
    expect(lives).toEqual([
      ['update', 'early', 'kept', 1, -2e9, 2],
      ['load', 'loaded', 'kept', -1, LOADED, -2e9],
      ['delete', 'early', 'kept', 1, 2, 2],
      ['insert', 'again', null, 1, 4, null],
    ]);
  });

  test('without a commit time the message time is used, and the run says so', async () => {
    const query = `SELECT commit_timestamp = '2024-01-01T00:00:07.000123Z', transaction_id FROM history.untimed`;
    expect(await stream.rows(query)).toEqual([[true, null]]);
    expect(runs[0].warnings).toContainEqual(expect.stringMatching(/^untimed: .*message time/));
  });

  test('odd ids, positions and control records stop nothing', async () => {
    expect(await stream.rows('SELECT n::int FROM history.odd_current')).toEqual([[2]]);
    expect(await stream.versions('odd', 'id')).toHaveLength(4);
    expect(runs[0].warnings).toContainEqual(expect.stringMatching(/^odd: a control record has no time/));
  });

  test('a table without messages exists', async () => {
    expect(await stream.rows('SELECT id FROM history.silent_current')).toEqual([]);
  });
});

describe('columns', () => {
  test('numbers keep every digit', async () => {
    expect(await stream.rows('SELECT id, n, transaction_id FROM history.digits')).toEqual([
      ['9007199254740993', BIG, '18446744073709551615'],
    ]);
  });

  test.each(['forth', 'back'])('inferred types do not depend on the order of arrival: %s', async (table) => {
    expect(
      await stream.rows(`SELECT id, n, mixed, late, flag, doc, added FROM history.${table}_current ORDER BY id`),
    ).toEqual([
      ['1', '1', '1.5', null, true, { a: [1] }, null],
      ['2', '2.5', 'true', '7', null, null, null],
      ['3', null, 'x', null, null, [], 'new'],
    ]);
    const types = `SELECT DISTINCT concat_ws(' ', pg_typeof(id), pg_typeof(n), pg_typeof(late)) FROM history.${table}`;
    expect(await stream.rows(types)).toEqual([['text numeric numeric']]);
  });

  test("a change of type keeps the view's grants", async () => {
    expect(await stream.rows(`SELECT has_table_privilege('public', 'history.forth_current', 'SELECT')`)).toEqual([
      [true],
    ]);
  });

  test('names and values stay text, and none takes the place of another', async () => {
    const [row] = await stream.database.sql('SELECT * FROM history.names');
    expect(row).toMatchObject({ id: '1', unit_cost: '2', select: '3', source_operation: 'mine', operation: 'insert' });
    expect(row.it_s_x_drop_schema_history_fn_).toBe(ODD);
    expect(Object.keys(row).filter((name) => name.startsWith('éé'))).toHaveLength(2);
  });

  test('with a declared type, all spellings of a value are one key, and join', async () => {
    expect(await stream.versions('spelled', 'v, transaction_id')).toEqual([
      ['a', null, LOADED, 1],
      ['a', '12', 1, null],
    ]);
    expect(await stream.rows('SELECT reason FROM history.spelled_rejects')).toEqual([
      ['the old value of "id" does not fit bigint'],
    ]);
    expect(await stream.rows('SELECT v FROM history.wholes_current')).toEqual([['a']]);
  });

  test('times are cut at microseconds, and never rounded', async () => {
    expect(await stream.rows(`SELECT ends::text, to_char(commit_timestamp, 'SS.US') FROM history.fine`)).toEqual([
      ['9999-12-31 23:59:59.999999', '00.999999'],
    ]);
  });

  test('a declared type takes what it holds exactly, and rejects what it would round or cut', async () => {
    expect(await stream.rows('SELECT id, pay, code, born::text, seen, raw FROM history.typed')).toEqual([
      ['1', '1.50', 'abc', '2000-02-29', new Date(timeAt(0)), Buffer.from([0, 255])],
    ]);
    const reasons = (await stream.rows('SELECT reason FROM history.typed_rejects ORDER BY kafka_offset')).flat();
    expect(reasons.map((reason) => /"(\w+)" does not fit/.exec(reason)?.[1])).toEqual([
      'id',
      'pay',
      'pay',
      'code',
      'born',
      'raw',
    ]);
  });
});

describe('messages that cannot be used', () => {
  test('each is kept with its reason and position, and blocks nothing', async () => {
    const rejects = await stream.database.sql('SELECT * FROM history.bad_rejects ORDER BY kafka_offset');
    expect(rejects.map((it) => [it.message, arrivals[0][it.kafka_offset]])).toEqual(unusable.map((it) => [it, it]));
    const reasons = [
      'JSON',
      'object',
      'no metadata',
      'JSON',
      'nested',
      'operation',
      '"id"',
      'commit-timestamp',
      '"Sku"',
      'Unicode',
      'longer',
      '1000 columns',
      'too wide',
    ];
    expect(rejects.map((it) => it.reason)).toEqual(reasons.map((reason) => expect.stringContaining(reason)));
    expect(await stream.versions('bad', 'id')).toEqual([['1', 1, null]]);
  });

  test('recon_report adds up: messages are versions, repeats and control records, or rejects', async () => {
    const recon = await duck(`SELECT source_rows::int AS read, lake_rows::int AS kept, removed_rows::int AS skipped,
      rejected_rows::int AS rejected, matches FROM ${lakeTable(stream.root, 'lakeplan.recon_report')}
      WHERE run_id = '${runs[0].run}' AND lake_table = 'history.bad'`);
    expect(recon).toEqual([
      { read: unusable.length + 4, kept: 1, skipped: 3, rejected: unusable.length, matches: true },
    ]);
    expect(tableOf(runs[0], 'bad').notes).toContain('1 message skipped for "HR.ELSEWHERE", which is not in the plan');
  });
});
