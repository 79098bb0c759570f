import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { explain } from '../../../infra/plan/errors.js';
import { queryLake } from '../../../infra/run/lake/query/index.js';
import { openStore } from '../../../infra/run/store/index.js';
import { lakeplan } from '../../support/cli.js';
import { duck } from '../../support/duckdb.js';
import { aFolder, aRepository, writeFiles } from '../../support/repository.js';

const root = aRepository({});
const lake = join(root, 'lake');
const rowsOf = async (sql: string, place = lake) => (await queryLake(openStore(), place, sql)).rows;
const refusalOf = (sql: string, place = lake) => rowsOf(sql, place).then(() => 'It ran.', explain);

beforeAll(async () => {
  mkdirSync(join(lake, 'shop/orders'), { recursive: true });
  await duck(`COPY (SELECT 7::bigint id, 12.50 total, NULL::text note) TO '${lake}/shop/orders/a.parquet'`);
  writeFiles(lake, { '_lakeplan/work/plan/x.parquet': 'staged' });
});

describe('values', () => {
  test.each([
    ['count(*)', 1],
    ['9007199254740993', '9007199254740993'],
    ['100.00', 100],
    ['-0.50', -0.5],
    ['0.000', 0],
    ['0.12345678901234567890', '0.12345678901234567890'],
    ['0.1::float', 0.1],
    ["'nan'::double", 'NaN'],
    ["'\\x00\\xff'::blob", 'AP8='],
    ["timestamptz '2024-07-01 09:00:00.000001+02'", '2024-07-01 07:00:00.000001+00'],
    ["{'a': [1::bigint, NULL], 'b': 1.5}", { a: [1, null], b: 1.5 }],
  ])('%s is %j', async (sql, value) => {
    expect(await rowsOf(`SELECT ${sql}`)).toEqual([[value]]);
  });

  test('no decimal is rounded', async () => {
    const digits = fc
      .bigInt({ min: -(10n ** 20n), max: 10n ** 20n })
      .chain((most) => fc.integer({ min: 1, max: 20 }).map((kept) => `${most}`.slice(0, kept + 1)));
    const texts = (await fc.sample(fc.tuple(digits, fc.nat(12)), { numRuns: 300, seed: 1 })).map(
      ([whole, scale]) => `${whole}e-${scale}`,
    );
    const decimals = (values) => `SELECT unnest([${values.map((value) => `'${value}'`)}])::decimal(38,12)`;
    const answered = (await rowsOf(decimals(texts))).flat();
    expect(await duck(`FROM (${decimals(answered)}) t(n)`)).toEqual(await duck(`FROM (${decimals(texts)}) t(n)`));
    expect(new Set(answered.map((value) => typeof value))).toEqual(new Set(['number', 'string']));
  });
});

describe('statements', () => {
  test('find a table in any letter case and quoting, and list the tables', async () => {
    expect(await rowsOf('select ID from "Shop".ORDERS; -- all')).toEqual([[7]]);
    expect(await rowsOf('show tables')).toEqual([['shop.orders']]);
  });

  test('open no table that they do not name', async () => {
    const other = writeFiles(aFolder(), { 'shop/broken/a.parquet': 'not Parquet' });
    expect(await rowsOf('SELECT 1', other)).toEqual([[1]]);
    expect(await refusalOf('FROM shop.broken', other)).toContain('broken/a.parquet');
  });

  test('that would write are refused', async () => {
    const file = join(aFolder(), 'out.csv');
    const copy = `COPY (SELECT 1) TO '${file}'`;
    for (const sql of [copy, `SELECT 1; ${copy}`, `EXPLAIN ANALYZE ${copy}`, 'DELETE FROM shop.orders', '']) {
      expect(await refusalOf(sql)).toContain('only reads');
    }
    expect(existsSync(file)).toBe(false);
  });

  test.each([
    ['FROM orders', 'Did you mean shop.orders?'],
    ['FROM shop.ordres', 'Did you mean shop.orders?'],
    ['FROM crm.people', 'Choose from: shop.orders.'],
    ['SELECT totl FROM shop.orders', '"total"'],
    ['SELEC 1', 'not valid: syntax error at or near "SELEC"'],
  ])('%s is answered with: %s', async (sql, help) => {
    expect(await refusalOf(sql)).toContain(help);
  });

  test('on an empty lake say to run a plan', async () => {
    expect(await refusalOf('FROM shop.orders', join(aFolder(), 'none'))).toMatch(/no tables yet.*Run a plan/);
  });
});

test('the command prints a table, or JSON', async () => {
  const sql = 'SELECT *, id FROM shop.orders';
  const [plain, json] = await Promise.all([lakeplan(root, ['query', sql]), lakeplan(root, ['query', '--json', sql])]);
  expect(plain.stdout).toBe('id  total  note  id:1\n 7  12.50  NULL     7\n');
  expect(JSON.parse(json.stdout)).toEqual([{ id: 7, total: 12.5, note: null, 'id:1': 7 }]);
});
