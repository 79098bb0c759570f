import { readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { modelOf } from './model.js';
import { aStream, aTable, change, timeAt } from './stream.js';

const STREAMS = 150;
const BATCHES = 5;
const SEED = 8;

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
  ...tables.map(({ name, key, fields }) => ({ name, key, columns: [...key, ...fields], from: `HR.${name}` })),
  ...reports.map(({ name, columns }) => ({
    name,
    key: name === 'members' ? ['id', 'member'] : ['id'],
    columns: Object.keys(columns),
    from: `history.${name}`,
  })),
];

/** Few values and few moments, so that keys meet, rows join and commit times tie. */
function aChangeOf({ name, key, fields }) {
  const value = fc.integer({ min: 1, max: 2 });
  const keys = fc.record(Object.fromEntries(key.map((column) => [column, value])));
  const cell = (column) => fc.option(column === 'note' ? fc.nat(99) : value, { freq: 10 });
  const cells = Object.fromEntries(fields.map((column) => [column, cell(column)]));
  return fc.record({
    table: fc.constant(name),
    operation: fc.constantFrom('load', 'insert', 'update', 'update', 'update', 'delete'),
    moment: fc.tuple(fc.nat(6), fc.constantFrom(9, 10), fc.nat(1)),
    data: fc.tuple(keys, fc.oneof(fc.record(cells), fc.record(cells, { requiredKeys: [] }))),
    before: fc.oneof(fc.constant(undefined), keys),
  });
}

const aSetOfChanges = fc.uniqueArray(fc.oneof(...tables.map(aChangeOf)), {
  minLength: 8,
  maxLength: 30,
  size: 'max',
  selector: (it) => JSON.stringify([it.table, it.operation === 'load' ? it.data[0] : it.moment]),
});

/** Each stream has numbers of its own, so all can share the tables. */
const streams = fc.sample(aSetOfChanges, { seed: SEED, numRuns: STREAMS }).map((changes, index) => {
  const own = (row) =>
    Object.fromEntries(Object.entries(row).map(([name, n]) => [name, n === null ? n : index * 100 + n]));
  return changes.map(({ data, before, ...rest }) => ({
    ...rest,
    data: own({ ...data[0], ...data[1] }),
    before: rest.operation === 'update' && before ? own(before) : undefined,
  }));
});
const models = streams.map((changes) => modelOf(tables, reports, changes));

function message({ table, operation, moment: [at, transaction, record], data, before }, sentAt) {
  const ids = operation === 'load' ? {} : { 'transaction-id': transaction, 'transaction-record-id': record };
  return change(table, operation, at, data, { before, timestamp: timeAt(sentAt), ...ids });
}

const shuffled = (lines) =>
  fc.sample(fc.shuffledSubarray(lines, { minLength: lines.length }), { seed: SEED, numRuns: 1 })[0];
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
  const resent = changes.filter((_, index) => index % 3 === 0).map((it) => message(it, 2000));
  const lines = shuffled([...changes.map((it) => message(it, 1000)), ...resent]);
  const size = Math.ceil(lines.length / BATCHES);
  for (let start = 0; start < lines.length; start += size) {
    stream.append(lines.slice(start, start + size));
    await stream.run();
  }
  await stream.run('at-once');
  const sent = readFileSync(stream.file('out'), 'utf8').trim().split('\n');
  writeFileSync(stream.file('out'), shuffled([...sent, ...sent.slice(0, 500)]).join('\n'));
  await stream.run('consumer');
});

test.each(kept)(
  '$name has the versions of the model, from shuffled and repeated batches',
  async ({ name, columns }) => {
    const expected = models.flatMap((model) => model[name]);
    const found = await stream.versions(
      name,
      `${numbers([...columns, 'transaction_id', 'transaction_record_id'])}, operation`,
    );
    expect(expected.length).toBeGreaterThan(STREAMS / 2);
    expect(sorted(found)).toEqual(
      sorted(
        expected.map(({ row, moment: [at, ...ids], operation, to }) => [
          ...columns.map((it) => row[it]),
          ...ids,
          operation,
          at,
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
