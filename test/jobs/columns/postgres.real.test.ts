import { beforeAll, describe, expect, test } from 'vitest';
import { duck } from '../../support/duckdb.js';
import { extracted } from '../../support/loaded-tables.js';
import { aPostgres18Database, aPostgresDatabase, needsPostgres18 } from '../../support/postgres.js';
import { POSTGRES_OWN_TYPES, POSTGRES_VALUES } from './postgres-values.js';
import { aValueTable } from './value-table.js';

const everyType = aValueTable('every_type', POSTGRES_VALUES, (value) => `'${value.replaceAll("'", "''")}'`);

/** Type, value, the lake type asked for, and what arrives: null where the value would change. */
const CONVERSIONS = [
  ['numeric', '1.50', 'decimal(3,1)', '1.5'],
  ['numeric', '1.55', 'decimal(3,1)', null],
  ['numeric', '100', 'decimal(3,1)', null],
  ['numeric', '0.004', 'decimal(3,1)', null],
  ['numeric', '20.00', 'int', '20'],
  ['numeric', '0.5', 'int', null],
  ['numeric', '0.1', 'double', '0.1'],
  ['numeric', '1e400', 'double', null],
  ['bigint', '2147483648', 'int', null],
  ['bigint', '9007199254740993', 'double', null],
  ['float8', '1e20', 'decimal(22,1)', '100000000000000000000.0'],
  ['float8', '0.30000000000000004', 'float', null],
  ['int', '1', 'boolean', 'true'],
  ['int', '7', 'boolean', null],
  ['boolean', 'true', 'int', '1'],
  ['text', '12', 'bigint', '12'],
  ['text', '12 kg', 'bigint', null],
  ['text', '2024-02-29', 'date', '2024-02-29'],
  ['text', '2023-02-29', 'date', null],
  ['text', '2024', 'date', null],
  ['text', '2024-07-01T09:00:00+02:00', 'timestamp', '2024-07-01 07:00:00'],
  ['timestamp', '2024-07-01 00:00', 'date', '2024-07-01'],
  ['timestamp', '2024-07-01 09:00', 'date', null],
  ['date', '2024-07-01', 'timestamp', '2024-07-01 00:00:00'],
  ['date', 'infinity', 'string', 'infinity'],
  ['timestamptz', '2024-07-01 09:00+02', 'string', '2024-07-01 07:00:00+00'],
  ['text', '2024-02-01 01:15:00.1234567 +05:30', 'timestamp', '2024-01-31 19:45:00.123456'],
  ['float8[]', '{NaN,-Infinity,5e-324}', undefined, '[nan, -inf, 5e-324]'],
  ['bytea', '\\x00ff', 'string', 'AP8='],
];
const MISFITS = {
  due: "'infinity'::date",
  seen: "'-infinity'::timestamptz",
  late: "'294276-12-31'::timestamp",
  price: "'NaN'::numeric(8,2)",
  grid: "'{{1},{2}}'::int[]",
};

describe.each(['auto', 'jdbc'])('reader: %s', (reader) => {
  let run: Awaited<ReturnType<typeof extracted>>;

  beforeAll(async () => {
    const misfits = Object.entries(MISFITS).map(([name, value]) => `${value} AS ${name}`);
    const database = await aPostgresDatabase(`${POSTGRES_OWN_TYPES} ${everyType.sql}
    CREATE TABLE misfits AS SELECT ${misfits} FROM generate_series(1, 2); INSERT INTO misfits DEFAULT VALUES;
    CREATE TABLE converted AS SELECT ${CONVERSIONS.map(([type, value], index) => `'${value}'::${type} AS c${index}`)};
    CREATE TABLE "Odd ""Names""" AS SELECT 1 AS "Unit Cost", 'x' AS "select", 2 AS "a.b\`{0}", E' \\tpad \\n' AS "Größe";
    CREATE TABLE twins AS SELECT 1 AS "Sku", 2 AS "sku";
    CREATE TABLE documents AS SELECT * FROM (VALUES (1, '{"a?": 1}'::jsonb), (2, '{}')) v(id, doc);`);
    await database.sql(
      ["TimeZone = 'Asia/Tokyo'", 'IntervalStyle = iso_8601', 'extra_float_digits = -3', "DateStyle = 'German'"]
        .map((setting) => `ALTER DATABASE ${database.name} SET ${setting}`)
        .join(';'),
    );
    const types = Object.fromEntries(CONVERSIONS.map(([, , type], index) => [`c${index}`, type]));
    run = await extracted({ ...database.connection, reader }, [
      { from: 'every_type' },
      { from: 'misfits', name: 'failing' },
      { from: 'misfits', name: 'nullified', onBadValue: 'nullify' },
      { from: 'converted', types, onBadValue: 'nullify' },
      { from: 'twins', name: 'impossible', types: { Sku: 'date' }, rename: { Sku: 'a' } },
      { from: '"Odd ""Names"""', name: 'odd', clean: { trim: true } },
      { from: 'twins' },
      { from: 'twins', name: 'renamed', rename: { Sku: 'Old SKU' } },
      { from: 'twins', name: 'misspelt', rename: { skew: 'a' } },
      { name: 'repeated', query: 'SELECT id, id FROM documents' },
      { from: 'documents', where: "doc ? 'a?' -- it's a ? in a comment" },
    ]);
  });

  test('every built-in type arrives exactly, at its extremes, whatever the settings of the server', async () => {
    expect(run.outcomes.every_type).toBe('SUCCESS');
    expect(run.report.tables.find(({ name }) => name === 'every_type').reader.name).toBe(
      reader === 'auto' ? 'columnar' : 'jdbc',
    );
    expect(await everyType.foundIn(run.table('every_type'))).toEqual(everyType.expected);
  });

  describe('PostgreSQL 18', () => {
    needsPostgres18();

    test('sends them exactly too, and fingerprints them alike', async () => {
      const { connection } = await aPostgres18Database(`${POSTGRES_OWN_TYPES} ${everyType.sql}`);
      const latest = await extracted({ ...connection, reader }, [{ from: 'every_type', verify: 'values' }]);
      expect(latest.outcomes.every_type).toBe('SUCCESS');
      expect(await everyType.foundIn(latest.table('every_type'))).toEqual(everyType.expected);
    });
  });

  test('verify finds them all equal, also where they were converted, trimmed or nullified', async () => {
    const { every_type, converted, odd, nullified } = await run.verify();
    expect({ every_type, converted, odd, nullified }).toMatchObject({
      every_type: { ok: true, rowsRead: 0 },
      converted: { ok: true, method: 'rows' },
      odd: { ok: true, rowsRead: 0 },
      nullified: { ok: true },
    });
  });

  test('a value that its lake type cannot hold fails, naming table, column and settings', () => {
    expect(run.outcomes.failing).toMatch(/failing, column "due".*infinity.*`types.*`onBadValue: nullify`/);
  });

  test('with onBadValue: nullify, such values become NULL and are counted, but real NULLs are not', async () => {
    const names = Object.keys(MISFITS);
    expect(await run.values('nullified', names.map((name) => `count(${name})`).join(' + '))).toEqual(['0']);
    expect(run.report.warnings.join()).toContain(names.map((name) => `2 values in ${name}`).join(', '));
  });

  test('`types` converts a value only if it stays the same', async () => {
    const [row] = await duck(`SELECT COLUMNS(*)::text FROM ${run.table('converted')}`);
    expect(CONVERSIONS.map((asked, index) => [...asked.slice(0, 3), row[`c${index}`]])).toEqual(CONVERSIONS);
  });

  test('`types` refuses a conversion that makes no sense', () => {
    expect(run.outcomes.impossible).toMatch(/column "Sku".*cannot turn int4 into date/);
  });

  test('odd names are spelled for the lake and hold their values, trimmed on request', async () => {
    expect(await duck(`FROM ${run.table('odd')}`)).toEqual([{ unit_cost: 1, select: 'x', a_b_0_: 2, größe: 'pad' }]);
  });

  test('columns that collide fail before writing, until `rename` tells them apart', async () => {
    expect(run.outcomes.twins).toMatch(/"Sku" and "sku".*`rename/);
    expect(await duck(`FROM ${run.table('renamed')}`)).toEqual([{ old_sku: 1, sku: 2 }]);
    expect(run.outcomes.repeated).toMatch(/a name of its own/);
  });

  test('a setting that names no column is an error', () => {
    expect(run.outcomes.misspelt).toMatch(/no column "skew", which `rename` names/);
  });

  test("jsonb's operator ? is not taken for a parameter", async () => {
    expect(await run.values('documents', 'id')).toEqual([1]);
  });
});
