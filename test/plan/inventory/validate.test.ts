import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { printInventory, readInventory } from '../../../infra/plan/inventory/file.js';
import { looksPersonal } from '../../../infra/plan/inventory/personal.js';
import { anExtract, findings } from '../support.js';
import { anInventory, aTable, aView } from './support.js';

const TABLES = [
  aTable('public.orders', 'id int, region, paid bool, updated_at timestamp'),
  aTable('public.log', 'line', { key: undefined, indexes: [] }),
  aTable('archive.orders'),
  aTable('odd.items', 'id int, Sku, sku'),
  aTable('odd.locked', 'id int', { unreadable: true }),
  aTable('hr.staff', 'id int, email, ssn'),
  aTable('sales.payroll', 'id int, pay int'),
  aTable('sales.pay_2024', 'id int, pay int', { kind: 'partition', parents: ['sales.payroll'] }),
  aTable('sales.pay_2025', 'id int, pay int', { kind: 'partition', parents: ['sales.payroll'] }),
  aTable('m.people', 'id int, email'),
  aTable('m.people_2024', 'id int, email, badge', { parents: ['m.people'] }),
  aView('v.pay', { amount: 'sales.pay_2024.pay' }),
  aView('v.pay_again', { total: 'v.pay.amount' }),
  aView('v.staff', { contact: 'hr.staff.email', number: 'hr.staff.ssn' }),
  aView('v.hidden', {}, { columns: [{ name: 'a', type: 'text', kind: 'text' }], gaps: ['its definition is hidden'] }),
];

function validate(
  tables: object[],
  rules = {},
  inventory: object | string = anInventory(TABLES, { functions: ['pay_of'] }),
) {
  return findings({
    'plans/p.yaml': anExtract({}, { tables }),
    'policies/guardrails.yaml': { rules },
    'inventory/local/shop.yaml': inventory,
  });
}

const orders = (settings: object) => [{ from: 'orders', ...settings }];
const query = (sql: string, settings = {}) => ({ name: 'q', query: sql, ...settings });

test.each([
  [[{ from: 'public.ordres' }], /no table public.ordres. Did you mean "public.orders"/],
  [[{ from: 'pubilc.*' }], /matches no table.*Did you mean the schema "public"/],
  [[query('SELECT id FROM ordres')], /no table ordres. Did you mean "public.orders"/],
  [orders({ mask: { regoin: 'drop' } }), /no column "regoin", which `mask` names. Did you mean "region"/],
  [[{ from: 'public.*', mask: { regoin: 'drop' } }], /No table of public.\* has a column "regoin".*"region"/],
  [[query('SELECT region AS r FROM orders', { partitionBy: 'region' })], /no column "region"/],
  [orders({ incremental: { cursor: 'updatedat' } }), /Did you mean "updated_at"/],
  [orders({ incremental: { cursor: ['updated_at', 'id'] } }), /cursor columns that cannot be compared/],
  [[{ from: 'public.*', incremental: { cursor: ['updatedat', 'id'] } }], /No table of public.\* has .*"updated_at"/],
  [orders({ columns: ['id', 'regoin'] }), /no column "regoin", which `columns` names/],
  [[{ from: 'public.*', columns: ['id'] }], /log has none of the `columns`/],
  [orders({ audit: true, rename: { region: '_run_id' } }), /"region", and lakeplan adds one of that name/],
  [orders({ incremental: { cursor: 'paid' } }), /"paid" of type bool as its cursor/],
  [orders({ incremental: { cursor: 'id', lookback: '5m' } }), /cannot be a duration/],
  [orders({ types: { updated_at: 'int' } }), /cannot turn into int/],
  [orders({ parts: { by: 'paid', count: 2 } }), /cannot divide it/],
  [[{ from: 'log', incremental: { cursor: 'line', mode: 'merge' } }], /no primary key to merge by/],
  [[{ from: '*.orders' }], /public.orders and archive.orders would have the same name in the lake/],
  [[{ from: 'odd.items' }], /would both be "sku"/],
  [[{ from: 'odd.locked' }], /may not be read/],
])('an inventory finds the error in %j', (tables, message) => {
  expect(validate(tables)).toEqual([expect.stringMatching(new RegExp(`^error inventory: .*${message.source}`))]);
});

test.each([
  [[{ from: 'PUBLIC.Orders', rename: { region: 'area' }, partitionBy: 'area', types: { paid: 'int' } }]],
  [[{ from: '*.orders' }, { from: 'archive.orders', name: 'old_orders' }]],
  [[{ from: 'odd.*', except: 'locked', rename: { Sku: 'old_sku' } }]],
  [[{ from: 'otherdb.dbo.unknown' }, { from: 'v.hidden' }]],
  [[query('WITH order_s AS (SELECT * FROM orders) SELECT count(*) FROM order_s, generate_series(1, 2) g')]],
])('an inventory accepts %j', (tables) => {
  expect(validate(tables)).toEqual([]);
});

test('a key that no index keeps unique is a warning', () => {
  expect(validate(orders({ incremental: { cursor: 'updated_at', key: 'region' } }))).toEqual([
    expect.stringMatching(/^warning inventory: .*no unique index on region.*Its own key is id/),
  ]);
});

describe('a denied table', () => {
  test.each([
    ['sales.payroll', { from: 'sales.pay_2024' }],
    ['sales.payroll', { from: 'v.pay_again' }],
    ['sales.payroll', query('SELECT 1 AS n FROM v.pay')],
    ['sales.payroll', { from: 'orders', where: 'id IN (SELECT amount FROM v.pay)' }],
    ['sales.pay_2024', { from: 'sales.payroll' }],
  ])('%s is not read by %j', (denied, entry) => {
    expect(validate([entry], { deniedTables: [denied] })).toEqual([
      expect.stringMatching(new RegExp(`^error deniedTables: .*${denied}`)),
    ]);
  });

  test('leaves its sister partition alone, and is passed over by a wildcard', () => {
    const rules = { deniedTables: ['sales.pay_2024'] };
    expect(validate([{ from: 'sales.pay_2025' }, { from: 'hr.*' }], rules)).toEqual([]);
    expect(validate([{ from: 'sales.*' }], rules)).toEqual([
      expect.stringMatching(/^warning .*leaves out table payroll/),
    ]);
  });
});

describe('a sensitive column', () => {
  const rules = { sensitiveColumns: ['ssn'] };

  test.each([
    { from: 'hr.*' },
    { from: 'hr.*', mask: { ssn: 'none' } },
    { from: 'v.staff' },
    query('SELECT id, to_jsonb(e) FROM hr.staff e'),
    query('SELECT number AS n FROM v.staff'),
  ])('is found in %j', (entry) =>
    expect(validate([entry], rules)).toEqual([expect.stringMatching(/^error sensitiveColumns: .*ssn/)]),
  );

  test('may arrive masked', () => {
    expect(validate([{ from: 'v.staff', mask: { number: 'drop' } }], rules)).toEqual([]);
  });

  test.each([{ from: 'v.hidden' }, query('SELECT pay_of(id) AS p FROM orders'), query('SELECT a FROM a_synonym')])(
    'cannot be ruled out in %j',
    (entry) =>
      expect(validate([entry], rules)).toEqual([expect.stringMatching(/^warning lineage: lakeplan cannot follow/)]),
  );

  test('in a whole row cannot be ruled out without an inventory', () => {
    const plan = anExtract({}, { tables: [query('SELECT id, to_jsonb(e) FROM hr.staff e')] });
    expect(findings({ 'plans/p.yaml': plan, 'policies/guardrails.yaml': { rules } })).toEqual([
      expect.stringMatching(/^warning sensitiveColumns: .*whole rows/),
    ]);
  });
});

describe('a masked column', () => {
  const masked = (from: string) => ({ from, mask: { email: 'drop' } });

  test('does not arrive in clear through a view, a child or a parent, unless the plan says so', () => {
    const error = [expect.stringMatching(/^error mask: .*which this plan masks in table/)];
    expect(validate([masked('hr.staff'), { from: 'v.staff', name: 'v' }])).toEqual(error);
    expect(validate([masked('m.people'), { from: 'm.people_2024' }])).toEqual(error);
    expect(validate([masked('m.people_2024'), { from: 'm.people' }])).toEqual(error);
    expect(validate([masked('hr.staff'), { from: 'v.staff', name: 'v', mask: { contact: 'none' } }])).toEqual([]);
  });

  test('is warned of in a query that names its table', () => {
    expect(validate([masked('hr.staff'), query('SELECT lower(email) AS e FROM hr.staff')])).toEqual([
      expect.stringMatching(/^warning mask: /),
    ]);
  });

  test('of a parent covers the children behind a wildcard, whose rows arrive with it', () => {
    expect(validate([{ from: 'm.*' }, masked('m.people')])).toEqual([
      expect.stringMatching(/^warning inventory: m.\* leaves out m.people_2024.*own columns \(badge\)/),
    ]);
  });

  test('that an entry drops is warned of only if its table has the column', () => {
    const wildcard = { from: 'public.*', mask: { region: 'drop' } };
    expect(validate([wildcard, { from: 'public.log' }])).toEqual([]);
    expect(validate([wildcard, { from: 'public.orders' }])).toContainEqual(expect.stringMatching(/^warning inherit/));
  });
});

test.each([
  ['tables: [', /cannot be read/],
  ['', /cannot be read|no inventory/],
  ['formatVersion: 2', /Upgrade lakeplan/],
  ['{ formatVersion: 1, tables: [{ name: t, kind: table }] }', /\/tables\/0 must have required property 'columns'/],
])('the inventory %j is refused', (text, message) => {
  expect(validate([{ from: 'nowhere' }], {}, text)).toEqual([expect.stringMatching(message)]);
});

test('an inventory of nothing that is known is a warning', () => {
  expect(findings({ 'inventory/local/shp.yaml': anInventory([]) })).toEqual([
    expect.stringMatching(/^warning.*"shop"\?/),
  ]);
});

test("another tool's file under inventory/ is passed over", () => {
  expect(findings({ 'inventory/prod/hosts.yaml': 'all: { hosts: {} }' })).toEqual([]);
});

test('any name survives being written and read', async () => {
  const name = fc.oneof(
    fc.string({ unit: 'binary', minLength: 1 }),
    fc.constantFrom('null', 'True', '1e3', '.inf', 'a: b', '\u0085'),
  );
  await fc.assert(
    fc.property(name, name, (table, column) => {
      const inventory = anInventory([
        { name: table, kind: 'table', key: [column], columns: [{ name: column, type: table, kind: 'text' }] },
      ]);
      expect(readInventory('i.yaml', printInventory(inventory)).inventory).toEqual(inventory);
    }),
    { seed: 1 },
  );
});

test('a table behind a wildcard may lack the cursor and the key, also under an entry that inherits', () => {
  const all = { from: 'public.*', incremental: { cursor: 'updated_at', mode: 'merge', deletes: 'mark' } };
  expect(validate([all])).toEqual([]);
  expect(validate([all, { from: 'public.log', inherit: true, audit: true }])).toEqual([]);
});

test('`columns` must have those that other settings need', () => {
  const [found] = validate(orders({ columns: ['id'], incremental: { cursor: 'updated_at' } }));
  expect(found).toMatch(/^error settings: `incremental` needs the column "updated_at"/);
});

test('a sensitive column needs no mask while `columns` leaves it out', () => {
  const rules = { sensitiveColumns: ['ssn'] };
  expect(validate([{ from: 'hr.staff', columns: ['id', 'email'] }], rules)).toEqual([]);
  expect(validate([{ from: 'v.staff', columns: 'contact' }], rules)).toEqual([]);
  expect(validate([{ from: 'hr.staff', columns: ['id', 'SSN'] }], rules)[0]).toMatch(/^error sensitiveColumns/);
});

test('one mistake in 5,000 tables is a short list', () => {
  const tables = Array.from({ length: 5000 }, (_, index) => aTable(`public.t${index}`));
  const found = validate([{ from: 'public.*', partitionBy: 'at' }], {}, printInventory(anInventory(tables)));
  expect(found).toHaveLength(20);
  expect(found.at(-1)).toContain('4980 more like this');
});

test('some names look personal', () => {
  const personal = [
    'EmailAddress',
    'e_mail',
    'phonenumber',
    'BirthDate',
    'last_ip',
    'national_id',
    'addressline1',
    'SSN',
  ];
  const others = [
    'address_id',
    'emailpromotion',
    'email_verified_at',
    'description',
    'name',
    'hotel',
    'discard',
    'zipped',
  ];
  expect([...personal, ...others].filter((name) => looksPersonal(name))).toEqual(personal);
});
