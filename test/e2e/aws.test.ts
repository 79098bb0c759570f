// One account from its bootstrap on: real Terraform against moto, and runs rehearsed from what was applied.
// The tests build on one another, as a deploy takes too long to repeat.
import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import {
  CreateTableCommand,
  DeleteDatabaseCommand,
  GetJobCommand,
  GetTableCommand,
  GlueClient,
} from '@aws-sdk/client-glue';
import { CreatePolicyCommand, GetRoleCommand, IAMClient, ListRolesCommand } from '@aws-sdk/client-iam';
import { HeadBucketCommand, PutBucketVersioningCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { GetScheduleCommand, SchedulerClient } from '@aws-sdk/client-scheduler';
import { CreateSecretCommand, SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { AwsNames } from '../../infra/plan/aws/names.js';
import { anAwsAccount } from '../support/aws/account.js';
import { cataloguedRows } from '../support/aws/athena-view.js';
import { needsGluePython } from '../support/aws/glue-python.js';
import { denied } from '../support/aws/iam.js';
import { anAwsEnvironment, anAwsRepository, anExtractPlan } from '../support/aws/repository.js';
import { delivered } from '../support/aws/step-functions.js';
import { needsTerraform, terraformVariables } from '../support/aws/terraform.js';
import { aPostgresDatabase } from '../support/postgres.js';
import { aFolder, writeFiles } from '../support/repository.js';

const TEMPLATE_MARKS = '${day} ${1+1} ${TfToken[TOKEN.0]} %{k $${x} \\d "q"';
/** Keys that clash need Python on the executors. */
const CLICKS = '{"id":1}\n{"id":2,"ID":3}\n';
const [PLANNER, DEPLOYER] = ['lakeplan-prod-plan', 'lakeplan-prod-deploy'];

const BOUNDARY = 'arn:aws:iam::123456789012:policy/boundary';

const shop = anExtractPlan({
  schedule: { cron: '0 2 * * *', timezone: 'Europe/London' },
  tables: [
    { from: 'public.orders', partitionBy: ['region'] },
    { name: 'latest', from: 'public.orders', incremental: { cursor: 'id', key: ['id'], deletes: true } },
    { name: 'marks', query: `SELECT id, '${TEMPLATE_MARKS}' AS text FROM customers`, expectRows: 1 },
  ],
});
const spare = anExtractPlan({ schedule: 'none', target: { database: 'spare' } });
const clicks = { kind: 'convert', source: 'events', target: { database: 'events' }, tables: [{ from: 'clicks' }] };

let aws: Awaited<ReturnType<typeof anAwsAccount>>;
let source: Awaited<ReturnType<typeof aPostgresDatabase>>;
let machine: Awaited<ReturnType<typeof aws.runExecutions>>;
let glue: GlueClient;
let s3: S3Client;
let root: string;
let environment: object;

needsTerraform();
needsGluePython();

beforeAll(async () => {
  if (!terraformVariables()) return;
  aws = await anAwsAccount();
  [glue, s3] = [new GlueClient(aws.moto.config), new S3Client(aws.moto.config)];
  source = await aPostgresDatabase(`
    CREATE TABLE orders (id int PRIMARY KEY, region text, total numeric(8, 2));
    INSERT INTO orders VALUES (1, 'north', 10.50), (2, 'south', 20.25), (3, 'north', 0.01);
    CREATE TABLE customers AS SELECT 1 AS id`);
  const secret = { Name: 'prod/shop', SecretString: JSON.stringify(source.server.login) };
  await new SecretsManagerClient(aws.moto.config).send(new CreateSecretCommand(secret));
  const events = await aws.moto.aBucket();
  await s3.send(new PutObjectCommand({ Bucket: events, Key: 'json/clicks/dt=20270101/a.json', Body: CLICKS }));
  const PolicyDocument = JSON.stringify({
    Version: '2012-10-17',
    Statement: [{ Effect: 'Allow', Action: '*', Resource: '*' }],
  });
  await new IAMClient(aws.moto.config).send(new CreatePolicyCommand({ PolicyName: 'boundary', PolicyDocument }));
  environment = {
    aws: { permissionsBoundary: BOUNDARY, stackTraces: true },
    connections: { shop: { url: source.connection.url, secret: 'prod/shop' }, events: { url: `s3://${events}/json` } },
  };
  root = anAwsRepository({ environment, plans: { shop, spare } });
});

afterAll(() => aws?.stop());

async function deploy(args: string[] = [], role = DEPLOYER, folder = root) {
  const { code, stdout } = await aws.lakeplan(folder, ['deploy', '--json', ...args], role);
  const outcome = JSON.parse(stdout);
  if (outcome.status === 'failed') throw new Error(outcome.error);
  return { code, ...outcome, did: outcome.changes.map(({ action, address }) => `${action} ${address}`) };
}

function aFreshCheckout() {
  const folder = aFolder();
  cpSync(join(root, 'plans'), join(folder, 'plans'), { recursive: true });
  return folder;
}

const rows = (table: string, columns: string) => cataloguedRows(aws.moto, table, columns);
const refusedFor = (reason: string) => ({ code: 1, status: 'refused', error: expect.stringContaining(reason) });

describe('the first deploy', () => {
  test('applies both stacks', async () => {
    const bootstrap = deploy(['--bootstrap'], 'administrator', aFreshCheckout());
    // The provider sleeps a minute over each stack's buckets, and the two can do that side by side.
    await vi.waitFor(() => s3.send(new HeadBucketCommand({ Bucket: 'acme-state' })), {
      timeout: 240_000,
      interval: 500,
    });
    expect(await deploy()).toMatchObject({
      code: 0,
      status: 'applied',
      started: [],
      outputs: { nat_ip: expect.any(String) },
    });
    expect(await bootstrap).toMatchObject({ code: 0, outputs: { deploy_role: expect.stringContaining(DEPLOYER) } });
  });

  test('gives every role the permissions boundary', async () => {
    const iam = new IAMClient(aws.moto.config);
    const { Roles } = await iam.send(new ListRolesCommand());
    const roles = await Promise.all(Roles.map(({ RoleName }) => iam.send(new GetRoleCommand({ RoleName }))));
    expect(roles.map(({ Role }) => Role.PermissionsBoundary?.PermissionsBoundaryArn)).toEqual(Array(10).fill(BOUNDARY));
  });

  test('leaves nothing to do, seen from any checkout', async () => {
    const { code, stdout } = await aws.lakeplan(aFreshCheckout(), ['state', '--json'], PLANNER);
    const plans = ['shop', 'spare'].map((name) => ({ name, status: 'deployed' }));
    expect({ code, ...JSON.parse(stdout) }).toMatchObject({ code: 0, plans, drift: [], pending: [] });
    expect(await deploy(['--bootstrap'], 'administrator')).toMatchObject({ status: 'unchanged' });
  });
});

describe("the schedule's input, through the deployed machine, Lambda and job script", () => {
  async function fire(time: string) {
    machine ??= await aws.runExecutions(root);
    const schedule = new GetScheduleCommand({ GroupName: 'lakeplan-prod', Name: 'shop' });
    const { Target } = await new SchedulerClient(aws.moto.config).send(schedule);
    const { status } = await machine.start(delivered(Target.Input, time)).ended;
    return { status, ...aws.mails().at(-1) };
  }

  test('loads the tables, registers them and mails the result', async () => {
    // As after a plain `terraform apply`, and in a bucket that its owner versions.
    await glue.send(new DeleteDatabaseCommand({ Name: 'raw' }));
    const VersioningConfiguration = { Status: 'Enabled' };
    await s3.send(new PutBucketVersioningCommand({ Bucket: 'acme-lake', VersioningConfiguration }));
    const { status, Subject, Message } = await fire('2027-01-01T02:00:00Z');
    expect(Message).toContain('orders: SUCCESS, 3 source rows, 3 lake rows');
    expect([status, Subject]).toEqual(['SUCCEEDED', 'lakeplan SUCCESS: shop in prod']);
    expect(await rows('raw.orders', 'id, region, total')).toEqual(['1 north 10.50', '2 south 20.25', '3 north 0.01']);
    const { Table } = await glue.send(new GetTableCommand({ DatabaseName: 'raw', Name: 'orders' }));
    expect(Table.StorageDescriptor.Columns.map(({ Name, Type }) => `${Name} ${Type}`)).toEqual([
      'id int',
      'total decimal(8,2)',
    ]);
    expect(await rows('lakeplan.recon_report', 'lake_table, matches')).toEqual([
      'raw.latest true',
      'raw.marks true',
      'raw.orders true',
    ]);
  });

  test('gives the database a query byte for byte', async () => {
    expect(await rows('raw.marks', 'text')).toEqual([TEMPLATE_MARKS]);
  });

  test('refreshes one table, brings one up to date, and keeps the old rows of another that fails', async () => {
    await source.sql(`
      DELETE FROM orders WHERE region = 'south';
      INSERT INTO orders VALUES (4, 'west', 4);
      INSERT INTO customers VALUES (2)`);
    const { status, Subject, Message } = await fire('2027-01-02T02:00:00Z');
    expect(Message).toMatch(/marks: FAILURE.*expectRows.*orders: SUCCESS, 3 source rows/s);
    expect([status, Subject]).toEqual(['FAILED', 'lakeplan FAILURE: shop in prod']);
    expect(await rows('raw.orders', 'id, region')).toEqual(['1 north', '3 north', '4 west']);
    expect(await rows('raw.latest', 'id')).toEqual(['1', '3', '4']);
    expect(aws.jobLogs.join()).toMatch(/Traceback.*expectRows/s);
    expect(await rows('raw.marks', 'id')).toEqual(['1']);
  });

  test('shows in `status`', async () => {
    const { stdout } = await aws.lakeplan(root, ['status', 'shop'], DEPLOYER);
    expect(stdout).toMatch(/FAILURE.*SUCCESS/s);
  });
});

describe('a merge that edits one plan, adds one, and removes the last of a database', () => {
  const saved = aFolder();

  test('plans changes to those plans alone', async () => {
    await glue.send(new CreateTableCommand({ DatabaseName: 'spare', TableInput: { Name: 'orders' } }));
    rmSync(join(root, 'plans/spare.yaml'));
    writeFiles(root, { 'plans/shop.yaml': { ...shop, workers: { count: 5 } }, 'plans/clicks.yaml': clicks });
    const each = (action: string, plan: string) =>
      ['aws_glue_job', 'aws_iam_role', 'aws_iam_role_policy', 'aws_s3_object'].map(
        (type) => `${action} ${type}.plan_${plan}`,
      );
    expect((await deploy(['--save', saved], PLANNER)).did.sort()).toEqual(
      [
        ...each('create', 'clicks'),
        ...each('delete', 'spare'),
        'update aws_glue_job.plan_shop',
        'update aws_s3_object.plan_shop',
      ].sort(),
    );
    expect(readFileSync(join(saved, 'plan.json'), 'utf8')).not.toContain(source.server.login.password);
  });

  test('is refused as stale where the branch has moved on', async () => {
    const moved = writeFiles(aFreshCheckout(), { 'plans/shop.yaml': shop });
    expect(await deploy(['--saved', saved], DEPLOYER, moved)).toMatchObject(refusedFor('stale: the plans'));
  });

  test('applies, and keeps the catalog of the removed plan', async () => {
    expect(await deploy(['--saved', saved], DEPLOYER, aFreshCheckout())).toMatchObject({
      status: 'applied',
      started: ['clicks'],
    });
    expect((await glue.send(new GetJobCommand({ JobName: 'lakeplan-prod.shop' }))).Job.NumberOfWorkers).toBe(5);
    await expect(glue.send(new GetJobCommand({ JobName: 'lakeplan-prod.spare' }))).rejects.toThrow('not found');
    expect((await glue.send(new GetTableCommand({ DatabaseName: 'spare', Name: 'orders' }))).Table.Name).toBe('orders');
  });

  test('runs the new plan', async () => {
    await machine.idle();
    expect(aws.mails().at(-1).Message).toContain('clicks: SUCCESS');
    expect(await rows('events.clicks', 'id, dt')).toEqual(['1 20270101', '2 20270101']);
  });

  test('is refused as stale once the state has moved on', async () => {
    expect(await deploy(['--saved', saved])).toMatchObject(refusedFor('stale: the Terraform state'));
  });
});

describe('later deploys', () => {
  test('start nothing for a new owner, bring a removed plan back, and undo drift', async () => {
    writeFiles(root, { 'plans/spare.yaml': spare, 'plans/clicks.yaml': { ...clicks, owner: 'web' } });
    const Bucket = new AwsNames({ name: 'prod', aws: aws.moto }).assetBucket;
    await s3.send(new PutObjectCommand({ Bucket, Key: 'plans/shop.json', Body: 'changed by hand' }));
    const { status, started, did } = await deploy();
    expect({ status, started }).toEqual({ status: 'applied', started: [] });
    expect(did).toEqual(expect.arrayContaining(['create aws_glue_job.plan_spare', 'update aws_s3_object.plan_shop']));
  });

  test('refuse to destroy the lake', async () => {
    writeFiles(root, { 'plans/environments/prod.yaml': anAwsEnvironment({ ...environment, lake: 's3://other-lake' }) });
    expect(await deploy()).toMatchObject(refusedFor('aws_s3_bucket.lake'));
    await expect(s3.send(new HeadBucketCommand({ Bucket: 'other-lake' }))).rejects.toMatchObject({ name: 'NotFound' });
  });
});

describe('IAM allows every call made above', () => {
  const callsBy = (role: string) => aws.front.calls.filter((call) => call.role === role);

  test.each(
    ['job.shop', 'job.clicks', 'coordinator', 'machine']
      .map((purpose) => `lakeplan-prod.${purpose}`)
      .concat(PLANNER, DEPLOYER),
  )('by the role %s', async (role) => {
    expect(callsBy(role).length).toBeGreaterThan(10);
    const bounded = { 'iam:PermissionsBoundary': BOUNDARY };
    expect(await denied(await aws.policiesOf(role), callsBy(role), bounded)).toEqual([]);
  });

  test("but denies one job's secret, files and tables to another's role", async () => {
    const refused = await denied(await aws.policiesOf('lakeplan-prod.job.clicks'), callsBy('lakeplan-prod.job.shop'));
    for (const what of ['secret:prod/shop', 'acme-lake/raw/orders/', 'table/raw/orders'])
      expect(refused.join()).toContain(what);
  });
});
