import { expect, test } from 'vitest';
import { aCdc, aConvert, anExtract, CONNECTIONS, check, findings } from '../support.js';

const withTables = (...tables) => anExtract({}, { tables });
const withTarget = (target) => anExtract({}, { target: { database: 'raw', ...target } });
const withReport = (report) =>
  aCdc({}, { reports: [{ name: 'r', from: 'staff', columns: { id: 'staff.id' }, ...report }] });

test.each([
  [
    /^error connection: .*"events" is a place with files, but `kind: extract` needs a database/,
    anExtract({}, { source: 'events' }),
  ],
  [/^error connection: No environment has a connection "constructor"/, anExtract({}, { source: 'constructor' })],
  [
    /^error connection: Environment "local" has no connection "shp". Did you mean "shop"/,
    anExtract({}, { source: 'shp', environments: 'local' }),
  ],
  [
    /^error environment: There is no environment "locl". Did you mean "local"/,
    anExtract({}, { environments: ['local', 'locl'] }),
  ],
  [/^error yaml: This is a no-break space/, 'kind: extract\nsource:\u00a0shop\n'],
  [/^error schema: The file needs `source`/, anExtract({}, { source: undefined })],
  [/^error schema: Unknown key "tabels". Did you mean "tables"/, anExtract({}, { tables: undefined, tabels: [] })],
  [/^error schema: `workers.count` must be at least 2/, anExtract({}, { workers: { count: 1 } })],
  [/^error schema: `workers.type` .* Did you mean "G.1X"/, anExtract({}, { workers: { type: 'g.1x' } })],
  [/^error schema: `tables.from` must have at most 4096/, anExtract({ from: '[a.'.repeat(2000) })],
  [/^error aws: .*streaming/, anExtract({}, { workers: { type: 'G.025X' } })],
  [/^error schema: `tables.parts` must be a list, or keys with values/, anExtract({ parts: 4 })],
  [/^error target: .*"lakeplan" holds the run tables/, withTarget({ database: 'LakePlan' })],
  [/^error schema: `target.database` must be a letter/, withTarget({ database: '../x' })],
  [/^error target: csv has no such compression/, withTarget({ format: 'csv', compression: 'snappy' })],
  [/^error target: `fileSize` must be at least/, withTarget({ fileSize: 128 })],
  [
    /^error schedule: .*both the day of the month and the day of the week/,
    anExtract({}, { schedule: { cron: '40 3 2 * 1' } }),
  ],
  [/^error schedule: .*never comes/, anExtract({}, { schedule: '0 0 30 2 *' })],
  [/^error schedule: .*Did you mean "on-merge"/, anExtract({}, { schedule: 'onmerge' })],
  [/^error schedule: Only a cdc plan/, anExtract({}, { schedule: 'continuous' })],
  [/^error schedule: .*not both/, anExtract({}, { schedule: { cron: '0 2 * * *', at: '2027-06-01T22:00' } })],
  [/^error schedule: .*never show/, anExtract({}, { schedule: { at: '2027-03-28T01:30', timezone: 'Europe/London' } })],
  [/^warning schedule: This time has passed/, anExtract({}, { schedule: { at: '2020-01-01 10:00' } })],
  [/^error timezone: /, anExtract({}, { schedule: { cron: '0 2 * * *', timezone: 'BST' } })],
  [/^error after: .*Did you mean "customers"/, withTables({ from: 'customers' }, { from: 'b', after: ['custmers'] })],
  [/^error after: /, withTables({ from: 'public.*', except: ['public.a'] }, { from: 'b', after: ['a'] })],
  [/^error after: /, withTables({ from: 'public.x*' }, { from: 'b', after: ['a'] })],
  [/^error cycle: .*a -> b -> a/, withTables({ from: 'a', after: ['b'] }, { from: 'b', after: ['a'] })],
  [/^error cycle: .*orders -> orders/, anExtract({ after: ['orders'] })],
  [/^error cycle: /, withTables({ from: 'x*', after: ['b'] }, { from: 'b', after: ['x1'] })],
  [/^error ownership: Another entry .* writes raw.t too/, withTables({ from: 'a.t' }, { from: 'b.T' })],
  [/^error settings: A table needs `from` or `query`/, withTables({ name: 'a' })],
  [/^error settings: .*not both/, anExtract({ query: 'SELECT 1' })],
  [/^error settings: A `query` needs a `name`/, withTables({ query: 'SELECT 1' })],
  [/^error settings: A wildcard .* no `name`/, anExtract({ from: '*', name: 'a' })],
  [/^error settings: `except` applies only/, anExtract({ except: ['a'] })],
  [/^error settings: `parts` takes only one/, anExtract({ parts: { count: 2, rows: 5 } })],
  [/^error schema: `parts.count` must be at most 1000/, anExtract({ parts: { count: 1001 } })],
  [/^error schema: `tables` must not be empty/, anExtract({}, { tables: null })],
  [/^error schema: `tables.where` has no value/, anExtract({ where: null })],
  [/^warning settings: A cdc plan keeps all its tables in one task/, aCdc({}, { concurrency: 2 })],
  [/^error settings: An earlier part reads the same rows/, anExtract({ parts: [{ where: 'a' }, { where: 'a' }] })],
  [/^error settings: The parts expect 3 rows/, anExtract({ expectRows: 4, parts: [{ where: 'a', expectRows: 3 }] })],
  [/^error settings: `bounds` go from low to high/, anExtract({ read: { bounds: [10, 9] } })],
  [/^error settings: `deletes` needs a `key`/, anExtract({ incremental: { cursor: 'at', deletes: true } })],
  [/^error settings: .*renamed to "c" too/, anExtract({ rename: { a: 'C', b: 'c' } })],
  [/^error settings: "b" is dropped/, anExtract({ rename: { a: 'b' }, mask: { a: 'drop' }, partitionBy: ['b'] })],
  [
    /^error settings: .*no longer tells rows apart/,
    anExtract({ mask: { id: 'last4' }, incremental: { cursor: 'at', key: ['id'] } }),
  ],
  [/^error mask: "id" is masked/, anExtract({ mask: { id: 'nullify' }, read: { by: 'id' } })],
  [
    /^error mask: `hash` needs a key/,
    anExtract({}, { defaults: { mask: { a: 'hash' } }, tables: [{ from: 'a' }, { from: 'b' }] }),
  ],
  [/^error types: .*Did you mean "string"/, anExtract({ types: { a: 'strng' } })],
  [/^error types: A decimal has 1 to 38/, anExtract({ types: { a: 'decimal(45,3)' } })],
  [
    /^warning budget: .*12 readers .* allows 8/,
    anExtract({ read: { connections: 4 }, parts: { count: 9, parallel: 3 } }),
  ],
  [/^error settings: `from` is a folder under/, aConvert({ from: '../other' })],
  [/^error settings: `csv` applies only/, aConvert({ sourceFormat: 'json', csv: { header: true } })],
  [/^error schema: .*share from 0% to 100%/, aConvert({ maxRejects: '101%' })],
  [/^error ownership: .*raw.a_rejects/, aConvert({}, { tables: [{ from: 'a' }, { from: 'a_rejects' }] })],
  [/^error connection: History is kept in PostgreSQL/, aCdc({}, { target: { connection: 'hr', schema: 'h' } })],
  [/^error connection: .*"events" is a place with files/, aCdc({ lobs: { columns: ['cv'], connection: 'events' } })],
  [/^error schema: The table needs `key`/, aCdc({ key: undefined })],
  [/^error types: .*PostgreSQL type/, aCdc({ columns: { a: 'int); DROP TABLE t; --' } })],
  [/^error settings: The plan reads this topic/, aCdc({ publish: 'dms.hr' })],
  [/^error name: PostgreSQL cuts/, aCdc({ name: 'x'.repeat(56) })],
  [/^error report: This plan has no table "staf". Did you mean "staff"/, withReport({ from: 'staf' })],
  [/^error report: This report joins no table "teams"/, withReport({ columns: { a: 'teams.name' } })],
  [/^error report: .*only once/, withReport({ joins: [{ table: 'staff', match: { boss: 'id' } }] })],
  [/^error ownership: .*history.teams too/, withReport({ name: 'teams' })],
])('reports %s, and nothing else', (expected, plan) => {
  expect(findings({ 'plans/p.yaml': plan })).toEqual([expect.stringMatching(expected)]);
});

test.each([
  ['a wildcard that may supply an `after`', withTables({ from: 'public.*' }, { from: 'public.b', after: ['a'] })],
  ['`files` beside `fileSize`', withTarget({ files: 1, fileSize: '128MB', format: 'json', compression: 'GZIP' })],
  ['parts that are all queries', withTables({ name: 'a', parts: [{ query: 'SELECT 1' }, { query: 'SELECT 2' }] })],
  ['a column for the cuts that a run chooses', anExtract({ parts: { by: 'id', parallel: 2 } })],
  ['`$schema`, for an editor', anExtract({}, { $schema: '../policies/plan.schema.json' })],
  ['Iceberg from files', aConvert({}, { target: { database: 'a', format: 'iceberg' } })],
  ['settings whose last item is gone', anExtract({ mask: null }, { defaults: null })],
  ['column types for every history table', aCdc({}, { defaults: { columns: { id: 'bigint' } } })],
  ['a zone without a slash', anExtract({}, { schedule: { cron: '0 2 * * *', timezone: 'Singapore' } })],
  ['a zone under its newer name', anExtract({}, { schedule: { cron: '0 2 * * *', timezone: 'Asia/Kolkata' } })],
  [
    'a chain of 5,000 tables',
    withTables(...Array.from({ length: 5000 }, (_, n) => ({ from: `t${n}`, after: n < 4999 ? [`t${n + 1}`] : [] }))),
  ],
])('accepts %s', (_name, plan) => {
  expect(findings({ 'plans/p.yaml': plan })).toEqual([]);
});

test('spells a database as the lake spells every name', () => {
  const { repository } = check({ 'plans/p.yaml': withTarget({ database: 'Shop-Raw 2' }) });
  expect(repository.plans[0].target.database).toBe('shop_raw_2');
});

test('reads the separator \\t as a tab, with or without double quotes', () => {
  const { repository } = check({ 'plans/p.yaml': aConvert({ sourceFormat: 'csv', csv: { separator: '\\t' } }) });
  expect(repository.plans[0].tables[0].csv).toEqual({ separator: '\t' });
});

test('warns once of a metastore that is a source', () => {
  const local = { lake: 'lake', metastore: 'shop', connections: CONNECTIONS };
  const plans = { 'plans/a.yaml': anExtract(), 'plans/b.yaml': anExtract({ from: 'b' }) };
  expect(findings({ 'plans/environments/local.yaml': local, ...plans })).toEqual([
    expect.stringMatching(/^warning connection: Plans read from "shop"/),
  ]);
  expect(findings({ 'plans/environments/local.yaml': local, 'plans/a.yaml': aCdc() })).toEqual([]);
});

test('takes a rate limit on a stream, and refuses one that convert would ignore', () => {
  const connections = {
    ...CONNECTIONS,
    changes: { url: 'kafka://b:9092', maxRowsPerSecond: 9 },
    events: { url: 'e', maxRowsPerSecond: 9 },
  };
  const under = (plan) =>
    findings({ 'plans/environments/local.yaml': { lake: 'lake', connections }, 'plans/p.yaml': plan });
  expect([under(aCdc()), under(aCdc({}, { source: 'events' }))]).toEqual([[], []]);
  expect(under(aConvert())).toEqual([expect.stringMatching(/^error settings: .*maxRowsPerSecond/)]);
});

test('refuses two plans that write one table, unless they never share an environment', () => {
  expect(findings({ 'plans/a.yaml': anExtract(), 'plans/b.yaml': aConvert({ from: 'Orders' }) })).toEqual([
    expect.stringMatching(/^error ownership: Plan "a" \(plans\/a.yaml:9\) writes raw.orders too/),
  ]);
  const dev = { lake: 'dev', connections: { events: { url: 'events' } } };
  const elsewhere = aConvert({ from: 'orders' }, { environments: ['dev'] });
  expect(
    findings({ 'plans/environments/dev.yaml': dev, 'plans/a.yaml': anExtract(), 'plans/b.yaml': elsewhere }),
  ).toEqual([]);
});

test("tells of a wildcard that takes another plan's table", () => {
  const beside = (table, other = {}) =>
    findings({ 'plans/a.yaml': anExtract(table), 'plans/b.yaml': anExtract(other) });
  expect(beside({ from: 'public.*' })).toEqual([expect.stringMatching(/^warning ownership: The wildcard of plan "a"/)]);
  expect(beside({ from: 'public.*' }, { from: 'public.*' })).toEqual([expect.stringMatching(/^error ownership/)]);
  expect(beside({ from: 'public.*', except: ['public.orders'] })).toEqual([]);
});

test('refuses plan names that repeat or are unsafe', () => {
  expect(findings({ 'plans/a/p.yaml': anExtract(), 'plans/b/P.yml': aConvert() })).toEqual([
    expect.stringMatching(/is also the plan/),
  ]);
  expect(findings({ 'plans/a*.yaml': anExtract() })).toEqual([expect.stringMatching(/^error name: The file's name/)]);
});
