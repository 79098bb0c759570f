import { expect, test } from 'vitest';
import { aConvert, anExtract, check, findings } from './support.js';

const WILDCARD = { from: 'crm.*', except: 'crm.log', mask: { email: 'drop', phone: 'last4' }, where: 'active' };
const plan = (entry: object, wildcard: object = WILDCARD) => ({
  'plans/p.yaml': anExtract(
    {},
    { tables: [wildcard, { from: 'crm.customers', ...entry }], defaults: { verify: 'values' } },
  ),
});
const customers = (entry: object, wildcard?: object) => check(plan(entry, wildcard)).repository.plans[0].tables[1];

test("an entry drops its wildcard's settings as before, with a warning", () => {
  expect(customers({})).toMatchObject({ mask: {}, verify: 'values' });
  expect(findings(plan({}))).toEqual([
    expect.stringMatching(/^warning inherit: .*`mask` on "email", "phone" and its `where`.*in clear and unfiltered/),
  ]);
});

test.each([
  { inherit: true },
  { inherit: false },
  { where: 'true', mask: { email: 'none', Phone: 'drop' } },
  { from: 'crm.log' },
  { from: 'hr.staff' },
])('%j settles it', (entry) => {
  expect(findings(plan(entry))).toEqual([]);
});

test('`inherit` starts from the wildcard, and `none` lifts one of its masks', () => {
  const wildcard = { ...WILDCARD, read: { by: 'id', bounds: ['007', 99] } };
  const table = customers({ inherit: true, mask: { Phone: 'none' }, read: { connections: 2 } }, wildcard);
  expect(table).toMatchObject({ name: 'customers', where: 'active', except: [], verify: 'values', clear: ['Phone'] });
  expect([table.mask, table.read]).toEqual([{ email: 'drop' }, { connections: 2, by: 'id', bounds: ['007', '99'] }]);
});

test('a narrower wildcard inherits too, and passes it on', () => {
  const tables = [
    WILDCARD,
    { from: 'crm.c*', inherit: true, mask: { iban: 'drop' } },
    { from: 'crm.cards', inherit: true },
  ];
  const { repository, diagnostics } = check({ 'plans/p.yaml': anExtract({}, { tables }) });
  expect(diagnostics).toEqual([]);
  expect(Object.keys(repository.plans[0].tables[2].mask)).toEqual(['email', 'phone', 'iban']);
});

test('`inherit` needs a wildcard', () => {
  expect(findings(plan({ from: 'hr.staff', inherit: true }))).toEqual([expect.stringMatching(/^error inherit/)]);
});

test('a convert plan has the same rules', () => {
  const of = (entry = {}) => ({
    'plans/p.yaml': aConvert(
      {},
      {
        tables: [
          { from: '*', mask: { ip: 'drop' } },
          { from: 'clicks', ...entry },
        ],
      },
    ),
  });
  expect(findings(of())).toEqual([expect.stringMatching(/^warning inherit/)]);
  expect(check(of({ inherit: true })).repository.plans[0].tables[1].mask).toEqual({ ip: 'drop' });
});
