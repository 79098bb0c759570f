import fc from 'fast-check';
import { expect, test } from 'vitest';
import { checkRepository } from '../../../infra/plan/index.js';
import { splitTableName } from '../../../infra/plan/names.js';
import { draftPlan } from '../../../infra/run/inspect/draft-plan.js';

const ID = { name: 'id', type: 'int8', kind: 'integer' };

function drafted(tables: object[], rules = {}) {
  const catalog = {
    tables: tables.map((table) => ({ rows: 5, bytes: 8192, columns: [ID], key: ['id'], parents: [], ...table })),
    unreadable: [],
  };
  const text = draftPlan(catalog, { connection: { name: 'shop', maxConnections: 4 }, rules, canHash: false });
  const contents = new Map([
    ['plans/environments/local.yaml', 'lake: lake\nconnections: { shop: { url: "jdbc:postgresql://db/shop" } }'],
    ['policies/guardrails.yaml', JSON.stringify({ rules })],
    ['plans/shop.yaml', text],
  ]);
  const { repository, diagnostics } = checkRepository({ root: '/plans', contents });
  expect(diagnostics.filter(({ severity }) => severity === 'error')).toEqual([]);
  return { text, tables: repository.plans[0].tables };
}

test('whatever the tables are called, the plan is valid and names each of them', () => {
  const name = fc
    .string({ unit: fc.constantFrom(...'aA1_ ."\'#:[é\n-'), minLength: 1, maxLength: 4 })
    .filter((text) => text.trim() !== '');
  fc.assert(
    fc.property(
      fc.uniqueArray(fc.tuple(name, name), { minLength: 1, selector: (path) => JSON.stringify(path) }),
      (paths) => {
        const { tables } = drafted(paths.map((path) => ({ path, parents: paths.slice(0, 2) })));
        expect(tables.map(({ from }) => splitTableName(from)).sort()).toEqual(paths.toSorted());
      },
    ),
    { seed: 1 },
  );
});

test('a large table gets parts and readers, within the budget', () => {
  const { text, tables } = drafted([{ path: ['public', 'orders'], rows: 12_000_000, bytes: 3 * 2 ** 30 }]);
  expect(tables[0]).toMatchObject({ parts: { by: 'id', count: 12 }, read: { connections: 3 } });
  expect(text).toContain('# about 12,000,000 rows; 3 GB; key: id');
});

test('the guardrails are met: denied tables are left out and sensitive columns masked', () => {
  const columns = ['id', 'Home SSN'].map((name) => ({ ...ID, name }));
  const { text, tables } = drafted(
    [{ path: ['hr', 'payroll'] }, { path: ['hr', 'staff'], columns, parents: [['hr', 'payroll']] }],
    { deniedTables: ['*.payroll'], sensitiveColumns: ['*ssn*'] },
  );
  expect(tables).toMatchObject([{ name: 'staff', after: [], mask: { 'Home SSN': 'drop' } }]);
  expect(text).toContain('# Left out hr.payroll');
});
