import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { AWS, anExtract, check, findings } from '../support.js';

const RDS = 'jdbc:postgresql://shop.cluster-ro-c1a2.eu-west-1.rds.amazonaws.com:5432/shop';
const network = { subnets: ['subnet-1'], securityGroups: ['sg-1'] };
const onAws = (aws = {}, shop = {}, lake = 's3://lake') => ({
  lake,
  aws: { ...AWS, ...aws },
  connections: { shop: { url: 'jdbc:postgresql://db.example.com/shop', secret: 'shop', ...shop } },
});
const about = (environment: object) => findings({ 'plans/environments/e.yaml': environment });

test.each([
  [/^error aws: .*partition of eusc-de-east-1/, onAws({ region: 'eusc-de-east-1' })],
  [/^error aws: .*partition of us-isob-east-1/, onAws({ region: 'us-isob-east-1' })],
  [/^error aws: .*own account/, onAws({ permissionsBoundary: 'arn:aws:iam::210987654321:policy/b' })],
  [/^error aws: .*own region/, onAws({ kmsKey: 'arn:aws:kms:us-east-1:123456789012:key/a' })],
  [/^error schema: .*not an alias/, onAws({ kmsKey: 'alias/lake' })],
  [/^warning aws: .*cannot reach an RDS instance/, onAws({}, { url: RDS })],
  [/^warning aws: .*private address 10.1.2.3/, onAws({}, { url: 'jdbc:oracle:thin:@//10.1.2.3:1521/hr' })],
  [/^error aws: .*eu-west-1-bundle.pem/, onAws({ network }, { url: RDS, tls: {} })],
  [/^warning aws: Glue's crawler always checks/, onAws({}, { crawl: true, tls: { mode: 'require' } })],
])('reports %s, and nothing else', (expected, environment) => {
  expect(about(environment)).toEqual([expect.stringMatching(expected)]);
});

test.each([
  onAws({ network }, { url: RDS, tls: { secret: 'rds-ca' }, crawl: true }),
  onAws({ network }, { url: RDS.replace('cluster-ro', 'proxy'), tls: {} }),
  onAws({ region: 'us-gov-west-1', permissionsBoundary: 'arn:aws-us-gov:iam::aws:policy/PowerUserAccess' }),
])('accepts %j', (environment) => {
  expect(about(environment)).toEqual([]);
});

test('two accounts share a bucket only where it is listed as existing', () => {
  const beside = (aws: object, lake = 's3://other') =>
    findings({
      'plans/environments/a.yaml': onAws(),
      'plans/environments/b.yaml': onAws({ account: '210987654321', ...aws }, {}, lake),
    });
  expect(beside({})).toEqual([expect.stringMatching(/^error aws: Environment "a" creates the bucket "state"/)]);
  expect(beside({ stateBucket: 'own' }, 's3://lake/b')).toEqual([expect.stringContaining('the bucket "lake"')]);
  expect(beside({ existingBuckets: ['state'] })).toEqual([]);
});

test('every time zone of IANA gets its own spelling, in whatever case it is written', ({ skip }) => {
  let zones: string[];
  try {
    const source = readFileSync('/usr/share/zoneinfo/tzdata.zi', 'utf8');
    zones = [...source.matchAll(/^(?:Z|L \S+) (\S+\/\S+)/gm)].map(([, name]) => name);
  } catch {
    skip("the system's time zone data is missing");
  }
  const windowIn = (timezone: string) => ({ url: 'files', window: { from: '1:00', to: '2:00', timezone } });
  const known = zones.filter((zone) => !about({ lake: 'lake', connections: { c: windowIn(zone) } }).length);
  const connections = Object.fromEntries(known.map((zone, index) => [`c${index}`, windowIn(zone.toUpperCase())]));
  const [environment] = check({ 'plans/environments/local.yaml': { lake: 'lake', connections } }).repository
    .environments;
  expect(known).toContain('Asia/Kolkata');
  expect(Object.values(environment.connections).map(({ window }) => window.timezone)).toEqual(known);
});

test.each([
  ['all readers of the tables that run at once', 5, {}, {}, {}],
  ['`concurrency` tables', 3, { concurrency: 2 }, {}, {}],
  ["the source's budget", 3, {}, { maxConnections: 8 }, {}],
  ['one table under a rate limit', 2, {}, { maxRowsPerSecond: 10 }, {}],
  ['the cores of larger workers', 3, { workers: { type: 'G.2X' } }, {}, {}],
  ['what the plan says', 2, { workers: { count: 2 } }, {}, {}],
  ['no more than a guardrail allows', 4, {}, {}, { maxWorkers: 4 }],
])('workers are sized for %s', (_what, count, settings, shop, rules) => {
  const tables = ['a', 'b', 'c', 'd'].map((from) => ({ from, read: { connections: 4 } }));
  const { repository, diagnostics } = check({
    'plans/environments/local.yaml': onAws({}, { maxConnections: 40, ...shop }),
    'plans/p.yaml': anExtract({}, { tables, ...settings }),
    'policies/guardrails.yaml': { rules },
  });
  expect([repository.plans[0].workers.count, diagnostics.filter(({ severity }) => severity === 'error')]).toEqual([
    count,
    [],
  ]);
});
