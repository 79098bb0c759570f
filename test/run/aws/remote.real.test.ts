// The commands with `--remote`, as the deploy role, on an environment whose jobs run the uploaded script.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ListObjectsV2Command, S3Client } from '@aws-sdk/client-s3';
import { CreateSecretCommand, SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { needsGluePython } from '../../support/aws/glue-python.js';
import { playAthena } from '../../support/aws/played-services.js';
import { anAwsEnvironment, anAwsRepository, anExtractPlan, clockTime, SHOP } from '../../support/aws/repository.js';
import { aScriptedEnvironment } from '../../support/aws/scripted-environment.js';
import { failedRun } from '../../support/aws/scripted-glue.js';
import { needsTrino, startTrino } from '../../support/aws/trino.js';
import { startLakeplan } from '../../support/cli.js';
import { aPostgresDatabase } from '../../support/postgres.js';
import { writeFiles } from '../../support/repository.js';

needsGluePython();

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
const checksIn = (json: string) =>
  Object.fromEntries(JSON.parse(json).checks.map((one) => [one.name, `${one.status} ${one.detail}`]));

let loaded: ReturnType<typeof aws.lakeplan>;

async function loadOrders() {
  loaded ??= aws.lakeplan(['run', 'orders'], DEPLOYER);
  expect((await loaded).code).toBe(0);
}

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
    expect({ code, ...checksIn(stdout) }).toMatchObject({
      code: 1,
      'secret prod/shop': 'ok It can be read.',
      'connection shop': expect.stringMatching(/^ok PostgreSQL/),
      'plan orders': expect.stringMatching(/^ok/),
      'plan new': expect.stringMatching(/^failed.*odrers/),
      'secret prod/none': expect.stringMatching(/^failed/),
    });
  });
});

describe('doctor --self-test', () => {
  needsTrino();

  test('takes tables through the job, the catalog and Athena, says what does not hold, and removes them', async () => {
    const trino = await startTrino(aws.moto);
    onTestFinished(() => trino.stop());
    playAthena(aws.front, trino);
    await aws.playScheduler();
    // The checks of the connections have a test of their own, so here their jobs do nothing.
    for (const name of ['shop', 'nightly']) aws.glue.script(`inspect@${name}`, async () => {});
    aws.spark.hasExecutors = true;
    const { stdout, stderr } = await remotely('doctor', '--self-test', '--json');
    aws.spark.hasExecutors = false;
    const ok = expect.stringMatching(/^ok/);
    expect(checksIn(stdout), stderr).toMatchObject({
      'Glue job of shop': ok,
      'workers read shop': ok,
      'workers read nightly': expect.stringMatching(/^warning Not tried: its window/),
      'code on workers': ok,
      'files on workers': ok,
      libraries: ok,
      'job writes parquet': ok,
      'job writes iceberg': ok,
      'Athena reads parquet': ok,
      'Athena reads iceberg': ok,
      removal: ok,
      Scheduler: ok,
      EventBridge: expect.stringMatching(/^warning.*not fired/),
      mail: expect.stringMatching(/^failed No confirmed subscription for data@example.com/),
    });
    const { Contents = [] } = await new S3Client(aws.moto.config).send(
      new ListObjectsV2Command({ Bucket: 'acme-lake' }),
    );
    expect(Contents.filter(({ Key }) => Key.includes('self_test'))).toEqual([]);
    expect(await trino.query('SHOW TABLES FROM lakeplan')).toEqual([['operational_metadata'], ['recon_report']]);

    await loadOrders();
    const runs = `SELECT lake_table, lake_rows, matches FROM lakeplan.recon_report JOIN lakeplan.operational_metadata
      USING (run_id) WHERE status = 'SUCCESS' AND end_time > TIMESTAMP '2020-01-01' AND "rows" = 2`;
    expect(await trino.query(runs)).toEqual([['raw.orders', 2, true]]);
  });
});

test("verify compares in the plan's job, and --summary shows no value", async () => {
  await loadOrders();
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
