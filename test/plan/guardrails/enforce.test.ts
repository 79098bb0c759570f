import { describe, expect, test } from 'vitest';
import { couldOverlap, deniedBy } from '../../../infra/plan/guardrails/patterns.js';
import { aCdc, aConvert, anExtract, CONNECTIONS, check, findings } from '../support.js';

const under = (rules, plan) => findings({ 'policies/guardrails.yaml': { rules }, 'plans/p.yaml': plan });
const aQuery = (query, rest = {}) => anExtract({ from: undefined, name: 'q', query, ...rest });
const every = (cron) => anExtract({}, { schedule: { cron } });

test.each([
  ['maxWorkers', 3, anExtract({}, { workers: { count: 3 } }), anExtract({}, { workers: { count: 4 } })],
  ['maxWorkers', 2, anExtract(), anExtract({ read: { connections: 8 } })],
  ['workerTypes', ['G.2X'], anExtract({}, { workers: { type: 'G.2X' } }), anExtract()],
  ['minInterval', '15m', every('*/15 * * * *'), every('*/25 * * * *')],
  ['minInterval', '2h', every('0 1,23 * * *'), every('0 0,23 * * *')],
  ['minInterval', '2d', every('0 0 * * mon,wed'), every('0 0 1,31 * *')],
  ['maxMonthlyCost', 100, every('0 2 * * *'), aCdc({}, { schedule: 'continuous' })],
  ['requireOwner', true, anExtract({}, { owner: 'data' }), anExtract()],
  ['requireTls', true, aConvert(), anExtract()],
  ['deniedTables', ['hr.staff'], aCdc({ from: 'HR.DESKS' }), aCdc()],
  ['deniedTables', ['click*'], aConvert({ from: 'views' }), aConvert()],
  ['sensitiveColumns', ['*ssn*'], aCdc(), aCdc({ columns: { SSN: 'text' } })],
])('%s: %j lets one plan pass and stops another', (rule, limit, passing, breaking) => {
  expect(under({ [rule]: limit }, passing)).toEqual([]);
  expect(under({ [rule]: limit }, breaking)).toEqual([expect.stringMatching(`^error ${rule}: `)]);
});

test("an environment's rules override the common ones, there only", () => {
  const guardrails = {
    rules: { maxWorkers: 2 },
    environments: { local: { maxWorkers: 9 }, prod: { requireTls: true } },
  };
  const files = (shop) => ({
    'policies/guardrails.yaml': guardrails,
    'plans/environments/prod.yaml': { lake: 'prod', connections: { shop } },
    'plans/big.yaml': anExtract({ from: 'a' }, { workers: { count: 9 }, environments: ['local'] }),
    'plans/small.yaml': anExtract(),
  });
  expect(check(files({ ...CONNECTIONS.shop, tls: { mode: 'disable' } })).diagnostics).toMatchObject([
    { file: 'plans/small.yaml', rule: 'requireTls' },
  ]);
  expect(findings(files({ ...CONNECTIONS.shop, tls: { mode: 'require' } }))).toEqual([]);
});

test('requireTls goes by the URL for a driver whose TLS lakeplan cannot set up', () => {
  const through = (url) =>
    findings({
      'policies/guardrails.yaml': { rules: { requireTls: true }, waivers: null },
      'plans/environments/local.yaml': { lake: 'lake', connections: { shop: { url, driver: { jar: 'a.jar' } } } },
      'plans/p.yaml': anExtract(),
    });
  expect(through('jdbc:sybase:Tds:iq:2638?ServiceName=a&ENABLE_SSL=true')).toEqual([]);
  expect(through('jdbc:sybase:Tds:iq:2638')).toEqual([expect.stringMatching(/^error requireTls: .*ENABLE_SSL/)]);
  expect(through('jdbc:mysql://db/shop?ssl=true')).toEqual([expect.stringMatching(/^error requireTls: .*`tls`/)]);
});

test('a waiver lifts one rule for one plan, to the end of its last day', () => {
  const waivers = [{ rule: 'requireOwner', plan: 'a', reason: 'new team', until: '2027-02-01' }];
  const files = {
    'policies/guardrails.yaml': { rules: { requireOwner: true }, waivers },
    'plans/a.yaml': anExtract(),
    'plans/b.yaml': aConvert(),
  };
  const lastMinute = check(files, new Date('2027-02-01T23:59Z'));
  expect(lastMinute.diagnostics).toMatchObject([{ file: 'plans/b.yaml' }]);
  expect(lastMinute.repository.plans).toHaveLength(2);
  expect(check(files, new Date('2027-02-02T00:00Z')).diagnostics).toMatchObject([
    { file: 'plans/a.yaml', message: expect.stringContaining('Its waiver expired on 2027-02-01') },
    { file: 'plans/b.yaml' },
    { file: 'policies/guardrails.yaml', severity: 'warning' },
  ]);
});

test('tells of guardrails that name nothing', () => {
  const waivers = [{ rule: 'maxWorkers', plan: 'gone', reason: 'r', until: '2027-02-30' }];
  expect(
    findings({ 'policies/guardrails.yml': { rules: { maxWorker: 1 }, environments: { locl: {} }, waivers } }),
  ).toEqual([
    expect.stringMatching(/^error schema: .*Did you mean "maxWorkers"/),
    expect.stringMatching(/^warning environment: .*Did you mean "local"/),
    expect.stringMatching(/^warning waiver: There is no plan "gone"/),
    'error waiver: There is no such day.',
  ]);
});

describe('deniedTables', () => {
  const rules = { deniedTables: ['*.payroll*'] };

  test.each([
    anExtract({ from: 'HR."PayRoll 2026"' }),
    anExtract({ from: 'payroll' }),
    anExtract({ from: 'hr.payroll_*' }),
    anExtract({ where: 'id IN (SELECT id FROM hr . /**/ "Payroll")' }),
    anExtract({ where: 'EXISTS (TABLE payroll)' }),
    anExtract({ parts: [{ where: 'a' }, { query: 'SELECT * FROM db.hr.payroll' }] }),
    anExtract({}, { defaults: { where: 'id = (SELECT max(id) FROM ONLY payroll)' } }),
    aQuery('SELECT * FROM a JOIN b ON a.x IS DISTINCT FROM f(b.x, 1), payroll p'),
    aQuery('SELECT * FROM (SELECT 1 WHERE true) s, ((hr.payroll CROSS JOIN b))'),
    aQuery('SELECT * FROM a AS "where", LATERAL (SELECT 1FROM payroll) p'),
    aQuery('WITH p AS (SELECT * FROM payroll) SELECT * FROM p'),
    aQuery('SELECT 1 UNION TABLE payroll'),
  ])('refuses $tables.0', (plan) => {
    expect(under(rules, plan)).toEqual([expect.stringMatching(/^error deniedTables: .* is denied by "\*.payroll\*"/)]);
  });

  test('does not take columns, strings or comments for tables', () => {
    const query = `SELECT e.payroll_id, extract(year FROM payroll_at), 'FROM hr.payroll' FROM staff e -- JOIN payroll
      JOIN b USING (id, payroll_id) WHERE a IS DISTINCT FROM payroll_no ORDER BY a, payroll_id`;
    expect(under(rules, aQuery(query))).toEqual([]);
  });

  test('warns of a wildcard that could match one, until `except` leaves it out', () => {
    expect(under(rules, anExtract({ from: 'hr.*' }))).toEqual([expect.stringMatching(/^warning deniedTables/)]);
    for (const except of ['*.payroll*', 'hr.pay*', 'payroll*'])
      expect(under(rules, anExtract({ from: 'hr.*', except }))).toEqual([]);
    expect(under(rules, anExtract({ from: 'hr.staff_*' }))).toEqual([]);
    expect(under(rules, aConvert({ from: 'hr/*' }))).toEqual([expect.stringMatching(/^warning deniedTables/)]);
  });

  test('takes a name without its schema to be in any', () => {
    const denied = (table) => deniedBy(['hr.pay', 'vault.*'], table);
    expect(
      [['pay'], ['db', '', 'pay'], ['db', 'Vault', 'x'], ['shop', 'pay'], ['x'], ['db', '', 'x']].map(denied),
    ).toEqual(['hr.pay', 'hr.pay', 'vault.*', undefined, undefined, undefined]);
    expect([couldOverlap('hr.*', ['shop', '*']), couldOverlap('*_log', ['hr', 'a*'])]).toEqual([false, true]);
  });
});

describe('sensitiveColumns', () => {
  const rules = { sensitiveColumns: ['*ssn*', '*card*'] };

  test.each([
    anExtract({ partitionBy: ['card_type'] }),
    anExtract({ rename: { SSN: 'number' } }),
    anExtract({ types: { ssn: 'string' } }),
    aQuery('SELECT id, p.ssn FROM people p'),
    aQuery("SELECT ssn || '' AS x FROM people", { mask: { ssn: 'drop' } }),
    aQuery('SELECT * FROM (SELECT lower(ssn) x FROM people) s'),
  ])('refuses $tables.0', (plan) => {
    expect(under(rules, plan)).toEqual([expect.stringMatching(/^error sensitiveColumns/)]);
  });

  test.each([
    anExtract({ rename: { SSN: 'number' }, mask: { number: 'last4' } }),
    anExtract({ where: 'ssn IS NOT NULL' }),
    aQuery('SELECT ssn AS x, card FROM people', { mask: { x: 'last4', card: 'drop' } }),
    aQuery(
      'SELECT cards.id, cardinality(a), (SELECT count(*) FROM cards) n FROM cards WHERE id IN (SELECT card_id FROM b)',
    ),
  ])('accepts $tables.0', (plan) => {
    expect(under(rules, plan)).toEqual([]);
  });
});
