import { existsSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from 'vitest';
import { duck } from '../../support/duckdb.js';
import { aConversion, lines } from './support.js';

const range = (count) => Array.from({ length: count }, (_, index) => index);
/** Enough ordinary lines that what follows them meets the columnar parser first. */
const ordinary = (record) => lines(...range(3000).map((id) => ({ id, pad: 'x'.repeat(200), ...record })));
const THREE = [1, 2, 3].map((id) => ({ id, name: `é€😀 ${id}`, '': 1, 'a.b`': 2, _metadata: 3 }));
const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
const manyKeys = (id) => Object.fromEntries(range(10).map((index) => [`k${id * 10 + index}`, index]));

const FORMS = {
  'plain.json': lines(...THREE),
  'lines.json.gz': gzipSync(lines(...THREE)),
  'firehose-2026-01-01': gzipSync(THREE.map((record) => JSON.stringify(record)).join('')),
  'not-really.gz': lines(...THREE),
  'array.json': JSON.stringify(THREE, undefined, '\t'),
  'windows.json': `\ufeff\r\n${lines(...THREE).replaceAll('\n', '\r\n\r\n')}`,
  'utf16.json': utf16(lines(...THREE)),
  'a [1]*, 10:30 + 5%20.json': lines(...THREE),
};

const source = aConversion(
  {
    'cars/dt=00000000/a.json': lines(
      '{"Car":{"Vin":"a"}}',
      '{"car":{"vin":"b","Age":3}}',
      '{"car":{"VIN":"c","vin":"d"}}',
    ),
    'values/dt=20260101/a.json': lines(
      '{"id":1,"big":9223372036854775808,"long":0.1234567890123456789012345,"mixed":1,"both":9007199254740993,"code":1.10}',
      '{"id":2,"big":-1,"long":2,"mixed":0.30000000000000004,"both":0.5,"code":"007","huge":1e400}',
      `{"id":3,"Unit Cost":1,"":2,"a.b\`":3,"dt":"own","none":null,"empty":{},"list":[],"any":[1,"a",{"B":2.50},null]}`,
      `{"id":4,"deep":${'{"a":'.repeat(300)}1${'}'.repeat(300)},"_corrupt_record":"kept","day":"2026-01-01"}`,
    ),
    'late/dt=20260101/a.json':
      ordinary({ n: 1, x: 0.1 + 0.2, o: { k: 1 }, l: [{ k: 1, m: { z: '}' } }] }) +
      lines(
        '{"id":-1,"n":12345678901234567890}',
        // A file of this size is read in several chunks.
        ' '.repeat(9 * 2 ** 20),
        '{"id":-2,"x":0.10000000000000001}',
        '{"id":-3,"o":{"k":1,"k":2}}',
        '{"id":-4,"l":[{"k":1,"m":{"z":"}"},"k":2}]}',
        '{"id":-5,"O":{"New":true}}',
        '{"id":-6}{"id":-7}',
        '{"id":-8} trailing',
        '{"id":-9,"pad":"\\ud800"}',
      ),
    'broken/dt=20260101/a.json': Buffer.concat([
      Buffer.from(lines('{"id":1}', '{"id":2,"msg":"cut', '{"id":3}', '', '[4]', '{"id":NaN}')),
      Buffer.from('{"id":5,"msg":"caf\xe9"}\n', 'latin1'),
    ]),
    'strict/dt=20260101/a.json': lines('{"id":1}', '{"id":2,"msg":"cut', '{"id":3}'),
    'cut/dt=20260101/a.json.gz': gzipSync(ordinary({})).subarray(0, -20),
    'keys/a.json': lines(...range(700).map((id) => ({ id, map: manyKeys(id), ...manyKeys(id) }))),
    ...Object.fromEntries(Object.entries(FORMS).map(([name, content]) => [`forms/${name}`, content])),
    'forms/empty.json': '',
    'forms/empty.json.gz': '',
    'forms/_SUCCESS': 'ignored',
    'forms/notes.md': 'ignored',
    'repeats/dt=20260101/a.json': lines(
      { id: 1, tags: ['b', 'a', 'b'], o: { x: 1, l: [{ v: [1, 1] }, { v: [1] }] }, any: { q: [2, 1, 2], p: 1 } },
      { Any: { P: 1, q: [2, 1] }, O: { l: [{ V: [1] }], X: 1 }, TAGS: ['b', 'a'], ID: 1 },
      { id: 2, any: 'text' },
    ),
  },
  {
    tables: [
      { from: '*' },
      { from: 'broken', maxRejects: 5 },
      { from: 'late', maxRejects: '1%' },
      { from: 'values', maxDepth: 3 },
      { from: 'repeats', clean: { dedupe: true, dedupeArrays: true } },
    ],
  },
);

let report: Awaited<ReturnType<typeof source.run>>;
beforeAll(async () => {
  report = await source.run();
});

describe('keys', () => {
  test('are lower-cased and merged, and a line whose keys clash is also copied to the rejects', async () => {
    expect(report.of.cars).toMatchObject({ status: 'SUCCESS', sourceRows: 3, lakeRows: 3, rejectedRows: 0 });
    expect(await source.types('cars')).toEqual({ car: 'STRUCT(age BIGINT, vin VARCHAR)', dt: 'VARCHAR' });
    expect(await source.rows('cars', 'car.vin, dt')).toEqual(['a', 'b', 'd'].map((vin) => ({ vin, dt: '00000000' })));
    expect(await source.rows('cars_rejects', 'line, rejected, text')).toEqual([
      { line: 3, rejected: false, text: '{"car":{"VIN":"c","vin":"d"}}' },
    ]);
  });

  test('get names that Athena can use, beside the dt of the folder', async () => {
    const [, , row] = await source.rows('values', 'id, unit_cost, _, a_b_, record_dt, dt');
    expect(row).toEqual({ id: 3, unit_cost: 1, _: 2, a_b_: 3, record_dt: 'own', dt: '20260101' });
    expect(await source.rows('values', 'max(_corrupt_record) AS kept')).toEqual([{ kept: 'kept' }]);
  });

  test('by the thousand do not become thousands of columns, and none is lost', async () => {
    expect(report.of.keys.error).toBeUndefined();
    expect(Object.keys(await source.types('keys'))).toHaveLength(500);
    const rows = await source.rows('keys', '*', 'id');
    const found = rows.map(({ map, overflow_keys, ...columns }) => ({
      ...Object.fromEntries(Object.entries(columns).filter(([, value]) => value !== null)),
      ...JSON.parse(overflow_keys ?? '{}'),
      map: JSON.parse(map),
    }));
    expect(found).toEqual(range(700).map((id) => ({ id, map: manyKeys(id), ...manyKeys(id) })));
  });
});

describe('values', () => {
  test('get the narrowest type that holds them all exactly', async () => {
    expect(report.of.values.error).toBeUndefined();
    expect(await source.types('values')).toMatchObject({
      big: 'DECIMAL(38,0)',
      long: 'DECIMAL(38,25)',
      mixed: 'DOUBLE',
      both: 'DECIMAL(38,6)',
      code: 'VARCHAR',
      day: 'VARCHAR',
    });
    const texts = "id, COLUMNS('big|long|mixed|both|code|huge')::VARCHAR";
    expect((await source.rows('values', texts)).slice(0, 2)).toMatchObject([
      {
        big: '9223372036854775808',
        long: '0.1234567890123456789012345',
        both: '9007199254740993.000000',
        code: '1.10',
      },
      { big: '-1', mixed: '0.30000000000000004', both: '0.500000', code: '007', huge: '1e400' },
    ]);
  });

  test('that are empty, mixed or deeper than maxDepth are kept', async () => {
    const [, , third, fourth] = await source.rows('values', 'id, "none", empty, list, "any", deep');
    expect(third).toMatchObject({ none: null, empty: '{}', list: [], any: ['1', 'a', '{"B":2.50}', null] });
    expect(fourth.deep).toEqual({ a: { a: `${'{"a":'.repeat(298)}1${'}'.repeat(298)}` } });
  });

  test('that a parser could alter are noticed far into a file', async () => {
    expect(report.of.late).toMatchObject({ status: 'SUCCESS', sourceRows: 3009, lakeRows: 3007, rejectedRows: 2 });
    const rows = await source.rows('late', 'id, n::VARCHAR AS n, x::VARCHAR AS x, o, l', 'id LIMIT 8');
    expect(rows).toMatchObject([
      { id: -7 },
      { id: -6 },
      { id: -5, o: { new: true } },
      { id: -4, l: [{ k: 2 }] },
      { id: -3, o: { k: 2 } },
      { id: -2, x: '0.100000000000000010' },
      { id: -1, n: '12345678901234567890' },
      { id: 0, x: '0.300000000000000040' },
    ]);
    expect(await source.rows('late_rejects', 'line, rejected')).toEqual([
      { line: 3004, rejected: false },
      { line: 3005, rejected: false },
      { line: 3008, rejected: true },
      { line: 3009, rejected: true },
    ]);
  });

  test('are laid out as Hive writes lists', async () => {
    const names = await duck(`SELECT name FROM parquet_schema('${source.root}/lake/events/repeats/**')`);
    expect(names).toContainEqual({ name: 'bag' });
  });
});

describe('lines that cannot be converted', () => {
  test('go to the rejects table with their file, line and reason', async () => {
    expect(report.of.broken).toMatchObject({ status: 'SUCCESS', sourceRows: 6, lakeRows: 2, rejectedRows: 4 });
    expect(await source.rows('broken', 'id')).toEqual([{ id: 1 }, { id: 3 }]);
    const file = `${source.root}/raw/broken/dt=20260101/a.json`;
    expect(await source.rows('broken_rejects', 'line, file, reason, text')).toEqual([
      { line: 2, file, reason: expect.stringContaining('Unterminated string'), text: '{"id":2,"msg":"cut' },
      { line: 5, file, reason: 'The line is not a JSON object.', text: '[4]' },
      { line: 6, file, reason: 'NaN is not a JSON value.', text: '{"id":NaN}' },
      { line: 7, file, reason: expect.stringContaining('`encoding`'), text: '{"id":5,"msg":"caf\\xe9"}' },
    ]);
  });

  test('fail the table when there are more than maxRejects, and nothing is written', () => {
    expect(report.of.strict.error).toMatch(/1 of 3 records.*strict\/dt=20260101\/a\.json, line 2.*raise `maxRejects`/);
    expect(existsSync(`${source.root}/lake/events/strict`)).toBe(false);
  });

  test('are accounted for in recon_report', async () => {
    const recon = await duck(
      `SELECT source_rows::INT AS read, (lake_rows + removed_rows + rejected_rows)::INT AS placed, matches
       FROM read_parquet('${source.root}/lake/lakeplan/recon_report/**') WHERE source_table IN ('broken', 'repeats') ORDER BY 1`,
    );
    expect(recon).toEqual([3, 6].map((count) => ({ read: count, placed: count, matches: true })));
  });
});

test('a truncated gzip file fails by name', () => {
  expect(report.of.cut.error).toMatch(/cut\/dt=20260101\/a\.json\.gz is truncated/);
});

test('files give the same rows however they were saved or named', async () => {
  expect(report.of.forms).toMatchObject({ status: 'SUCCESS', notes: [expect.stringContaining('notes.md')] });
  expect(
    await source.rows('forms', 'id, name, [_, a_b_, _metadata] AS odd, count(*) AS copies', 'id', 'GROUP BY ALL'),
  ).toEqual(THREE.map(({ id, name }) => ({ id, name, odd: [1, 2, 3], copies: Object.keys(FORMS).length })));
});

test('dedupe and dedupeArrays see through key order and case at any depth, and keep the order', async () => {
  expect(report.of.repeats).toMatchObject({ sourceRows: 3, lakeRows: 2, removedRows: 1 });
  const [first] = await source.rows('repeats', 'id, tags, o, "any"');
  expect(first).toEqual({ id: 1, tags: ['b', 'a'], o: { l: [{ v: [1] }], x: 1 }, any: '{"p":1,"q":[2,1]}' });
});
