// The kinds of plan that test/e2e/aws.test.ts leaves out, through the synthesized machine, Lambda and job script.
// Executors have JVMs of their own, and only the jars that Glue would give them.
import { readFileSync } from 'node:fs';
import { CreateBucketCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { CreateSecretCommand, SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { driverFor } from '../../../infra/plan/libraries/drivers.js';
import { mavenJars } from '../../../infra/run/local/toolchain/maven.js';
import { cataloguedRows } from '../../support/aws/athena-view.js';
import { needsGluePython } from '../../support/aws/glue-python.js';
import { anAwsRepository, anExtractPlan } from '../../support/aws/repository.js';
import { aScriptedEnvironment } from '../../support/aws/scripted-environment.js';
import { startKafka } from '../../support/kafka.js';
import { needs, onPath } from '../../support/needs.js';
import { aPostgresDatabase } from '../../support/postgres.js';
import { aPlan, aTable, change } from '../cdc/stream.js';

needsGluePython();

const DEPLOYER = 'lakeplan-prod-deploy';

let aws: Awaited<ReturnType<typeof aScriptedEnvironment>>;
let database: Awaited<ReturnType<typeof aPostgresDatabase>>;
let kafka: Awaited<ReturnType<typeof startKafka>>;

needs('openssl', onPath('openssl'));

beforeAll(async () => {
  if (!onPath('openssl')) return;
  kafka = await startKafka();
  database = await aPostgresDatabase(`
    CREATE TABLE orders (id int PRIMARY KEY, region text, total numeric(8, 2));
    INSERT INTO orders VALUES (1, 'north', 10.50), (2, 'south', 20.25), (3, 'north', 'NaN')`);
  const shop = { url: database.connection.url, secret: 'prod/shop' };
  const connections = {
    shop,
    own: { ...shop, driver: { jar: 's3://abroad/driver.jar' } },
    changes: { url: kafka.url() },
    warehouse: shop,
    events: { url: 's3://abroad/json' },
  };
  const tables = [{ from: 'public.orders', onBadValue: 'nullify', partitionBy: ['region'], read: { connections: 2 } }];
  const plans = {
    columnar: anExtractPlan({ schedule: 'none', tables }),
    frozen: anExtractPlan({ schedule: 'none', source: 'own', target: { database: 'ice', format: 'iceberg' }, tables }),
    history: aPlan({ schedule: 'none', tables: [aTable('people')] }),
  };
  aws = await aScriptedEnvironment(anAwsRepository({ environment: { connections }, plans }), { realJobs: true });
  aws.spark.hasExecutors = true;
  const secret = { Name: 'prod/shop', SecretString: JSON.stringify(database.server.login) };
  await new SecretsManagerClient(aws.moto.config).send(new CreateSecretCommand(secret));
  const s3 = new S3Client({ ...aws.moto.config, region: 'ap-south-1' });
  const [jar] = await mavenJars([driverFor('jdbc:postgresql:').maven], () => {});
  await s3.send(new CreateBucketCommand({ Bucket: 'abroad' }));
  await s3.send(new PutObjectCommand({ Bucket: 'abroad', Key: 'driver.jar', Body: readFileSync(jar) }));
  await s3.send(new PutObjectCommand({ Bucket: 'abroad', Key: 'json/clicks/a.json', Body: '{}' }));
});

afterAll(() => Promise.all([aws?.close(), kafka?.stop()]));

async function run(plan: string) {
  const { code, stdout, stderr } = await aws.lakeplan(['run', plan, '--json'], DEPLOYER);
  expect(code, stdout + stderr).toBe(0);
  expect(await aws.deniedTo(`lakeplan-prod.job.${plan}`)).toEqual([]);
  return JSON.parse(stdout);
}

test('the columnar reader', async () => {
  expect((await run('columnar')).tables).toMatchObject([{ reader: 'columnar' }]);
  expect(await cataloguedRows(aws.moto, 'raw.orders', 'id, region, total')).toEqual([
    '1 north 10.50',
    '2 south 20.25',
    '3 north',
  ]);
});

test("Iceberg, through a driver of the user's own, on a Spark whose private classes differ", async () => {
  aws.spark.isFork = true;
  const { warnings } = await run('frozen').finally(() => Object.assign(aws.spark, { isFork: false }));
  expect(warnings).toContainEqual(expect.stringContaining('cannot count'));
  expect(await cataloguedRows(aws.moto, 'ice.orders', 'id, region, total')).toEqual([
    '1 north 10.50',
    '2 south 20.25',
    '3 north',
  ]);
});

test('a change stream from Kafka', async () => {
  await kafka.create('hr', 1);
  await kafka.send('hr', [
    change('people', 'insert', 1, { id: 1, team: 7 }),
    change('people', 'update', 2, { id: 1, team: 8 }),
  ]);
  await run('history');
  expect(await database.sql('SELECT team::int FROM history.people ORDER BY valid_from')).toEqual([
    { team: 7 },
    { team: 8 },
  ]);
});

test.runIf(process.env.LAKEPLAN_LONG_TESTS)(
  'the self-test reads each kind of connection, a bucket in its own region',
  async () => {
    await aws.playScheduler();
    const { stdout } = await aws.lakeplan(['doctor', '--remote', '--self-test', '--json'], DEPLOYER);
    const readers = JSON.parse(stdout).checks.filter(({ name }) => name.startsWith('workers read'));
    expect(readers).toMatchObject(Array(5).fill({ status: 'ok' }));
    const bySpark = aws.front.calls.filter(
      ({ url, headers }) => url?.pathname.startsWith('/abroad') && /Hadoop/.test(headers['user-agent']),
    );
    expect(new Set(bySpark.map(({ headers }) => headers.authorization.split('/')[2]))).toEqual(new Set(['ap-south-1']));
  },
);
