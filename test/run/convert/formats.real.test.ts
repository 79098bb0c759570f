import { mkdirSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { queryLake } from '../../../infra/run/lake/query/index.js';
import { openStore } from '../../../infra/run/store/index.js';
import { duck } from '../../support/duckdb.js';
import { aConversion, errorsOf, lines } from './support.js';

const PEOPLE = 'Id,Zip Code,Price,Name,Member\n1,007,19.90,"Zoë, ""Z""",true\n2,,3,"",false\n';
const semicolons = PEOPLE.replace(/,(?! )/g, ';');

describe('CSV and Parquet sources', () => {
  const source = aConversion(
    {
      'people/a.csv': PEOPLE,
      'people/excel.csv': `\ufeffsep=;\r\n${semicolons.replaceAll('\n', '\r\n')};;;;\r\n`,
      'people/unicode.txt': Buffer.from(`\ufeffMembers\n\n${semicolons.replaceAll(';', '\t')}`, 'utf16le'),
      'people/spaced.csv': PEOPLE.replace(/,(?! )/g, ', ').replaceAll('\n', ', \n'),
      'people/ansi.csv': Buffer.from(PEOPLE, 'latin1'),
      'people/empty.csv': '',
      'ragged/dt=1/a.csv': Buffer.from('id,note\n1,"up\ndown"\n2\n3,cr\xe8me\nid,note\n', 'latin1'),
      'legacy/a.csv': Buffer.from('café|x\nthé|y\n', 'latin1'),
      'numbers/a.csv': 'exact;whole;local;code\n1.990E+01;1e+20;19,90;1e5\n-1e-05;7;1.234,5;2\n',
      'wrong/a.csv': PEOPLE,
      'torn/a.parquet': 'PAR1 and no more',
    },
    {
      defaults: { sourceFormat: 'csv' },
      tables: [
        { from: 'people' },
        { from: 'numbers' },
        { from: 'ragged', maxRejects: 2 },
        { from: 'legacy', encoding: 'windows-1252', csv: { separator: '|', header: false } },
        { from: 'wrong', sourceFormat: 'json' },
        { from: 'typed', sourceFormat: 'parquet' },
        { from: 'torn', sourceFormat: 'parquet' },
      ],
    },
  );
  let report: Awaited<ReturnType<typeof source.run>>;
  beforeAll(async () => {
    mkdirSync(`${source.root}/raw/typed/Shop=a%2Fb+c`, { recursive: true });
    const copy = (name, select) => duck(`COPY (SELECT ${select}) TO '${source.root}/raw/typed/${name}.parquet'`);
    await copy(
      'a',
      `1::INT AS "Id", 1.25::DECIMAL(5,2) AS price, TIMESTAMP '2024-07-01 09:00:00.000001' AS "at", [{'Key': 1}] AS l`,
    );
    await copy(
      'Shop=a%2Fb+c/b',
      `9007199254740993 AS id, 7::INT AS price, MAP {'A': 1} AS m, TIMESTAMP_NS '1969-07-01 09:00:00.123456789' AS "at", 'x' AS "Sku no", 'y' AS sku_no`,
    );
    report = await source.run();
  });

  test('separator, encoding and header are detected, and 007 stays 007', async () => {
    expect(report.of.people).toMatchObject({ status: 'SUCCESS', sourceRows: 10, lakeRows: 10 });
    expect(await source.types('people')).toMatchObject({ id: 'BIGINT', price: 'DECIMAL(38,2)', zip_code: 'VARCHAR' });
    expect(await source.rows('people', '*, count(*) AS copies', 'id', 'GROUP BY ALL')).toEqual([
      { id: 1, member: true, name: 'Zoë, "Z"', price: 19.9, zip_code: '007', copies: 5 },
      { id: 2, member: false, name: '', price: 3, zip_code: null, copies: 5 },
    ]);
  });

  test('exponents are read exactly, and numbers in the form of a country stay text, with a warning', async () => {
    expect(await source.types('numbers')).toMatchObject({ exact: 'DECIMAL(38,5)', whole: 'DECIMAL(38,0)' });
    expect(await source.rows('numbers', 'code, exact, whole, local')).toEqual([
      { code: '1e5', exact: 19.9, whole: 1e20, local: '19,90' },
      { code: '2', exact: -0.00001, whole: 7, local: '1.234,5' },
    ]);
    expect(report.warnings).toContainEqual(expect.stringMatching(/decimal comma.* kept as text, in local\.$/));
  });

  test('separator, encoding and header can be named in the plan', async () => {
    expect(await source.rows('legacy')).toEqual([
      { column_1: 'café', column_2: 'x' },
      { column_1: 'thé', column_2: 'y' },
    ]);
  });

  test('a cell keeps its line breaks, and a row that does not fit is rejected', async () => {
    expect(await source.rows('ragged', 'id, note')).toEqual([{ id: 1, note: 'up\ndown' }]);
    expect(await source.rows('ragged_rejects', 'line, reason')).toEqual([
      { line: 4, reason: 'The row has the wrong number of cells: 1 instead of 2.' },
      { line: 5, reason: expect.stringContaining('`encoding`') },
    ]);
  });

  test('Parquet files keep their types, widened where they differ', async () => {
    expect(report.of.typed.error).toBeUndefined();
    expect(await source.rows('typed', 'id::VARCHAR AS id, price, "at", l, m', 'id')).toEqual([
      { id: '1', price: 1.25, at: '2024-07-01 09:00:00.000001', l: [{ key: 1 }], m: null },
      { id: '9007199254740993', price: 7, at: '1969-07-01 09:00:00.123456', l: null, m: { A: 1 } },
    ]);
  });

  test('the key=value folders of Parquet files become columns, and different names stay apart', async () => {
    expect(await source.rows('typed', 'shop, sku_no, sku_no_2')).toEqual([
      { shop: 'a/b+c', sku_no: 'y', sku_no_2: 'x' },
      { shop: null, sku_no: null, sku_no_2: null },
    ]);
  });

  test('files of another format fail by name', () => {
    expect(report.of.wrong.error).toContain('Set `sourceFormat: csv`');
    expect(report.of.torn.error).toContain('torn/a.parquet cannot be read as Parquet');
  });
});

test.each([
  ['json', (files) => `read_json('${files}', hive_types_autocast = false)`],
  ['csv', (files) => `read_csv('${files}', hive_types_autocast = false)`],
])('a table in %s is rebuilt from its own files', async (format, reader) => {
  const source = aConversion(
    { 't/dt=1/a.json': lines({ id: 1, o: { b: 'x' } }) },
    { target: { database: 'events', format } },
  );
  expect(errorsOf(await source.run())).toEqual([]);
  source.expire('t/dt=1');
  source.add({ 't/dt=2/a.json': lines({ id: 2, o: { a: 1 } }) });
  expect(errorsOf(await source.run())).toEqual([]);
  const table = reader(`${source.root}/lake/events/t/**/*`);
  expect(
    await duck(`SELECT id::INT AS id, o::JSON->>'a' AS a, o::JSON->>'b' AS b, dt FROM ${table} ORDER BY id`),
  ).toEqual([
    { id: 1, a: null, b: 'x', dt: '1' },
    { id: 2, a: '1', b: null, dt: '2' },
  ]);
});

test('an Iceberg table is rebuilt from its own files', async () => {
  const target = { database: 'events', format: 'iceberg' };
  const source = aConversion({ 't/dt=1/a.json': lines({ id: 1, o: { b: 'x' } }) }, { target });
  expect(errorsOf(await source.run())).toEqual([]);
  source.expire('t/dt=1');
  source.add({ 't/dt=1/late.json': lines({ id: 2, o: { a: 'y' } }) });
  expect(errorsOf(await source.run())).toEqual([]);
  // The folder also holds the files of older snapshots, so only the table's metadata tells its rows.
  const { rows } = await queryLake(openStore(), `${source.root}/lake`, 'SELECT o.a, o.b, dt FROM events.t ORDER BY id');
  expect(rows).toEqual([
    [null, 'x', '1'],
    ['y', null, '1'],
  ]);
});
