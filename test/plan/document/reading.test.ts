import { describe, expect, test } from 'vitest';
import { check, findings } from '../support.js';

const HEAD = 'kind: extract\nsource: shop\ntarget: { database: raw }\n';
const PLAN = `${HEAD}tables:\n  - name: größe\n    query: |\n      SELECT 'é'\n      FROM t\n`;
const planIn = (content) => check({ 'plans/p.yaml': content }).repository.plans[0];
const utf32 = (text) => Buffer.from(Uint32Array.from(text, (character: string) => character.codePointAt(0)).buffer);

test.each([
  ['a byte-order mark', Buffer.from(`\ufeff${PLAN}`)],
  ['UTF-16', Buffer.from(`\ufeff${PLAN}`, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(`\ufeff${PLAN}`, 'utf16le').swap16()],
  ['UTF-16 without a mark', Buffer.from(PLAN, 'utf16le')],
  ['UTF-32', utf32(`\ufeff${PLAN}`)],
  ['a comment in an old code page', Buffer.concat([Buffer.from('# café\n', 'latin1'), Buffer.from(PLAN)])],
  ['CRLF', PLAN.replaceAll('\n', '\r\n')],
  ['CR', PLAN.replaceAll('\n', '\r')],
  ['document marks', `---\n${PLAN}...\n---\n`],
])('reads a plan with %s as it does a clean one', (_name, content) => {
  expect(planIn(content)).toEqual(planIn(PLAN));
  expect(planIn(content).tables[0].query).toBe("SELECT 'é'\nFROM t");
});

test('keeps text as it was typed, where YAML would make it something else', () => {
  const plan = planIn(`${HEAD}schedule: { at: 2027-06-01T22:00 }
tables:
  - from: 007
    incremental: { cursor: true, key: [no, on, 1.10] }
    read: { bounds: [010, 9007199254740993] }
    rename: { 1e3: a, null: b, __proto__: c }`);
  expect(plan.schedule).toEqual({ type: 'at', at: '2027-06-01T22:00:00', timezone: 'UTC' });
  expect(plan.tables[0]).toMatchObject({
    from: '007',
    incremental: { cursor: 'true', key: ['no', 'on', '1.10'] },
    read: { bounds: ['010', '9007199254740993'] },
  });
  expect(Object.keys(plan.tables[0].rename)).toEqual(['1e3', 'null', '__proto__']);
  const prod = 'lake: s3://lake\naws: { account: 001234567012, region: eu-west-1, stateBucket: state }';
  expect(check({ 'plans/environments/prod.yaml': prod }).repository.environments[1].aws.account).toBe('001234567012');
});

test('passes SQL on byte for byte', () => {
  const query = "SELECT '${day}', '${1+1}', '${TfToken[TOKEN.0]}' FROM t WHERE j LIKE '%{k%'";
  expect(planIn(`${HEAD}tables:\n  - name: t\n    query: ${query}`).tables[0].query).toBe(query);
});

test('follows anchors and merge keys', () => {
  const plan = planIn(`x-careful: &careful { verify: values, clean: { trim: true } }
${HEAD}tables:
  - { <<: *careful, from: a, partitionBy: &days [day(at)] }
  - { verify: counts, <<: [*careful], from: b, partitionBy: *days }`);
  expect(plan.tables.map(({ verify, clean, partitionBy }) => [verify, clean.trim, partitionBy[0].transform])).toEqual([
    ['values', true, 'day'],
    ['counts', true, 'day'],
  ]);
});

test('reports a repeated key on its own line', () => {
  expect(check({ 'plans/p.yaml': `${PLAN}source: hr\n` }).diagnostics).toMatchObject([
    { line: 9, column: 1, message: 'The key "source" is given twice, first on line 2. Keep one.' },
  ]);
});

const laughs = (value) => Array.from({ length: 30 }, (_, n) => `a${n + 1}: &a${n + 1} ${value(`*a${n}`)}`).join('\n');

test.each([
  ['over 1 MiB', `${PLAN}#${'x'.repeat(1024 * 1024)}`, /^error limit: .*1 MiB/],
  ['nested 65 deep', `a: ${'['.repeat(64)}${']'.repeat(64)}`, /^error limit: .*64 levels/],
  ['nested 100,000 deep', `a: ${'['.repeat(100_000)}`, /^error limit: .*64 levels/],
  [
    'nested deep through aliases',
    `a: &a ${'['.repeat(40)}${']'.repeat(40)}\nb: ${'['.repeat(40)}*a${']'.repeat(40)}`,
    /64 levels/,
  ],
  [
    'with an alias explosion',
    `a0: &a0 [x]\n${laughs((alias) => `[${alias}, ${alias}, ${alias}]`)}`,
    /^error limit: Aliases/,
  ],
  ['with a long text repeated', `a: &a ${'x'.repeat(500_000)}\nb: [${'*a, '.repeat(100)}]`, /^error limit: Aliases/],
  ['with an alias inside its anchor', 'a: &a [*a]', /No anchor above/],
  ['with a bare wildcard', `${HEAD}tables:\n  - from: *`, /starts with \* in quotes/],
  ['with a tag', 'kind: !!js/function x', /tags are not supported/],
  ['with two documents', `${PLAN}---\n${PLAN}`, /second YAML document/],
  ['in a legacy code page', Buffer.from(PLAN, 'latin1'), /Save it as UTF-8/],
  ['that is a list', '- a', /must hold keys/],
  ['that is empty', '# nothing\n', /needs `kind`/],
])('refuses a file %s', (_name, content, expected) => {
  expect(findings({ 'plans/p.yaml': content })).toEqual([expect.stringMatching(expected)]);
});

describe('a password is an error that does not repeat it', () => {
  test.each([
    'url: jdbc:postgresql://db/shop\n    password: CANARY-41',
    'url: jdbc:postgresql://db/shop?user=a&password=CANARY-41',
    'url: jdbc:postgresql://db/shop?sslpassword=CANARY-41',
    'url: "jdbc:sqlserver://db;PWD={CANARY-41}"',
    'url: jdbc:mysql://app:CANARY-41@db/shop',
    'url: jdbc:mysql://app:41#CANARY/@db/shop',
    'url: jdbc:oracle:thin:app/CANARY-41@db:1521:x',
    'url: postgres://app:CANARY-41@db/shop',
    'url: >-\n      jdbc:mysql://app:CANARY-41@db/shop',
    'url: x\n    secret: { username: a, password: CANARY-41 }',
    'url: x\n    secret: \'{"username": "a", "password": "CANARY-41"}\'',
    'url: x\n    pasword: CANARY-41',
    'url: x\n    password: "CANARY-41',
    'url: x\n    password: "a\nCANARY-41',
    'url: x\n    password: *CANARY-41',
    'url: x\n    password: !CANARY-41',
    'url: x\n    password: @CANARY-41',
    'url: x\n    password:\n      CANARY-41: a: b',
    'url: x\n    password: CANARY-41\n    password: CANARY-42',
    '{ url: x, password:CANARY-41 }',
    '{ url: x, password: a,CANARY-41 }',
    '{ url: x, crawl: 7, password: CANARY-41 }',
  ])('%j', (connection) => {
    const checked = check({
      'plans/environments/local.yaml': `lake: lake\nconnections:\n  shop:\n    ${connection}\n`,
    });
    expect(checked.diagnostics.map(({ severity }) => severity)).toContain('error');
    expect(JSON.stringify(checked)).not.toContain('CANARY');
  });

  test('in the place of a connection name', () => {
    const checked = check({ 'plans/p.yaml': PLAN.replace('shop', 'jdbc:mysql://db/x?password=CANARY-41') });
    expect(checked.diagnostics).toMatchObject([{ rule: 'connection' }]);
    expect(JSON.stringify(checked)).not.toContain('CANARY');
  });
});
