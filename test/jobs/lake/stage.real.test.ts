import { readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import { duck } from '../../support/duckdb.js';
import { aFolder } from '../../support/repository.js';
import { shared } from '../../support/shared.js';
import { aTable, filesUnder, READERS } from './a-lake.js';

const THREE_DAYS = `SELECT id, timestamp_ntz '2026-01-30 23:00:00' + make_dt_interval(id % 3) at FROM range(0, 3000, 1, 16)`;

const EVERY_TYPE = String.raw`SELECT * FROM VALUES
  (1, 'up\ndown', X'00ff0a2c', 1e-22BD, date '0001-01-01', timestamp_ntz '9999-12-31 23:59:59.999999',
    timestamp '1582-10-10 01:02:03.000004', double('NaN'), true, array(named_struct('a', 'x"y'))),
  (2, 'a "b", c', X'', 1234567890.1234567890123456789012BD, date '1582-10-10', timestamp_ntz '0001-01-01 00:00:00', NULL, double('-Infinity'), false, array()),
  (3, '', NULL, NULL, NULL, NULL, NULL, 0.1D, NULL, NULL),
  (4, NULL, binary(repeat('long', 40)), NULL, NULL, NULL, NULL, NULL, NULL, NULL),
  (5, ' pad ', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
  (6, 'cr\rcrlf\r\n\\"\\', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
  (7, '""#é😀\u0000"', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL)
  t(id, text, bytes, amount, day, wall, instant, score, flag, items)`;

const typedRows = async (lake) => [await lake.query(), await lake.query('DESCRIBE db.things')];

const asParquet = shared('every type as Parquet', async () => {
  const lake = aTable();
  await lake.load(EVERY_TYPE);
  return typedRows(lake);
});

const textOf = (lake) => readFileSync(join(lake.table.location, lake.files()[0]), 'utf8');

describe('Spark', () => {
  test('an unpartitioned table takes one Spark job, and its folder holds nothing but data', async () => {
    const lake = aTable({ lake: join(aFolder(), 'a [lake] {é} 100%') });
    const staged = await lake.attempt('stage', [lake.table, { sql: 'SELECT id FROM range(0, 5, 1, 2)' }, 'all']);
    const published = await lake.attempt('replace_table', [lake.table, [staged.result]]);
    expect([staged, published]).toMatchObject([
      { jobs: 1, result: { rows: 5 } },
      { jobs: 0, result: { rows: 5 } },
    ]);
    expect(lake.files()).toEqual(Array(2).fill(expect.stringMatching(/^lakeplan-[\w-]+\.snappy\.parquet$/)));
    expect(filesUnder(lake.order.workspace)).toEqual([]);
    expect((await lake.call('read_table')).rows).toHaveLength(5);
    expect(await lake.query()).toEqual([[0], [1], [2], [3], [4]]);
  });

  test('the legacy layout spells a list as Hive does', async () => {
    const lake = aTable({ legacyParquet: true });
    await lake.load('SELECT array(1, NULL) items');
    const names = await duck(`SELECT name FROM parquet_schema('${lake.table.location}/*')`);
    expect(names.map(({ name }) => name).slice(1)).toEqual(['items', 'bag', 'array']);
  });
});

describe.each(READERS)('files, from the %s reader', (reader) => {
  test('16 readers of 3 days give 3 files', async () => {
    const lake = aTable({ reader, partitionBy: ['month(at)', 'day(at)'], compression: 'zstd' });
    await lake.load(THREE_DAYS);
    expect(lake.files().map(dirname)).toEqual([
      'at_month=2026-01/at_day=2026-01-30',
      'at_month=2026-01/at_day=2026-01-31',
      'at_month=2026-02/at_day=2026-02-01',
    ]);
    expect(await lake.select('count(DISTINCT id)::int n', 'WHERE at_day = "at"::date::text')).toEqual([{ n: 3000 }]);
    expect(await duck(`SELECT DISTINCT compression FROM parquet_metadata('${lake.table.location}/**')`)).toEqual([
      { compression: 'ZSTD' },
    ]);
  });

  test.each([
    [1, [], 1],
    [3, [], 3],
    [2, ['year(at)', 'month(at)'], 4],
  ])('`files: %i` with the keys %j gives %i files', async (files, partitionBy, expected) => {
    const lake = aTable({ reader, files, partitionBy });
    await lake.load(THREE_DAYS.replace('16)', '4)'));
    expect(lake.files()).toHaveLength(expected);
    expect(await lake.select('count(DISTINCT id)::int n')).toEqual([{ n: 3000 }]);
  });

  test.each([
    ['parquet', 'concat(sha2(string(id), 512), sha2(string(-id), 512))'],
    ['json', "repeat('x', 100)"],
  ])('%s files come near `fileSize`', async (format, text) => {
    const lake = aTable({ reader, format, fileSizeBytes: 200_000 });
    expect(await lake.load(`SELECT id, ${text} text FROM range(0, 6000, 1, 1)`)).toMatchObject({ rows: 6000 });
    const sizes = lake.files().map((path) => statSync(join(lake.table.location, path)).size);
    expect(Math.max(...sizes)).toBeLessThan(250_000);
    expect(sizes.filter((size) => size < 100_000).length).toBeLessThanOrEqual(1);
  });

  test('Iceberg holds the same values and types as Parquet', async () => {
    const lake = aTable({ reader, format: 'iceberg', partitionBy: ['wall', 'flag', 'day(day)', 'month(instant)'] });
    await lake.load(EVERY_TYPE);
    expect(await typedRows(lake)).toEqual(await asParquet());
  });
});

describe.each(READERS)('partition values, from the %s reader', (reader) => {
  test('arrive exactly, whatever their characters', async () => {
    const values = [
      'a/b',
      '..',
      '100%41',
      'x=y',
      'Zürich 😀',
      ' a+b ',
      'NULL',
      'null',
      '007',
      "it's",
      'l\nb',
      '*{[?]}\\',
      null,
    ];
    const lake = aTable({ reader, partitionBy: ['k'] });
    const literal = (value) => (value === null ? 'NULL' : `string(X'${Buffer.from(value).toString('hex')}')`);
    await lake.load(`SELECT * FROM VALUES ${values.map((value, id) => `(${literal(value)}, ${id})`)} t(k, id)`);
    const expected = values.map((k, id) => ({ k, id }));
    expect(await lake.select('k, id', 'ORDER BY id')).toEqual(expected);
    expect(await lake.query('SELECT k FROM db.things ORDER BY id')).toEqual(values.map((value) => [value]));
    const { rows } = await lake.call('read_table');
    expect(rows.map((row) => JSON.parse(row)).sort((a, b) => a.id - b.id)).toEqual(expected);
  });

  test('keep their types and their place among the columns', async () => {
    const lake = aTable({ reader, partitionBy: ['wall', 'amount', 'day'] });
    const sql = `SELECT amount, id, day, wall FROM (${EVERY_TYPE}) WHERE id < 4`;
    const batch = await lake.stage(sql);
    expect(await lake.call('read_batch', batch)).toEqual(await lake.call('show', { sql }));
    await lake.call('replace_table', [batch]);
    expect(await lake.query('SELECT *, year(day) FROM db.things WHERE id = 1')).toEqual([
      ['0.0000000000000000000001', 1, '0001-01-01', '9999-12-31 23:59:59.999999', 1],
    ]);
  });

  test.each([
    ['k', "''", /"k" of db.things holds an empty string.*`partitionBy`/],
    ['k', "repeat('é', 130)", /"k" of db.things holds a value of 130 characters/],
    ['k', "X'00'", /partitioned by "k".*binary/],
    ['month(k)', "'2026-01-01'", /partitioned by "k": month\(\) needs a date/],
    ['other', '1', /partitioned by "other": its columns are id, k/],
  ])('%s holding %s is refused, and nothing stays staged', async (key, value, message) => {
    const lake = aTable({ reader, partitionBy: [key] });
    await expect(lake.stage(`SELECT 1 id, ${value} k`)).rejects.toThrow(message);
    expect(filesUnder(lake.order.workspace)).toEqual([]);
  });

  test('a unique key is refused with the number of its partitions', async () => {
    await expect(aTable({ reader, partitionBy: ['id'] }).stage(THREE_DAYS.replace('16)', '1)'))).rejects.toThrow(
      '3,000 partitions',
    );
  });
});

describe('text', () => {
  test('CSV follows RFC 4180, and warns of line breaks', async () => {
    const lake = aTable({ format: 'csv', files: 1 });
    await lake.load(EVERY_TYPE);
    const cast = (value, { quoting }) => (value === '' && !quoting ? null : value);
    const rows = parse<Record<string, string>>(textOf(lake), { columns: true, cast }).sort((a, b) => +a.id - +b.id);
    expect(rows.map((row) => row.text)).toEqual([
      'up\ndown',
      'a "b", c',
      '',
      null,
      ' pad ',
      'cr\rcrlf\r\n\\"\\',
      '""#é😀\0"',
    ]);
    expect(rows.slice(0, 4).map((row) => row.bytes)).toEqual(['AP8KLA==', '', null, btoa('long'.repeat(40))]);
    expect(rows[0]).toMatchObject({
      amount: `0.${'0'.repeat(21)}1`,
      wall: '9999-12-31 23:59:59.999999',
      instant: '1582-10-10 01:02:03.000004',
      items: '[{"a":"x\\"y"}]',
    });
    expect(lake.warnings).toEqual([expect.stringMatching(/db.things has line breaks in text\..*Athena/)]);
    expect(await lake.call('read_table')).toEqual(await lake.call('show', { sql: EVERY_TYPE }));
    expect(await typedRows(lake)).toEqual(await asParquet());
  });

  test.each(['csv', 'json'])('%s has typed partitions, and any column names', async (format) => {
    const lake = aTable({ format, compression: 'gzip', partitionBy: ['k'] });
    const sql = "SELECT 'x' _metadata, id k, 2 json, 3 count FROM range(0, 2, 1, 1)";
    await lake.load(sql);
    expect(await lake.query()).toEqual([
      ['x', 0, 2, 3],
      ['x', 1, 2, 3],
    ]);
    expect(await lake.call('read_table')).toEqual(await lake.call('show', { sql }));
  });

  test('CSV of one column refuses a NULL, which would be a blank line', async () => {
    const lake = aTable({ format: 'csv' });
    expect(await lake.load("SELECT explode(array('a', '', ' ')) text")).toMatchObject({ rows: 3 });
    await expect(lake.stage("SELECT explode(array('a', NULL)) text")).rejects.toThrow(/"text".*NULL.*`format: json`/);
  });

  test('JSON lines have every key, and bytes as base64', async () => {
    const lake = aTable({ format: 'json', compression: 'gzip', files: 1 });
    await lake.load(EVERY_TYPE);
    expect(lake.files()).toEqual([expect.stringMatching(/\d\.json\.gz$/)]);
    const lines = await duck(`SELECT json FROM read_ndjson_objects('${lake.table.location}/*')`);
    const rows = lines.map(({ json }) => JSON.parse(`${json}`)).sort((a, b) => a.id - b.id);
    expect(rows.slice(0, 3).map((row) => row.bytes)).toEqual(['AP8KLA==', '', null]);
    expect(rows[0]).toMatchObject({ day: '0001-01-01', wall: '9999-12-31 23:59:59.999999' });
    expect(await lake.call('read_table')).toEqual(await lake.call('show', { sql: EVERY_TYPE }));
    expect(await typedRows(lake)).toEqual(await asParquet());
  });
});
