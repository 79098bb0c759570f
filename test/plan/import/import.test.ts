import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readDependencies } from '../../../infra/plan/import/dependencies.js';
import { importFiles } from '../../../infra/plan/import/index.js';
import { readInputs } from '../../../infra/plan/import/input.js';
import { checkRepository } from '../../../infra/plan/index.js';
import { outsideData } from '../../support/needs.js';
import { aFolder, writeFiles } from '../../support/repository.js';

const LOCAL = 'plans/environments/local.yaml';
const SHOP =
  '# ours\nlake: lake\nconnections:\n    shop: { url: "jdbc:postgresql://db/shop" } # live\n\nmaskKey: env:KEY\n';
const SHEET = 'Table,Parent Table,Layer\ns.brokers,,1\ns.policies,s.brokers,2\ns.größen,"s.policies, s.brokers",3\n';

const aJob = (job = {}) => ({
  SourceName: 'depot',
  SourceDatabase: 'stock',
  SourceSchema: 'dba',
  SourceTable: 'moves',
  Query: 'SELECT * FROM dba.moves',
  JDBCConnectionString: 'jdbc:postgresql://depot/stock',
  CredentialsSecretArn: 'arn:aws:secretsmanager:eu-west-1:123456789012:secret:depot-AbCdEf',
  ...job,
});

/** Imports files into a repository in memory, and checks the result. */
function imported(inputs, existing = {}) {
  const notes: string[] = [];
  const note = (text) => notes.push(text);
  const folder = writeFiles(aFolder(), inputs);
  const files = { root: '/repo', contents: new Map<string, string>(Object.entries(existing)) };
  const { repository } = checkRepository(files);
  const read = readInputs(
    Object.keys(inputs).map((name) => join(folder, name)),
    undefined,
    note,
  );
  const output = importFiles({
    inputs: read,
    files,
    repository,
    environment: repository.environments[0] ?? 'local',
    note,
  });
  const after = checkRepository({ root: '/repo', contents: new Map([...files.contents, ...output]) });
  return { ...after.repository, diagnostics: after.diagnostics, output: Object.fromEntries(output), notes };
}

test('adds a later file to the parts of its table, but never undoes an edited query', () => {
  const aPart = (n) => aJob({ Query: `SELECT * FROM dba.moves\nWHERE year = ${n}`, ExpectedAmountOfRecords: n });
  const file = 'plans/depot-stock-dba.yaml';
  const first = imported({ 'a.json': aPart(1) }).output;
  first[file] = `${first[file].replace('      - query', '      # the oldest\n      - query')}owner: me\n`;
  const second = imported({ 'a.json': aPart(1), 'b.json': aPart(2) }, first);
  expect(second.plans).toMatchObject([
    { owner: 'me', tables: [{ parts: { list: [{ expectRows: 1 }, { expectRows: 2 }] } }] },
  ]);
  expect(second.output[file]).toContain('# the oldest');
  expect(imported({ 'b.json': aPart(2) }, { ...first, ...second.output }).output).toEqual({});
  expect(imported({ 'c.json': { ...aPart(3), Active: false } }, first).output).toEqual({});
  const edited = { ...first, [file]: first[file].replace('SELECT *', 'SELECT id') };
  expect(() => imported({ 'a.json': aPart(1) }, edited)).toThrow('may read these rows with another query');
});

test('makes the files of one table its parts, in order, with the cleaning that they always had', () => {
  const part = (n, rest = {}) => aJob({ MigrationPart: n, Query: `SELECT * FROM dba.moves WHERE y = ${n}`, ...rest });
  const reading = {
    NumPartitions: '8',
    ColumnForPartitioningOnSpark: 'Row ID',
    LowerBound: '1',
    UpperBound: '99',
    ExpectedAmountOfRecords: 99,
  };
  const { plans, environments, diagnostics } = imported({
    'a.json': part(10, { NumberOfWorkers: 5, WorkerType: 'G.2X' }),
    'b.json': {
      ...aJob({ Query: undefined }),
      Jobs: [part(1, { ...reading, ColumnForPartitioningOnS3: 'day' }), part(2)],
    },
  });
  expect(diagnostics).toEqual([]);
  expect(plans).toMatchObject([
    { name: 'depot-stock-dba', schedule: { type: 'none' }, workers: { type: 'G.2X', count: 5 } },
  ]);
  expect(plans[0].tables).toMatchObject([
    { name: 'moves', clean: { trim: true, dedupe: true }, partitionBy: [{ column: 'day' }] },
  ]);
  expect(plans[0].tables[0].parts.list).toEqual([
    { query: part(1).Query, expectRows: 99, read: { connections: 8, by: 'Row ID', bounds: ['1', '99'] } },
    { query: part(2).Query, read: { connections: 1 } },
    { query: part(10).Query, read: { connections: 1 } },
  ]);
  expect(environments[0].connections.depot).toMatchObject({ secret: aJob().CredentialsSecretArn, maxConnections: 8 });
});

test('leaves out inactive and repeated parts and says so, and keeps an inactive table inactive', () => {
  const { plans, notes } = imported({
    'a.json': aJob(),
    'copy.json': aJob({ Qeury: 'x' }),
    'off.json': aJob({ Active: false, Query: 'SELECT 2' }),
    'old.json': aJob({ Active: 'False', SourceTable: 'old' }),
  });
  expect(plans.map(({ active, tables }) => [active, tables[0].name, tables[0].parts.list.length])).toEqual([
    [true, 'moves', 1],
    [false, 'old', 1],
  ]);
  expect(notes).toEqual(
    [/Did you mean "Query"/, /the same query/, /not active/].map((text) => expect.stringMatching(text)),
  );
});

test.each([
  ['a block', SHOP],
  ['JSON', '{"lake": "lake", "connections": {"shop": {"url": "x"}}} # ours'],
  ['no connections', 'lake: lake # ours'],
  ['empty braces', 'connections: {}\nlake: lake # ours\n'],
])('adds a connection to an environment with %s, and keeps its comments', (_name, text) => {
  const { environments, output, diagnostics } = imported({ 'a.json': aJob() }, { [LOCAL]: text });
  expect(diagnostics).toEqual([]);
  expect(environments[0].connections.depot.url).toBe(aJob().JDBCConnectionString);
  expect(output[LOCAL]).toContain('# ours');
});

test('changes nothing the second time, and refuses to replace the parts of a table', () => {
  const inputs = { 'a.json': aJob(), 'order.csv': SHEET };
  const { output } = imported(inputs);
  expect(imported(inputs, output).output).toEqual({});
  expect(() => imported({ 'a.json': aJob({ Query: 'SELECT 2' }) }, output)).toThrow(/has dba.moves already/);
});

test.each([
  [{ 'a.json': '{\n"Query": ' }, /a.json:2: This is not valid JSON/],
  [{ 'a.json': '[]' }, /a.json.* no extraction/],
  [{ 'a.json': aJob({ Query: undefined }) }, /a.json:1: Query is missing/],
  [{ 'a.json': aJob({ NumPartitions: 'many' }) }, /a.json:9: NumPartitions must be a whole number/],
  [{ 'a.json': aJob({ JDBCConnectionString: 'jdbc:mysql://db?password=CANARY' }) }, /^(?!.*CANARY).*holds a password/],
  [{ 'a.json': '['.repeat(5000) }, /64 levels/],
  [{ 'a.csv': 'x'.repeat(1024 * 1024 + 1) }, /larger than 1 MiB/],
  [{ 'a.csv': 'Name,Age\n' }, /neither a JSON plan nor a list of tables/],
  [{ 'a.csv': `${SHEET}a,b,c,4\n` }, /a.csv:5: this row has more cells/],
  [{ 'a.csv': `${SHEET}a,"b,4\n` }, /a.csv:5: a quote/],
  [{ 'a.csv': 'PK\x03\x04' }, /is a workbook/],
])('refuses bad input %#', (inputs, expected) => {
  expect(() => imported(inputs)).toThrow(expected);
});

describe('a sheet of dependencies', () => {
  const waits = ({ tables }) => Object.fromEntries(tables.map(({ name, after }) => [name, after]));
  const expected = { brokers: [], policies: ['brokers'], größen: ['policies', 'brokers'] };

  test.each([
    ['clean', SHEET],
    ['UTF-16 with tabs', Buffer.from(`\ufeff${SHEET.replace(/,(?! )/g, '\t').replaceAll('\n', '\r\n')}`, 'utf16le')],
    ['Windows-1252 with semicolons', Buffer.from(`sep=;\n${SHEET.replace(/,(?! )/g, ';')}`, 'latin1')],
    ['a title, empty rows and a total', `Load order,,\n\n${SHEET.replace(',2', ',2E+00')},,\nTotal,,6\n# end\n`],
    [
      'other headings in another order',
      'layer , PARENT_TABLE,table\n1.0,N/A,s.brokers\n2,S.BROKERS,s.policies\n3,s.policies,s.größen\n,s.brokers,\n',
    ],
  ])('reads the same when saved as: %s', (_name, content) => {
    const { plans, diagnostics } = imported({ 'order.csv': content }, { [LOCAL]: SHOP });
    expect(diagnostics).toEqual([]);
    expect(plans).toMatchObject([{ name: 'order', source: 'shop', target: { database: 's' } }]);
    expect(waits(plans[0])).toEqual(expected);
  });

  test('makes a table without a parent wait for the layer before, and none wait for itself', () => {
    const text = 'Table,Parent Table,Layer\na,a,0\nb,,0\nc,,2\n';
    expect(readDependencies({ path: 'a.csv', text }, () => {}).map(({ parents }) => parents)).toEqual([
      [],
      [],
      ['a', 'b'],
    ]);
  });

  test('orders the tables of JSON plans', () => {
    const { plans } = imported({
      'a.json': aJob(),
      'b.json': aJob({ SourceTable: 'bins' }),
      'o.csv': 'Table,Parent Table\ndba_moves,BINS\n',
    });
    expect(plans.map(waits)).toEqual([{ moves: ['bins'], bins: [] }]);
  });

  test('adds `after` to a plan that has its tables', () => {
    const plan = `kind: extract\nsource: shop\ntarget: { database: raw }\ntables:
- from: s.brokers
- { from: s.policies } # ours
- after:
  - policies
  from: s.größen\n`;
    const { plans, output } = imported({ 'order.csv': SHEET }, { [LOCAL]: SHOP, 'plans/p.yaml': plan });
    expect(plans.map(waits)).toEqual([expected]);
    expect(output['plans/p.yaml']).toContain('# ours');
  });
});

describe("the older platform's own examples", () => {
  const folder = outsideData('sybaseiq-plans');

  test('become valid plans, with only their addresses and a driver left to fill in', () => {
    const names = ['example1-sybase.json', 'example2-postgre.json'];
    const { plans, diagnostics } = imported(
      Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name))])),
    );
    expect(plans.map(({ tables }) => tables[0].parts.list.map(({ expectRows }) => expectRows))).toEqual([
      [1096000, 1095500],
      [4997, 4997],
    ]);
    expect(diagnostics.map(({ severity, rule }) => `${severity} ${rule}`)).toEqual([
      'warning driver',
      'warning url',
      'warning url',
    ]);
  });
});
