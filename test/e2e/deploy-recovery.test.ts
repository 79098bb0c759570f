// Whatever a deploy leaves behind when it breaks off, the next one finishes. These run on OpenTofu.
// LAKEPLAN_LONG_TESTS=1 adds a real failure at each kind of resource, the bootstrap and `--take-down`.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { EC2 } from '@aws-sdk/client-ec2';
import { S3 } from '@aws-sdk/client-s3';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { anAwsAccount } from '../support/aws/account.js';
import type { Call } from '../support/aws/front.js';
import { anAwsRepository, anExtractPlan, SHOP } from '../support/aws/repository.js';
import { needsOpenTofu, needsTerraform, pathWithOpenTofu, skipLifecycle } from '../support/aws/terraform.js';
import { startLakeplan } from '../support/cli.js';

const IS_LONG = Boolean(process.env.LAKEPLAN_LONG_TESTS);
const STATE = { Bucket: 'acme-state', Key: 'lakeplan-prod/main.tfstate' };
const LOCK = { ...STATE, Key: `${STATE.Key}.tflock` };
const kmsKey = 'arn:aws:kms:eu-west-1:123456789012:key/1234abcd-12ab-44cd-86ef-1234567890ab';

let aws: Awaited<ReturnType<typeof anAwsAccount>>;
let s3: S3;
let root: string;

needsTerraform();
needsOpenTofu();

async function startAnew(existingBuckets: string[]) {
  await aws?.stop();
  aws = await anAwsAccount();
  s3 = new S3(aws.moto.config);
  for (const Bucket of existingBuckets) await s3.createBucket({ Bucket });
  aws.front.played['kms:DescribeKey'] = () => ({ KeyMetadata: { Arn: `${kmsKey}-default`, KeyState: 'Enabled' } });
  root = anAwsRepository({
    environment: { aws: { existingBuckets, kmsKey }, connections: { shop: { ...SHOP, crawl: true } } },
    plans: { orders: anExtractPlan({ schedule: { cron: '0 2 * * *' } }) },
  });
  skipLifecycle(root);
  skipLifecycle(root, 'prod-bootstrap', 'state');
}

afterAll(() => aws?.stop());

const start = (...args: string[]) =>
  startLakeplan(root, ['deploy', '--json', ...args], { ...aws.envAs('administrator'), PATH: pathWithOpenTofu() });

async function deploy(...args: string[]) {
  const { stdout, stderr } = await start(...args).ended;
  return { ...JSON.parse(stdout), stderr };
}

async function finishes(...args: string[]) {
  const outcome = await deploy(...args);
  if (outcome.error) throw new Error(outcome.error);
  return outcome;
}

/** Starts a deploy, and answers once it has said that. */
async function startedUntil(words: RegExp) {
  const started = start();
  const { child, output } = started;
  await vi.waitUntil(() => words.test(output.stderr) || child.exitCode !== null, { timeout: 300_000 });
  expect(output.stderr).toMatch(words);
  return started;
}

const storedState = async (address = STATE) => JSON.parse(await (await s3.getObject(address)).Body.transformToString());

async function expectWholeAndSingle() {
  const ec2 = new EC2(aws.moto.config);
  const Filters = [{ Name: 'tag:lakeplan:environment', Values: ['prod'] }];
  const found = [
    (await ec2.describeVpcs({ Filters })).Vpcs,
    (await ec2.describeAddresses({ Filters })).Addresses,
    (await ec2.describeInternetGateways({ Filters })).InternetGateways,
    (await ec2.describeNatGateways({ Filter: Filters })).NatGateways.filter(({ State }) => State === 'available'),
  ];
  expect(found.map((list) => list.length)).toEqual([1, 1, 1, 1]);
  const { code, stdout } = await startLakeplan(root, ['state', '--json'], {
    ...aws.envAs('administrator'),
    PATH: pathWithOpenTofu(),
  }).ended;
  expect({ code, ...JSON.parse(stdout) }).toMatchObject({ code: 0, drift: [], pending: [] });
}

describe('one account, in which each deploy breaks off in another way', () => {
  beforeAll(() => startAnew(['acme-lake', 'acme-state']));

  test('a cancelled deploy saves its state and gives up its lock, also at a second signal', async () => {
    const { child, ended } = await startedUntil(/Creation complete/);
    child.kill('SIGINT');
    child.kill('SIGTERM');
    expect(JSON.parse((await ended).stdout).error).toContain('cancelled');
    expect((await storedState()).resources.length).toBeGreaterThan(0);
    await expect(s3.headObject(LOCK)).rejects.toMatchObject({ name: 'NotFound' });
  });

  test('a lock that was left is explained at once, and --unlock finishes the deploy', async () => {
    const lock = { ID: '0a-1b', Who: 'runner@ci', Created: '2027-01-01T02:00:00Z', Operation: 'OperationTypeApply' };
    await s3.putObject({ ...LOCK, Body: JSON.stringify(lock) });
    const { child, ended } = await startedUntil(/locked by runner@ci since 2027-01-01 02:00:00.*--unlock 0a-1b/);
    child.kill('SIGINT');
    await ended;
    await finishes('--unlock', '0a-1b');
  });

  test('with every kind of resource tainted, a saved plan destroys nothing and finishes', async () => {
    const state = await storedState();
    for (const { mode, instances } of state.resources) if (mode === 'managed') instances[0].status = 'tainted';
    await s3.putObject({ ...STATE, Body: JSON.stringify(state) });
    const saved = join(root, 'saved');
    expect((await finishes('--save', saved)).changes.filter(({ destroys }) => destroys)).toEqual([]);
    await finishes('--saved', saved);
    expect(JSON.stringify(await storedState())).not.toContain('"tainted"');
  });

  test('with every kind of resource created and none recorded, nothing is created twice', async () => {
    await s3.deleteObject(STATE);
    const { changes, stderr } = await finishes();
    expect(changes.filter(({ action }) => action === 'replace')).toEqual([]);
    expect(stderr).toContain('Taking over what an earlier deploy created and did not record');
    await expectWholeAndSingle();
  });

  test.runIf(IS_LONG)('--take-down deletes what runs, and keeps what stores', async () => {
    rmSync(join(root, 'cdktf.out/stacks/prod/quick_override.tf.json'));
    const { changes } = await finishes('--take-down');
    const done = Object.fromEntries(changes.map(({ address, action }) => [address, action]));
    expect(done).toMatchObject({
      'aws_nat_gateway.nat': 'delete',
      'aws_scheduler_schedule.plan_orders': 'delete',
      'aws_s3_bucket.assets': 'forget',
      'aws_dynamodb_table.ledger': 'forget',
      'aws_glue_catalog_database.database_lakeplan': 'forget',
    });
    expect((await storedState()).resources.filter(({ mode }) => mode === 'managed')).toEqual([]);
  });
});

/** Of a call that creates or configures a resource. The state's own files do not count. */
function kindOf({ service, operation, method, url }: Call) {
  if (operation)
    return /^(Create|Put|Allocate|Associate|Attach|Authorize|Subscribe)(?!Item)/.test(operation) && operation;
  const [, first, key] = url.pathname.split('/');
  if (!['PUT', 'POST'].includes(method) || key === 'lakeplan-prod') return false;
  return service === 's3' ? `s3 ${key ? 'object' : url.search}` : `${service} ${first}`;
}

/** Loses the answer to the first call of each kind, and deploys until that succeeds. Answers with those kinds. */
async function deployThroughFaults(...args: string[]) {
  const broken = new Set();
  aws.front.faults.losesAnswer = (call) => {
    const kind = kindOf(call);
    return Boolean(kind && !broken.has(kind) && broken.add(kind));
  };
  for (;;) {
    const earlier = broken.size;
    const { error } = await deploy(...args);
    if (!error) return [...broken];
    // Only a new fault may fail a deploy.
    expect(broken.size, error).toBeGreaterThan(earlier);
  }
}

describe.runIf(IS_LONG)('the long form', { timeout: 3600_000 }, () => {
  test('a deploy that fails at each kind of call is finished', async () => {
    await startAnew(['acme-lake', 'acme-state']);
    expect((await deployThroughFaults()).length).toBeGreaterThan(25);
    await expectWholeAndSingle();
  });

  test('a bootstrap that failed just after it had created its bucket is finished', async () => {
    await startAnew(['acme-lake']);
    aws.front.faults.losesAnswer = ({ url }) => url.searchParams.has('accelerate');
    expect(await deploy('--bootstrap')).toMatchObject({ status: 'failed' });
    aws.front.faults.losesAnswer = () => false;
    const { stderr } = await finishes('--bootstrap');
    expect(stderr).toContain('Finishing what an earlier deploy began to create: aws_s3_bucket.state');
  });

  test("another repository's resources of the same names are not taken over", async () => {
    const file = join(root, 'plans/environments/prod.yaml');
    const own = readFileSync(file, 'utf8');
    writeFileSync(file, own.replace('acme-state', 'other-state'));
    rmSync(join(root, 'cdktf.out/stacks/prod-bootstrap/terraform.tfstate'));
    const { error } = await deploy('--bootstrap');
    writeFileSync(file, own);
    expect(error).toContain('Set `aws.oidcProvider`');
  });

  test('a bootstrap that fails at each kind of call is finished', async () => {
    await startAnew(['acme-lake']);
    expect((await deployThroughFaults('--bootstrap')).length).toBeGreaterThan(5);
    expect(await deploy('--bootstrap')).toMatchObject({ status: 'unchanged' });
    rmSync(join(root, 'cdktf.out/stacks/prod-bootstrap/quick_override.tf.json'));
    const { changes } = await finishes('--bootstrap', '--take-down');
    expect(changes.filter(({ action }) => action === 'delete').map(({ type }) => type)).toEqual([
      'aws_iam_policy',
      'aws_iam_role',
      'aws_iam_role',
      'aws_iam_role_policy',
      'aws_iam_role_policy',
      'aws_iam_role_policy_attachment',
    ]);
  });
});
