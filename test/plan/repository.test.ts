import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { UserError } from '../../infra/plan/errors.js';
import { loadRepository } from '../../infra/plan/index.js';
import { aRepository } from '../support/repository.js';
import { AWS, aCdc, aConvert, anExtract, CONNECTIONS, check } from './support.js';

const resolved = (plan) => {
  const { repository, diagnostics } = check({ 'plans/p.yaml': plan });
  expect(diagnostics).toEqual([]);
  return repository.plans[0];
};

test('fills in every default of the smallest plan', () => {
  expect(resolved(anExtract({ from: 'sales."Order Lines"' }))).toEqual({
    kind: 'extract',
    name: 'p',
    file: 'plans/p.yaml',
    source: 'shop',
    schedule: { type: 'on-merge' },
    environments: ['local'],
    active: true,
    concurrency: 4,
    workers: { type: 'G.1X', count: 2 },
    target: { database: 'raw', format: 'parquet', compression: 'snappy', fileSizeBytes: 128 * 1024 * 1024 },
    tables: [
      {
        name: 'order_lines',
        from: 'sales."Order Lines"',
        except: [],
        read: { connections: 1 },
        partitionBy: [],
        after: [],
        clean: { trim: false, dedupe: false },
        verify: 'counts',
        mask: {},
        rename: {},
        types: {},
        onBadValue: 'fail',
      },
    ],
  });
});

test("combines `defaults` with a table's own settings key by key", () => {
  const defaults = { verify: 'values', clean: { trim: true }, mask: { ssn: 'drop' }, read: { connections: 8 } };
  const plan = resolved(
    anExtract({ clean: { dedupe: true }, mask: { card: 'last4' }, read: { by: 'id' } }, { defaults }),
  );
  expect(plan.tables[0]).toMatchObject({
    verify: 'values',
    clean: { trim: true, dedupe: true },
    mask: { ssn: 'drop', card: 'last4' },
    inherited: { mask: ['ssn'] },
    read: { connections: 8, by: 'id' },
  });
  expect(plan.workers.count).toBe(3);
});

test("takes listed parts in both forms, each with the table's `read` unless it has its own", () => {
  const list = [{ where: 'id < 5' }, { query: 'SELECT 1; -- all', read: { connections: 3 } }];
  const read = { connections: 2, by: 'id' };
  const expected = [
    { where: 'id < 5', read },
    { query: 'SELECT 1', read: { connections: 3, by: 'id' } },
  ];
  expect(resolved(anExtract({ read, parts: list })).tables[0].parts).toEqual({
    type: 'listed',
    list: expected,
    parallel: 1,
  });
  const parallel = resolved(anExtract({ read, parts: { list, parallel: 2 } }));
  expect(parallel.tables[0].parts).toEqual({ type: 'listed', list: expected, parallel: 2 });
  expect(parallel.workers.count).toBe(3);
});

test('lets `after` name a table as the source does', () => {
  const tables = [
    { from: 'crm.People', name: 'contacts' },
    { from: 'public.*' },
    { from: 'a', after: ['crm.people', 'public.Items'] },
  ];
  expect(resolved(anExtract({}, { tables })).tables[2].after).toEqual(['contacts', 'items']);
});

test('resolves the settings of convert and cdc plans', () => {
  expect(resolved(aConvert({ from: 'web/Page Views', maxRejects: '0.5%' })).tables[0]).toMatchObject({
    name: 'page_views',
    maxRejects: { percent: 0.5 },
    maxDepth: 10,
  });
  const joins = [{ table: 'teams', match: { team_id: 'id' } }];
  const reports = [{ name: 'roster', from: 'staff', joins, columns: { id: 'id', team: 'teams.name' } }];
  expect(resolved(aCdc({}, { reports, schedule: 'continuous' })).reports[0]).toEqual({
    name: 'roster',
    from: 'staff',
    joins: [{ table: 'teams', type: 'inner', match: [{ left: { table: 'staff', column: 'team_id' }, right: 'id' }] }],
    columns: { id: { table: 'staff', column: 'id' }, team: { table: 'teams', column: 'name' } },
  });
});

test("deploys to the environments that have all of a plan's connections", () => {
  const prod = { lake: 's3://lake/', aws: AWS, connections: { events: CONNECTIONS.events } };
  const { repository } = check({
    'plans/environments/prod.yaml': prod,
    'plans/a.yaml': anExtract(),
    'plans/b.yaml': aConvert(),
  });
  expect(repository.plans.map((plan) => plan.environments)).toEqual([['local'], ['local', 'prod']]);
  expect(repository.environments.map((environment) => environment.lake)).toEqual(['/repo/lake', 's3://lake']);
});

test('finds faults of schema and meaning in one go, each at its place', () => {
  const plan = [
    'kind: extract',
    'source: shpo',
    'target: { database: raw, format: parqet }',
    'schedule: { cron: "0 2 * * *", timezone: Europe/Londno }',
    'tables:',
    '  - form: public.gone',
    '  - from: public.customers',
    '    parts: { count: many }',
    '  - from: public.orders',
    '    where: id = 1; DROP TABLE t',
    '    verfy: values',
    '    partitionBy: [a, mnth(b)]',
  ].join('\n');
  const { repository, diagnostics } = check({ 'plans/bad.yaml': plan, 'plans/good.yaml': aConvert() });
  expect(diagnostics.map(({ line, column, message }) => `${line}:${column} ${message}`)).toEqual([
    '2:9 No environment has a connection "shpo". Did you mean "shop"?',
    '3:34 `target.format` is not one of the choices. Did you mean "parquet"?',
    '4:42 Unknown time zone. Did you mean "Europe/London"?',
    '6:5 Unknown key "form". Did you mean "from"?',
    '8:21 `parts.count` must be a whole number.',
    '10:12 `where` must be one condition that only reads. Another statement follows the semicolon.',
    '11:5 Unknown key "verfy". Did you mean "verify"?',
    '12:22 Partitions cannot be made by mnth(). Did you mean "month"?',
  ]);
  expect(diagnostics[0]).toMatchObject({ file: 'plans/bad.yaml', excerpt: 'source: shpo' });
  expect(repository.plans.map(({ name }) => name)).toEqual(['good']);
});

test('blames no plan for an environment that is broken', () => {
  for (const broken of ['lake: [', { lake: 'lake', connections: { shop: { ulr: 'jdbc:postgresql://db/shop' } } }]) {
    const { diagnostics } = check({ 'plans/environments/local.yaml': broken, 'plans/p.yaml': anExtract() });
    expect(diagnostics.map(({ file }) => file)).toEqual(['plans/environments/local.yaml']);
  }
});

test('answers any value in any place with findings, never an exception', async () => {
  const table = {
    parts: [{ where: 'a', read: { bounds: [1, 2] } }],
    after: ['x'],
    incremental: { cursor: 'c', key: ['k'] },
    mask: { a: 'hash' },
  };
  const reports = [
    { name: 'r', from: 'staff', joins: [{ table: 'teams', match: { a: 'b' } }], columns: { a: 'staff.a' } },
  ];
  const window = { from: '1:00', to: '2:00', days: ['mon'] };
  const files = {
    'plans/a.yaml': anExtract(table, {
      schedule: { cron: '0 2 * * *' },
      environments: ['local'],
      defaults: { where: 'b' },
    }),
    'plans/b.yaml': aConvert({ from: '*', except: ['x'] }, { schedule: { at: '2027-06-01T22:00' } }),
    'plans/c.yaml': aCdc({ lobs: { columns: ['cv'], connection: 'hr' } }, { reports }),
    'plans/environments/local.yaml': {
      lake: 's3://lake',
      aws: AWS,
      metastore: 'shop',
      connections: { ...CONNECTIONS, w: { url: 'x', window } },
    },
    'policies/guardrails.yaml': {
      rules: { deniedTables: ['x'], sensitiveColumns: ['a'], minInterval: '1h', requireTls: true, maxMonthlyCost: 1 },
      waivers: [{ rule: 'maxWorkers', plan: 'a', reason: 'r', until: '2027-02-01' }],
    },
  };
  const slots = (holder) =>
    Object.keys(holder).flatMap((key) => [
      [holder, key],
      ...(typeof holder[key] === 'object' ? slots(holder[key]) : []),
    ]);
  const odd = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.constantFrom(undefined, 'constructor', '__proto__', '*', '.', ' ', [], {}),
  );
  const property = fc.property(fc.array(fc.tuple(fc.nat(), odd), { minLength: 1, maxLength: 3 }), (edits) => {
    const edited = structuredClone(files);
    const all = Object.values(edited).flatMap(slots);
    for (const [slot, value] of edits) all[slot % all.length][0][all[slot % all.length][1]] = value;
    for (const { line, column, message } of check(edited).diagnostics) {
      expect(Math.min(line, column)).toBeGreaterThanOrEqual(1);
      expect(message).not.toMatch(/undefined|\[object|NaN/);
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

test('reads sub-folders, .yml and upper-case extensions, and passes over hidden files and loops of links', () => {
  const files = {
    'plans/a/b/one.yml': anExtract(),
    'plans/two.YAML': aConvert(),
    'plans/.#two.yaml': '[',
    'plans/notes.md': '[',
  };
  const root = aRepository({ connections: CONNECTIONS, files });
  symlinkSync(join(root, 'plans'), join(root, 'plans/a/loop'));
  mkdirSync(join(root, 'plans/folder.yaml'));
  expect(loadRepository(root).plans.map(({ name }) => name)).toEqual(['one', 'two']);
});

test('refuses to load a repository with errors, and lists them', () => {
  const root = aRepository({ connections: CONNECTIONS, plans: { p: 'kind: extarct' } });
  expect(() => loadRepository(root)).toThrow(UserError);
  expect(() => loadRepository(root)).toThrow(/plans\/p.yaml:1:7: error: .*Did you mean "extract"/);
});

test("this project's own plans are valid", () => {
  expect(loadRepository('.').plans.map(({ name }) => name)).toContain('iq-sales');
});
