import { createHmac } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { duck } from '../../support/duckdb.js';
import { extracted } from '../../support/loaded-tables.js';
import { aPostgresDatabase } from '../../support/postgres.js';

// Longer than a block of SHA-256, so that HMAC has to hash it first.
const KEY = 'KEY-CANARY-'.repeat(7);
const hmac = (text: string) => createHmac('sha256', KEY).update(text).digest('hex');

let database: Awaited<ReturnType<typeof aPostgresDatabase>>;
let run: Awaited<ReturnType<typeof extracted>>;

beforeAll(async () => {
  database = await aPostgresDatabase(`
    CREATE TABLE people (email text PRIMARY KEY, n int, card text, "Home SSN" text, note text);
    INSERT INTO people VALUES ('CANARY@é.org', 1, 'CANARY 4242', 'CANARY', 'CANARY'), ('CANARY@b', 2, 'PIN', NULL, NULL),
      ('CANARY@c', 3, NULL, NULL, NULL);
    CREATE TABLE sevens AS SELECT 7::int2 a, 7::int8 b, 7.00::numeric(9,2) c, 7::float8 d, '7' e, NULL::int f, 1e-7::numeric(9,8) g;
    CREATE TABLE taxes (tax_id text);
    CREATE ROLE masked_reader LOGIN PASSWORD 'reading'; GRANT SELECT ON sevens, taxes TO masked_reader;
    GRANT SELECT (email, n, card) ON people TO masked_reader`);
  process.env.TEST_MASKED_LOGIN = JSON.stringify({ username: 'masked_reader', password: 'reading' });
  process.env.TEST_MASK_KEY = KEY;
  const mask = { email: 'hash', card: 'last4', home_ssn: 'drop', note: 'nullify' };
  run = await extracted(
    { ...database.connection, secret: 'env:TEST_MASKED_LOGIN' },
    [
      { from: 'people', mask, read: { connections: 2 }, verify: 'values' },
      { from: 'sevens', mask: Object.fromEntries([...'abcdefg'].map((column) => [column, 'hash'])) },
      { from: 'people', name: 'misfit', mask, types: { card: 'bigint' } },
      { from: 'people', name: 'misspelt', mask: { ...mask, emial: 'hash' } },
      { from: 'people', name: 'miscast', mask, where: 'email::int > 0' },
      { name: 'exposed', query: 'SELECT * FROM taxes' },
    ],
    {
      plan: { target: { database: 'raw', compression: 'none' } },
      environment: { maskKey: 'env:TEST_MASK_KEY' },
      files: { 'policies/guardrails.yaml': { rules: { sensitiveColumns: ['*ssn*', 'tax*'] } } },
    },
  );
});

test('each mask does its work, with no right to read the columns that are dropped or nullified', async () => {
  expect(run.outcomes.people).toBe('SUCCESS');
  expect(await duck(`FROM ${run.table('people')} ORDER BY n`)).toEqual([
    { email: hmac('CANARY@é.org'), n: 1, card: '4242', note: null },
    { email: hmac('CANARY@b'), n: 2, card: '****', note: null },
    { email: hmac('CANARY@c'), n: 3, card: null, note: null },
  ]);
});

test('equal values have equal hashes, whatever their types', async () => {
  const seven = hmac('7');
  expect(await duck(`FROM ${run.table('sevens')}`)).toEqual([
    { a: seven, b: seven, c: seven, d: seven, e: seven, f: null, g: hmac('0.0000001') },
  ]);
});

test('a mask that names no column is an error', () => {
  expect(run.outcomes.misspelt).toMatch(/no column "emial", which `mask` names. Did you mean "email"/);
});

test('a sensitive column without a mask stops its table', () => {
  expect(run.outcomes.exposed).toMatch(/sensitiveColumns requires a mask for "tax_id"/);
});

test('neither a clear value nor the key is in any file, error or result of verify', async () => {
  await database.sql("UPDATE people SET card = 'CANARY 0000' WHERE n = 1; DELETE FROM people WHERE n = 3");
  const verified = await run.verify();
  expect(verified.people.differences).toEqual(
    expect.arrayContaining([
      { kind: 'changed', key: { email: hmac('CANARY@é.org') }, columns: ['card'], source: {}, lake: {} },
      expect.objectContaining({ kind: 'extra' }),
    ]),
  );
  expect(run.outcomes.misfit).toMatch(/column "card": a value does not fit/);
  expect(run.outcomes.miscast).toMatch(/invalid input syntax for type integer/);
  const files = readdirSync(join(run.root, 'lake'), { recursive: true, withFileTypes: true }).filter((one) =>
    one.isFile(),
  );
  const texts = files.map((file) => readFileSync(join(file.parentPath, file.name), 'latin1'));
  expect(texts.some((text) => text.includes(hmac('CANARY@b')))).toBe(true);
  expect([...texts, JSON.stringify([run.report, verified])].filter((text) => text.includes('CANARY'))).toEqual([]);
});
