import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { writtenName } from '../../../infra/plan/inventory/catalog.js';
import { matchTables } from '../../../infra/plan/inventory/match.js';
import { draftPlan } from '../../../infra/run/inspect/draft-plan.js';
import { anInventory, aTable } from '../../plan/inventory/support.js';
import { check } from '../../plan/support.js';

function drafted(tables: object[], { rules = {}, after = false, edit = (text: string) => text } = {}) {
  const inventory = anInventory(tables);
  const text = draftPlan(inventory, { connection: { name: 'shop', maxConnections: 4 }, rules, after, canHash: false });
  const { repository, diagnostics, catalogs } = check({
    'policies/guardrails.yaml': { rules },
    'inventory/local/shop.yaml': inventory,
    'plans/shop.yaml': edit(text),
  });
  expect(diagnostics, text).toEqual([]);
  const [plan] = repository.plans;
  return { text, entries: plan.tables, tables: matchTables(plan, catalogs.get('local').get('shop')).tables };
}

test('whatever the tables are called, the plan is valid and reads each of them once', async () => {
  const name = fc
    .string({ unit: fc.constantFrom(...'aA1_ ."\'#:[é\n-'), minLength: 1, maxLength: 3 })
    .filter((text) => text.trim() !== '');
  const names = fc.uniqueArray(fc.tuple(name, name).map(writtenName), { minLength: 1 });
  await fc.assert(
    fc.property(names, fc.boolean(), (all, after) => {
      const foreignKeys = all.slice(0, 2).map((references) => ({ columns: ['id'], references }));
      const { tables } = drafted(
        all.map((one) => aTable(one, 'id int', { foreignKeys })),
        { after },
      );
      expect(tables.map(({ source }) => source.name).sort()).toEqual(all.toSorted());
    }),
    { seed: 1 },
  );
});

test('hundreds of tables with foreign keys are one wildcard, and wait for each other only on request', () => {
  const foreignKeys = [{ columns: ['id'], references: 'public.t0' }];
  const tables = Array.from({ length: 371 }, (_, index) => aTable(`public.t${index}`, 'id int', { foreignKeys }));
  expect(drafted(tables).entries).toMatchObject([{ from: 'public.*', after: [] }]);
  expect(drafted(tables, { after: true }).entries.filter(({ after }) => after[0] === 't0')).toHaveLength(370);
});

test('a large table gets parts and readers, within the budget', () => {
  const { text, entries } = drafted([aTable('public.orders', 'id int', { rows: 12_000_000, bytes: 3 * 2 ** 30 })]);
  expect(entries[1]).toMatchObject({ inherit: true, parts: { by: 'id', count: 12 }, read: { connections: 3 } });
  expect(text).toContain('# about 12,000,000 rows; 3 GB; key: id');
});

test('the guardrails are met: denied tables and children are left out, and sensitive columns masked', () => {
  const { text, tables } = drafted(
    [
      aTable('hr.payroll'),
      aTable('hr.staff', 'id int, SSN'),
      aTable('hr.temps', 'id int, SSN', { parents: ['hr.staff'] }),
    ],
    { rules: { deniedTables: ['*.payroll'], sensitiveColumns: ['*ssn*'] } },
  );
  expect(tables).toMatchObject([{ name: 'staff', entry: { mask: { SSN: 'drop' } } }]);
  expect(text).toContain('# Left out hr.payroll');
});

test('suggested masks and cursors work once their comment signs are taken away', () => {
  const tables = [
    aTable('public.customers', 'id int, Email, updated_at timestamp'),
    aTable('public.orders', 'id int, LastModified timestamp', { rows: 5_000_000 }),
  ];
  expect(drafted(tables).tables.map(({ entry }) => [entry.mask, entry.incremental])).toEqual([
    [{}, undefined],
    [{}, undefined],
  ]);
  const edit = (text: string) => text.replace(/# (?=mask:|incremental:|- \{)/g, '');
  expect(drafted(tables, { edit }).tables).toMatchObject([
    { name: 'customers', entry: { mask: { email: 'drop' }, incremental: { cursor: 'updated_at', mode: 'merge' } } },
    { name: 'orders', entry: { incremental: { cursor: 'LastModified' } } },
  ]);
});
