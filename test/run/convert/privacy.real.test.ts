import { createHmac } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { aConversion, errorsOf, lines } from './support.js';

process.env.TEST_CONVERT_MASK_KEY = 'a key for tests';
const environment = { maskKey: 'env:TEST_CONVERT_MASK_KEY' };
const hash = (text) => createHmac('sha256', 'a key for tests').update(text).digest('hex');

function filesHolding(folder: string, text: string) {
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .map((path) => `${folder}/${path}`)
    .filter((path) => statSync(path).isFile() && readFileSync(path).includes(text));
}

test('masks reach any depth and days whose input has expired, and no clear value stays in the lake', async () => {
  const person = (id) => ({
    id,
    Email: `CANARY-${id}@example.com`,
    cards: [{ number: `CANARY-000${id}` }],
    login: { password: 'CANARY' },
    address: { street: 'CANARY' },
  });
  const plan = { target: { database: 'events', compression: 'none' }, defaults: { maxRejects: 1 } };
  const source = aConversion({ 't/dt=1/a.json': lines(person(1), '{"Email":"CANARY') }, plan, { environment });
  await source.run();
  expect(filesHolding(`${source.root}/lake`, 'CANARY')).not.toEqual([]);

  source.expire('t/dt=1');
  source.add({ 't/dt=2/a.json': JSON.stringify([person(2), 'CANARY'], undefined, 2) });
  const mask = { email: 'hash', 'cards.number': 'last4', 'login.password': 'drop', address: 'nullify' };
  source.edit({ tables: [{ from: 't', mask }] });
  expect(errorsOf(await source.run({ type: 'merge' }))).toEqual([]);
  const masked = (id) => ({
    id,
    email: hash(`CANARY-${id}@example.com`),
    cards: [{ number: `000${id}` }],
    login: '{}',
    address: null,
    dt: `${id}`,
  });
  expect(await source.rows('t', '*', 'id')).toEqual([masked(1), masked(2)]);
  expect(await source.rows('t_rejects', 'dt, text')).toEqual(['1', '2'].map((dt) => ({ dt, text: null })));
  expect(filesHolding(`${source.root}/lake`, 'CANARY')).toEqual([]);

  expect(errorsOf(await source.run({ restart: true }))).toEqual([]);
  expect(await source.rows('t', '*', 'id')).toEqual([masked(1), masked(2)]);
});

test('guardrails and masks are checked against the real folders and keys, before anything is written', async () => {
  const padding = lines(...Array.from({ length: 3000 }, () => ({ any: { pad: 'x'.repeat(200) } })));
  const source = aConversion(
    {
      'payroll_2026/a.json': lines({ id: 1 }),
      'nested/a.json': lines({ owner: { SSN: 'CANARY' } }),
      'in_text/a.json': lines({ any: 1 }) + padding + lines({ any: { ssn: 'CANARY' } }),
      'typo/a.json': lines({ email: 'CANARY' }),
      'shared_1/a.json': lines({ id: 1, phone: 'CANARY' }),
      'shared_2/a.json': lines({ id: 2 }),
      'mixed/a.json': lines({ user: { email: 'CANARY' } }, { user: 1 }),
    },
    {
      tables: [
        { from: '*' },
        { from: 'shared_*', mask: { phone: 'drop' } },
        { from: 'typo', mask: { emial: 'drop' } },
        { from: 'mixed', mask: { 'user.email': 'drop' } },
      ],
    },
    { guardrails: { rules: { deniedTables: ['*.payroll*'], sensitiveColumns: ['*ssn*'] } } },
  );
  const { of } = await source.run();
  expect(of.payroll_2026).toMatchObject({ unchanged: true, notes: [expect.stringContaining('deniedTables')] });
  expect(of.nested.error).toContain('sensitiveColumns requires a mask for owner.ssn');
  expect(of.in_text.error).toContain('sensitiveColumns requires a mask for any.ssn');
  expect(of.typo.error).toContain('Did you mean "email"?');
  expect(of.mixed.error).toContain('Mask "user" whole');
  expect(readdirSync(`${source.root}/lake/events`)).toEqual(['shared_1', 'shared_2']);
  expect(filesHolding(`${source.root}/lake`, 'CANARY')).toEqual([]);
});
