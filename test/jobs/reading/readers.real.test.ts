import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { driveRun } from '../../../infra/run/local/drive.js';
import { LocalEngine } from '../../../infra/run/local/engine.js';
import { duck, lakeTable } from '../../support/duckdb.js';
import { anExtractOf, aPostgresExtract, expectSuccess, range } from '../../support/extract.js';
import { aPostgresDatabase } from '../../support/postgres.js';
import { localRunOf } from '../../support/spark.js';
import { POSTGRES_OWN_TYPES, POSTGRES_VALUES } from '../columns/postgres-values.js';
import { aValueTable } from '../columns/value-table.js';

const manifestOf = (root: string, table: string) =>
  JSON.parse(readFileSync(join(root, 'lake/_lakeplan/manifests/raw', table, 'manifest.json'), 'utf8'));

const SEED = Number(process.env.LAKEPLAN_SEED ?? 1);
const digits = (most: number) => fc.stringMatching(new RegExp(`^[0-9]{0,${most}}$`));
const decimal = (whole: number, places: number) =>
  fc.tuple(fc.constantFrom('', '-'), digits(whole), digits(places)).map(([sign, a, b]) => `${sign}0${a}.${b}0`);
const padding = fc.constantFrom('', ' ', '\t\n', '\u00a0');
const text = fc
  .tuple(padding, fc.string({ unit: 'grapheme', maxLength: 6 }), padding)
  .map((pieces) => pieces.join('').replaceAll('\0', ''));
const time = fc
  .tuple(fc.date({ min: new Date('0001-01-02'), max: new Date('9999-12-30'), noInvalidDate: true }), digits(3))
  .map(([date, more]) => date.toISOString().replace('Z', more));
const oddTime = fc.constantFrom('infinity', '-infinity', '0044-03-15 BC', '0001-01-01 BC', '12345-06-07', '1582-10-10');
const listOf = (item) => fc.array(fc.option(item), { maxLength: 3 });

/** By type: its values, and the `types` that the columnar reader takes. Floats and arrays take no mask there. */
const TYPES: Record<string, [fc.Arbitrary<unknown>, ...string[]]> = {
  boolean: [fc.boolean()],
  smallint: [fc.integer({ min: -32768, max: 32767 }), 'string', 'decimal(4,1)'],
  bigint: [fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), 'string', 'decimal(38,25)'],
  'numeric(12,2)': [fc.oneof(decimal(10, 2), fc.constant('NaN')), 'string', 'decimal(6,1)', 'decimal(10,0)'],
  'numeric(38,18)': [decimal(20, 18), 'decimal(38,30)', 'decimal(9,9)'],
  numeric: [fc.oneof(decimal(45, 3), decimal(4, 45), decimal(3, 3)), 'decimal(38,2)', 'decimal(5,0)'],
  text: [text],
  'char(40)': [fc.stringMatching(/^[ a-z]{0,8}$/)],
  bytea: [fc.uint8Array({ maxLength: 5 }).map((bytes) => Buffer.from(bytes))],
  uuid: [fc.uuid()],
  date: [fc.oneof(time, oddTime), 'string'],
  timestamp: [fc.oneof(time, oddTime), 'string'],
  timestamptz: [fc.oneof(time, oddTime), 'string'],
  float4: [fc.float(), 'string'],
  float8: [fc.double(), 'string'],
  'text[]': [listOf(text), 'string'],
  'int2[]': [fc.oneof(listOf(fc.nat(99)), fc.constantFrom('{{1},{2}}', '[0:1]={1,2}'))],
  'float8[]': [listOf(fc.double())],
};

const aColumn = (type: string) =>
  fc.record({
    type: fc.constant(type),
    as: fc.constantFrom(undefined, undefined, ...(TYPES[type].slice(1) as string[])),
    mask: fc.constantFrom(undefined, undefined, 'nullify', ...(/float|\[/.test(type) ? [] : ['hash', 'hash', 'last4'])),
    values: fc.array(fc.option(TYPES[type][0]), { minLength: 12, maxLength: 12 }),
  });
const aTable = fc.record({
  columns: fc.tuple(...Object.keys(TYPES).map(aColumn)),
  trim: fc.boolean(),
  partitionBy: fc.constantFrom([], ['day(at)'], ['month(at)', 'shelf'], ['price'], ['at']),
});

test(`both readers write the same types, values, hashes and partitions (seed ${SEED})`, async () => {
  const tables = await fc.sample(aTable, { seed: SEED, numRuns: 6 });
  const database = await aPostgresDatabase();
  const entries = [];
  for (const [number, { columns, trim, partitionBy }] of tables.entries()) {
    const declared = columns.map(({ type }, place) => `c${place} ${type}`);
    await database.sql(`CREATE TABLE t${number} (id int, at timestamptz, shelf text, price numeric(4,2), ${declared})`);
    for (const id of range(0, 11)) {
      const keys = [`${1500 + (id % 2) * 524}-02-28 23:30:00.${id % 3}0-01`, ['a/b', null, 'é'][id % 3], (id % 3) / 2];
      const row = [id, ...keys, ...columns.map(({ values }) => values[id])];
      await database.sql(`INSERT INTO t${number} VALUES (${row.map((_, place) => `$${place + 1}`)})`, row);
    }
    const setting = (key: string) => Object.fromEntries(columns.map((column, place) => [`c${place}`, column[key]]));
    const settings = { types: setting('as'), mask: setting('mask'), clean: { trim }, onBadValue: 'nullify' };
    entries.push({ from: `t${number}`, ...settings, ...(partitionBy.length > 0 && { partitionBy }) });
  }
  process.env.TEST_READERS_KEY = 'a key for the masks of this test';
  const written = async (reader: string, name: string) => {
    const shop = anExtractOf(database, { connection: { reader }, environment: { maskKey: 'env:TEST_READERS_KEY' } });
    const report = await shop.run(entries);
    expectSuccess(report);
    expect(report.tables.map((table) => table.reader.name)).toEqual(tables.map(() => name));
    const found = report.tables.map(async (table) => {
      const files = `'${shop.root}/lake/raw/${table.name}/**/*.parquet'`;
      return {
        schema: manifestOf(shop.root, table.name).schema,
        physical: await duck(`SELECT DISTINCT name, type, converted_type, scale, precision
          FROM parquet_schema(${files}) WHERE type IS NOT NULL ORDER BY ALL`),
        rows: await duck(
          `SELECT COLUMNS(*)::text FROM (FROM ${lakeTable(shop.root, `raw.${table.name}`)} ORDER BY id)`,
        ),
      };
    });
    return { tables: await Promise.all(found), warnings: report.warnings.toSorted() };
  };
  expect(await written('auto', 'columnar')).toEqual(await written('jdbc', 'jdbc'));
});

test('a table goes on under the other reader, which knows the rows that it reads again', async () => {
  process.env.TEST_READERS_KEY = 'a key for the masks of this test';
  const shop = await aPostgresExtract(
    `CREATE TABLE t (email text PRIMARY KEY, id int, price numeric(20,8), tags text[]); CREATE INDEX ON t (id)`,
    { environment: { maskKey: 'env:TEST_READERS_KEY' } },
  );
  shop.write([{ from: 't', mask: { email: 'hash' }, incremental: { cursor: 'id', mode: 'append' } }]);
  for (const [step, reader] of ['auto', 'jdbc', 'auto', 'jdbc'].entries()) {
    const added = `generate_series(${step * 3}, ${step * 3 + 2}) n`;
    await shop.sql(`INSERT INTO t SELECT 'user' || n, n, n / 7.0, '{a,NULL}' FROM ${added}`);
    shop.reconnect({ reader });
    const report = await shop.run();
    expectSuccess(report);
    expect(report.table.t).toMatchObject({
      reader: { name: reader === 'auto' ? 'columnar' : 'jdbc' },
      sourceRows: step ? 4 : 3,
    });
    expect(await shop.ids('t')).toEqual(range(0, step * 3 + 2));
  }
});

test('what only Spark can make is read by JDBC, with the reason', async () => {
  const shop = await aPostgresExtract(`CREATE TABLE t AS SELECT '12' AS n, 0.5::float8 AS score`);
  const { table } = await shop.run([
    { from: 't', name: 'converted', types: { n: 'int' } },
    { from: 't', name: 'masked', mask: { score: 'last4' } },
  ]);
  expect(table.converted.reader).toEqual({ name: 'jdbc', because: expect.stringContaining('"n" into int') });
  expect(table.masked.reader).toEqual({ name: 'jdbc', because: expect.stringContaining('"score"') });
});

test('loading, partitioning, masking and merging PostgreSQL tables asks for no Spark', async ({ onTestFinished }) => {
  const shop = await aPostgresExtract(`CREATE TABLE t (id int PRIMARY KEY, card text, at date);
    INSERT INTO t SELECT n, 'card ' || n, '2026-01-01'::date + n FROM generate_series(1, 50) n`);
  const incremental = { cursor: 'at', key: ['id'] };
  shop.write([{ from: 't', incremental, mask: { card: 'last4' }, partitionBy: ['month(at)'] }]);
  const run = { ...localRunOf(shop.root, 'shop'), engine: new LocalEngine(), trigger: { type: 'manual' as const } };
  onTestFinished(() => run.engine.stop());
  expectSuccess(await driveRun(run));
  await shop.sql(`UPDATE t SET at = '2026-06-01' WHERE id = 1`);
  expectSuccess(await driveRun(run));
  expect(await shop.lake('t', 'at_month', 'WHERE id = 1')).toEqual([{ at_month: '2026-06' }]);
  expect(await run.engine.workerFor(run.deployment)).toMatchObject({ running: true, hasSpark: false });
});

test('every type is described alike in a query, and survives a merge and a partitioning without Spark', async () => {
  const everyType = aValueTable('every_type', POSTGRES_VALUES, (value) => `'${value.replaceAll("'", "''")}'`);
  const shop = await aPostgresExtract(
    `${POSTGRES_OWN_TYPES} ${everyType.sql} ALTER TABLE every_type ADD version int DEFAULT 1`,
  );
  const incremental = { cursor: 'version', key: ['id'] };
  shop.write([
    { from: 'every_type', incremental, partitionBy: ['c0'], clean: { dedupe: true } },
    // A query does not tell the dimensions of an array.
    { name: 'queried', query: 'SELECT * FROM every_type', incremental, onBadValue: 'nullify' },
  ]);
  const columns = () => manifestOf(shop.root, 'queried').origin.description.columns;
  shop.reconnect({ reader: 'jdbc' });
  expectSuccess(await shop.run());
  const byJdbc = columns();
  shop.reconnect({});
  for (const id of [0, 1]) {
    await shop.sql(`UPDATE every_type SET version = ${id + 2} WHERE id = ${id}`);
    expectSuccess(await shop.run());
  }
  expect(columns()).toEqual(byJdbc);
  const merged = `(SELECT * REPLACE (c0::boolean AS c0) FROM ${lakeTable(shop.root, 'raw.every_type')})`;
  expect(await everyType.foundIn(merged)).toEqual(everyType.expected);
});

test('odd tables arrive: empty, wholly nullified, with one huge value, or with as many arrays as can be', async () => {
  const arrays = range(1, 900).map((number) => `'{1}'::int2[] AS a${number}`);
  const shop = await aPostgresExtract(`CREATE TABLE empty (id int, tags text[]);
    CREATE TABLE hidden AS SELECT generate_series(1, 3) AS id;
    CREATE TABLE huge AS SELECT n AS id, repeat('é', CASE n WHEN 2 THEN 20000000 ELSE n END) AS t FROM generate_series(1, 3) n;
    CREATE VIEW arrays AS SELECT ${arrays}`);
  const tables = [{ from: 'public.*' }, { from: 'hidden', mask: { id: 'nullify' } }, { from: 'arrays' }];
  expectSuccess(await shop.run(tables));
  expect(await shop.lake('empty')).toEqual([]);
  expect(await shop.ids('hidden')).toEqual([null, null, null]);
  expect(await shop.lake('huge', 'length(t)::int AS n')).toEqual([{ n: 1 }, { n: 3 }, { n: 20_000_000 }]);
  expect(await shop.lake('arrays', 'a900')).toEqual([{ a900: [1] }]);
});
