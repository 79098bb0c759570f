// The commands with `--remote`, as the deploy role, on an environment whose jobs run the uploaded script.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ListObjectsV2Command, S3Client } from '@aws-sdk/client-s3';
import { CreateSecretCommand, SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { anAwsEnvironment, anAwsRepository, anExtractPlan, clockTime, SHOP } from '../../support/aws/repository.js';
import { aScriptedEnvironment } from '../../support/aws/scripted-environment.js';
import { failedRun } from '../../support/aws/scripted-glue.js';
import { startLakeplan } from '../../support/cli.js';
import { aPostgresDatabase } from '../../support/postgres.js';
import { writeFiles } from '../../support/repository.js';

const DEPLOYER = 'lakeplan-prod-deploy';

let aws: Awaited<ReturnType<typeof aScriptedEnvironment>>;
let source: Awaited<ReturnType<typeof aPostgresDatabase>>;
let root: string;
let connections: Record<string, object>;

beforeAll(async () => {
  source = await aPostgresDatabase(`
    CREATE TABLE orders (id int PRIMARY KEY, note text);
    INSERT INTO orders VALUES (1, 'first'), (2, 'second')`);
  connections = {
    shop: { url: source.connection.url, secret: 'prod/shop', maxConnections: 1 },
    nightly: { ...SHOP, secret: 'prod/none', window: { from: clockTime(2), to: clockTime(3) } },
  };
  root = anAwsRepository({ environment: { connections }, plans: { orders: anExtractPlan({ schedule: 'none' }) } });
  aws = await aScriptedEnvironment(root, { realJobs: true });
  const secret = { Name: 'prod/shop', SecretString: JSON.stringify(source.server.login) };
  await new SecretsManagerClient(aws.moto.config).send(new CreateSecretCommand(secret));
});

afterAll(() => aws?.close());

const remotely = (...args: string[]) => aws.lakeplan([...args, '--remote'], DEPLOYER);
const started = (...args: string[]) => startLakeplan(root, [...args, '--remote'], aws.front.envAs(DEPLOYER));
const starts = () => aws.front.calls.filter(({ role, operation }) => role === DEPLOYER && operation === 'StartJobRun');

describe("on the connection's own job", () => {
  test('inventory writes what the database holds', async () => {
    const { code, stderr } = await remotely('inventory', 'shop');
    expect(code, stderr).toBe(0);
    expect(readFileSync(join(root, 'inventory/prod/shop.yaml'), 'utf8')).toContain('name: public.orders');
    expect(starts().map(({ input }) => input.JobName)).toEqual(['lakeplan-prod.inspect.shop']);
  });

  test('doctor checks each connection with its secret, and a plan that is not merged yet', async () => {
    writeFiles(root, { 'plans/new.yaml': anExtractPlan({ tables: [{ from: 'public.odrers' }] }) });
    const { code, stdout } = await remotely('doctor', '--json');
    writeFiles(root, { 'plans/new.yaml': anExtractPlan({ target: { database: 'other' } }) });
    const checks = Object.fromEntries(
      JSON.parse(stdout).checks.map((one) => [one.name, `${one.status} ${one.detail}`]),
    );
    expect({ code, ...checks }).toMatchObject({
      code: 1,
      'secret prod/shop': 'ok It can be read.',
      'connection shop': expect.stringMatching(/^ok PostgreSQL/),
      'plan orders': expect.stringMatching(/^ok/),
      'plan new': expect.stringMatching(/^failed.*odrers/),
      'secret prod/none': expect.stringMatching(/^failed/),
    });
  });
});

test("verify compares in the plan's job, and --summary shows no value", async () => {
  expect((await aws.lakeplan(['run', 'orders'], DEPLOYER)).code).toBe(0);
  await source.sql("UPDATE orders SET note = 'changed' WHERE id = 2");
  const { code, stdout, stderr } = await remotely('verify', 'orders', '--summary');
  expect(stdout, stderr).toMatch(/orders +1 row differs/);
  expect(code).toBe(1);
  expect(stdout + stderr).not.toMatch(/changed|second/);
});

describe('the source is protected', () => {
  test('by the deployed window, whatever the files here say', async () => {
    const environment = anAwsEnvironment({ connections: { ...connections, nightly: SHOP } });
    writeFiles(root, { 'plans/environments/prod.yaml': environment });
    const before = starts().length;
    const { code, stderr } = await remotely('discover', 'nightly');
    expect(stderr).toMatch(/differ from the deployed connection "nightly".*window of "nightly" is closed/s);
    expect([code, starts().length]).toEqual([1, before]);
  });

  test('by the budget, which an interrupted command gives back once its job has stopped', async () => {
    const held = aws.glue.hold('inspect@shop');
    const first = started('inventory', 'shop');
    const run = await held.started;
    const second = started('discover', 'shop');
    await vi.waitFor(() => expect(second.output.stderr).toContain('Waiting for the budget of "shop"'), 60_000);
    aws.glue.script('inspect@shop', () => Promise.reject(failedRun('FAILED', 'VPC S3 endpoint validation failed')));
    const before = starts().length;
    first.child.kill('SIGINT');
    await vi.waitFor(() => expect(run.JobRunState).toBe('STOPPING'), 60_000);
    expect(starts()).toHaveLength(before);
    held.release();
    expect(await first.ended).toMatchObject({ code: 1, stderr: expect.stringContaining('interrupted') });
    expect(await second.ended).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(/endpoint validation failed.*Check `aws.network`/s),
    });
  });
});

test('what is not deployed is refused, with the way to deploy it', async () => {
  const { code, stderr } = await remotely('verify', 'new');
  expect(stderr).toMatch(/plan "new" is not deployed.*lakeplan deploy --env prod/s);
  expect(code).toBe(1);
});

test('no order or receipt is left, and IAM allows every call', async () => {
  const listing = new ListObjectsV2Command({ Bucket: 'acme-lake', Prefix: '_lakeplan/ad-hoc/' });
  expect((await new S3Client(aws.moto.config).send(listing)).KeyCount).toBe(0);
  for (const role of [DEPLOYER, 'lakeplan-prod.inspect.shop', 'lakeplan-prod.job.orders'])
    expect(await aws.deniedTo(role), role).toEqual([]);
});
