import { readFileSync, writeFileSync } from 'node:fs';
import * as fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { modelOf } from './model.js';
import { aStream, aTable, change, control, LOADED, tableDef, timeAt } from './stream.js';

const STREAMS = 150;
const BATCHES = 5;
const SEED = 18;

const tables = [
  { name: 'people', key: ['id'], fields: ['team', 'floor', 'note'] },
  { name: 'teams', key: ['id'], fields: ['site', 'note'], whenAbsent: 'nullify' },
  { name: 'rooms', key: ['site', 'floor'], fields: ['note'] },
];
const toTeams = { table: 'teams', match: { 'people.team': 'id' } };
const toRooms = { table: 'rooms', match: { 'teams.site': 'site', 'people.floor': 'floor' } };
const columns = { id: 'people.id', person: 'people.note', team: 'teams.note', room: 'rooms.note' };
const reports = [
  { name: 'lefts', from: 'people', joins: [toTeams, toRooms].map((join) => ({ ...join, type: 'left' })), columns },
  { name: 'inners', from: 'people', joins: [toTeams, toRooms], columns },
  { name: 'mixed', from: 'people', joins: [toTeams, { ...toRooms, type: 'left' }], columns },
  {
    name: 'members',
    from: 'teams',
    joins: [{ table: 'people', match: { 'teams.id': 'team' }, type: 'left', toMany: true }],
    columns: { id: 'teams.id', member: 'people.id', person: 'people.note' },
  },
];
const kept = [
  ...tables.map(({ name, key, fields }) => ({
    name,
    key,
    columns: [...key, ...fields, ...(name === 'rooms' ? ['label'] : [])],
    from: `HR.${name}`,
  })),
  ...reports.map(({ name, columns }) => ({
    name,
    key: name === 'members' ? ['id', 'member'] : ['id'],
    columns: Object.keys(columns),
    from: `history.${name}`,
  })),
];

// Changes are committed every ten seconds, and sent one second later. But DMS cached those of second 20 while it loaded
// people again, and those of second 40 for teams. At second 70 the source's clock ran ahead.
const COMMITS = [0, 10, 20, 30, 40, 50, 60, 70, 80];
const sentAt = (table, at) => ({ people: { 20: 28 }, teams: { 40: 48, 70: 64 } })[table]?.[at] ?? at + 1;
const heldAt = { people: { 20: [25, 1] }, teams: { 40: [45, 1], 70: [65, -1] } };
/** When each load began. Only that of people is announced. */
const LOADS = { people: [-5, 25], teams: [-5, 45], rooms: [-5] };

/** The three transactions of a second, in the stream's order, which neither their ids nor their positions' text show. */
const TRANSACTIONS = [917520, '0007.01a', 196611];
const positionOf = (place, record) => `00000002/${(0xf0 + place * 8 + record).toString(16).toUpperCase()}.1`;

const committed = (at, place) => ({ 'commit-timestamp': timeAt(at), 'stream-position': positionOf(place, 7) });
const controls = [
  ...tables.flatMap(({ name, key, fields }) => [
    control(name, 'drop-table', -6),
    control(name, 'create-table', -5, tableDef(...key, ...fields)),
  ]),
  control('people', 'drop-table', 24),
  control('people', 'create-table', 25),
  control('rooms', 'create-table', 35),
  control('people', 'truncate-table', 51, {}, committed(50, 0)),
  control('teams', 'truncate-table', 65),
  control('people', 'drop-column', 71, { 'column-names': ['NOTE'] }, committed(70, 1)),
  control('rooms', 'rename-column', 55, tableDef('site', 'floor', 'label')),
];
const NO_IDS = [null, null];
const controlSteps = [
  { table: 'people', operation: 'end', order: [24], ids: NO_IDS },
  { table: 'people', operation: 'end', order: [50, 1, 50, 0, 7], ids: NO_IDS },
  { table: 'teams', operation: 'end', order: [65], ids: NO_IDS },
  { table: 'people', operation: 'alter', order: [70, 1, 70, 1, 7], alter: ({ note, ...row }) => row },
  {
    table: 'rooms',
    operation: 'alter',
    order: [55],
    alter: ({ note, ...row }) => (note === undefined ? row : { ...row, label: note }),
  },
].map((step) => ({ ...step, order: [...step.order, 0, 0, 0, 0].slice(0, 5) }));

/** Few values and few moments, so that keys meet, rows join and commit times tie. */
function aTransactionOf({ name, key, fields }) {
  const value = fc.integer({ min: 1, max: 2 });
  const keys = fc.record(Object.fromEntries(key.map((column) => [column, value])));
  const cell = (column) => fc.option(column === 'note' ? fc.nat(99) : value, { freq: 10 });
  const cells = Object.fromEntries(fields.map((column) => [column, cell(column)]));
  const data = fc
    .tuple(keys, fc.oneof(fc.record(cells), fc.record(cells, { requiredKeys: [] })))
    .map(([keys, cells]) => ({ ...keys, ...cells }));
  const update = fc.record({ operation: fc.constant('update'), data, before: fc.option(keys, { nil: undefined }) });
  const changes = fc.array(fc.oneof(update, fc.record({ operation: fc.constantFrom('insert', 'delete'), data })), {
    minLength: 1,
    maxLength: 4,
  });
  const transaction = fc.tuple(fc.constantFrom(...COMMITS), fc.nat(2), changes).map(([at, place, changes]) =>
    changes.map((it, record) => ({
      ...it,
      table: name,
      at,
      transaction: `${at} ${place}`,
      order: [...(heldAt[name]?.[at] ?? [at, 1]), at, place, record],
      ids: [TRANSACTIONS[place], record],
      metadata: {
        'transaction-id': TRANSACTIONS[place],
        'transaction-record-id': record,
        'stream-position': positionOf(place, record),
      },
      sent: sentAt(name, at),
    })),
  );
  const load = fc.tuple(fc.constantFrom(...LOADS[name]), data).map(([sent, data]) => {
    const order = [sent < 0 ? LOADED : sent, 0, 0, 0, 0];
    const transaction = JSON.stringify([sent, key.map((column) => data[column])]);
    return [{ table: name, operation: 'load', data, at: 0, sent, transaction, order, ids: [null, -1] }];
  });
  return fc.oneof(transaction, transaction, load);
}

const aSetOfChanges = fc.uniqueArray(fc.oneof(...tables.map(aTransactionOf)), {
  minLength: 8,
  maxLength: 24,
  size: 'max',
  selector: ([it]) => it.table + it.transaction,
});

/** Each stream has numbers of its own, so all can share the tables. */
const streams = (await fc.sample(aSetOfChanges, { seed: SEED, numRuns: STREAMS })).map((transactions, index) => {
  const own = (row) =>
    Object.fromEntries(Object.entries(row).map(([name, n]) => [name, n === null ? n : index * 100 + n]));
  return transactions.flat().map((it) => ({ ...it, data: own(it.data), before: it.before && own(it.before) }));
});
const models = streams.map((changes) => modelOf(tables, reports, [...controlSteps, ...changes]));

function message({ table, operation, at, data, before, metadata }, sent) {
  return change(table, operation, at, data, { before, timestamp: timeAt(sent), ...metadata });
}

const shuffled = async (lines) =>
  (await fc.sample(fc.shuffledSubarray(lines, { minLength: lines.length }), { seed: SEED, numRuns: 1 }))[0];
const sorted = (rows) => rows.map((row) => JSON.stringify(row)).sort();
const numbers = (names) => names.map((name) => `${name}::int`).join();

let stream: Awaited<ReturnType<typeof aStream>>;

beforeAll(async () => {
  const plan = (publishes: boolean) => ({
    tables: tables.map(({ name, key, whenAbsent }) =>
      aTable(name, { key, whenAbsent, publish: publishes ? 'out' : undefined }),
    ),
    reports: reports.map((report) => ({
      ...report,
      joins: report.joins.map(({ toMany, ...join }) => join),
      topic: publishes ? 'out' : undefined,
    })),
  });
  const into = (schema: string) => ({ target: { connection: 'warehouse', schema } });
  stream = await aStream(plan(true));
  stream.edit({ ...plan(false), ...into('at_once') }, 'at-once');
  stream.edit({ tables: kept.map(({ from, key }) => ({ from, key, topic: 'out' })), ...into('copy') }, 'consumer');

  const changes = streams.flat();
  const again = (it) => message(it, it.sent + (it.operation === 'load' ? 0.5 : 2000));
  const resent = changes.filter((_, index) => index % 3 === 0).map(again);
  const lines = await shuffled([...controls, ...controls, ...changes.map((it) => message(it, it.sent)), ...resent]);
  const size = Math.ceil(lines.length / BATCHES);
  for (let start = 0; start < lines.length; start += size) {
    stream.append(lines.slice(start, start + size));
    await stream.run();
  }
  await stream.run('at-once');
  const sent = readFileSync(stream.file('out'), 'utf8').trim().split('\n');
  writeFileSync(stream.file('out'), (await shuffled([...sent, ...sent.slice(0, 500)])).join('\n'));
  await stream.run('consumer');
});

test.each(kept)(
  '$name has the versions of the model, from shuffled and repeated batches',
  async ({ name, columns }) => {
    const expected = models.flatMap((model) => model[name]);
    const found = await stream.versions(
      name,
      `${numbers(columns)}, transaction_id, transaction_record_id::int, operation`,
    );
    // A report takes its ids from the moment, which holds none that is text, and none for a reload.
    const isReport = reports.some((report) => report.name === name);
    const shown = ([id, record], from) => [
      id === null || (isReport && typeof id === 'string') ? null : String(id),
      isReport && record === -1 && from !== LOADED ? null : record,
    ];
    expect(expected.length).toBeGreaterThan(STREAMS / 2);
    expect(sorted(found)).toEqual(
      sorted(
        expected.map(({ row, ids, operation, from, to }) => [
          ...columns.map((it) => row[it]),
          ...shown(ids, from),
          operation,
          from,
          to,
        ]),
      ),
    );
  },
);

test.each(kept)('$name is the same in every column when all messages come at once', async ({ name }) => {
  const all = (schema) =>
    stream.rows(`SELECT (to_jsonb(t) - 'kafka_offset')::text FROM ${schema}.${name} t ORDER BY 1`);
  expect(await all('at_once')).toEqual(await all('history'));
});

test.each(kept)('a plan that consumes what $name sends reaches the same current rows', async ({ name, columns }) => {
  const current = async (schema) =>
    sorted(await stream.rows(`SELECT ${numbers(columns)} FROM ${schema}.${name}_current`));
  expect(await current('copy')).toEqual(await current('history'));
});
