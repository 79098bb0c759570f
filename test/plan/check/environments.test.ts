import { expect, test } from 'vitest';
import { AWS, check, findings } from '../support.js';

const URL = 'jdbc:postgresql://db/shop';
const local = (connection) => ({ lake: 'lake', connections: { c: { url: URL, ...connection } } });
const onAws = (connection, rest = {}) => ({ ...local(connection), lake: 's3://lake', aws: AWS, ...rest });
const withNetwork = (network) => onAws({}, { aws: { ...AWS, network } });

test.each([
  [/^error url: A database takes a JDBC URL/, local({ url: 'postgresql://db/shop' })],
  [/^error url: .*s3:\/\/bucket/, local({ url: 's3://raw/*' })],
  [/^error url: A Kafka URL/, local({ url: 'kafka://broker' })],
  [/^error aws: Glue's crawler needs a `secret`/, onAws({ crawl: true })],
  [/^error driver: .*jdbc:db2/, local({ url: 'jdbc:db2://db/x' })],
  [/^warning driver: .*jdbc:sybase/, local({ url: 'jdbc:sybase:Tds:db:2638' })],
  [/^error settings: `crawl` does not apply/, local({ url: 'files', crawl: true })],
  [/^error settings: The URL allows/, local({ url: `${URL}?sslmode=disable`, tls: { mode: 'require' } })],
  [/^warning driver: .*cannot set up `tls`/, local({ url: 'jdbc:db2://db/x', driver: { jar: 'a.jar' }, tls: {} })],
  [/^warning driver: .*tcps/, local({ url: 'jdbc:oracle:thin:@//db:1521/hr', tls: {} })],
  [/^error schema: `window.from` must be a time of day/, local({ window: { from: '25:00', to: '06:00' } })],
  [
    /^error schema: This item of `window.days` .*Did you mean "sat"/,
    local({ window: { from: '1:00', to: '2:00', days: ['Sat'] } }),
  ],
  [
    /^error timezone: .*Did you mean "Europe\/London"/,
    local({ window: { from: '1:00', to: '2:00', timezone: 'London' } }),
  ],
  [/^error schema: `c.maxConnections` must be at least 1/, local({ maxConnections: 0 })],
  [/^error connection: No database connection is named "d"/, { ...local({}), metastore: 'd' }],
  [/^error aws: .*local path/, onAws({}, { lake: 'lake' })],
  [/^error aws: .*local path/, onAws({ url: 'files' })],
  [/^error aws: .*local path/, onAws({ driver: { jar: 'a.jar' } })],
  [/^error aws: .*env: secrets/, onAws({ secret: 'env:A' })],
  [/^error aws: .*env: secrets/, onAws({}, { maskKey: 'env:A' })],
  [/^error aws: `cidr` must be/, withNetwork({ cidr: '10.0.0.0/8' })],
  [/^error aws: `cidr` must be/, withNetwork({ cidr: '10.80.1.0/16' })],
  [/^error aws: .*go together/, withNetwork({ subnets: ['subnet-1'] })],
  [/^error aws: .*not both/, withNetwork({ cidr: '10.80.0.0/16', subnets: ['subnet-1'], securityGroups: ['sg-1'] })],
])('reports %s, and nothing else', (expected, environment) => {
  expect(findings({ 'plans/environments/e.yaml': environment })).toEqual([expect.stringMatching(expected)]);
});

test.each(['rds!db-1a2b', 'arn:aws:secretsmanager:eu-west-1:123456789012:secret:rds!cluster-1a2b-AbCdEf'])(
  'takes the secret %s, which RDS manages',
  (secret) => {
    expect(findings({ 'plans/environments/e.yaml': onAws({ secret }) })).toEqual([]);
  },
);

test('needs a catalog prefix where environments share an account and region', () => {
  const beside = (aws) =>
    findings({
      'plans/environments/a.yaml': onAws({}),
      'plans/environments/b.yaml': onAws({}, { aws, lake: 's3://other' }),
    });
  expect(beside(AWS)).toEqual([expect.stringMatching(/^error aws: Environment "a" .*catalogPrefix/)]);
  expect(beside({ ...AWS, catalogPrefix: 'b_' })).toEqual([]);
  expect(beside({ ...AWS, region: 'us-east-1' })).toEqual([]);
});

test("fills in a connection's defaults, and spells times and zones in one way", () => {
  const window = { from: '9:00', to: '24:00', timezone: 'europe/london' };
  const { repository } = check({
    'plans/environments/local.yaml': local({ window, tls: {}, driver: { jar: 'lib/a.jar' } }),
  });
  expect(repository.environments[0].connections.c).toEqual({
    name: 'c',
    type: 'jdbc',
    url: URL,
    maxConnections: 4,
    window: { from: '09:00', to: '00:00', timezone: 'Europe/London' },
    tls: { mode: 'verify-full' },
    crawl: false,
    driver: { jar: '/repo/lib/a.jar' },
  });
});
