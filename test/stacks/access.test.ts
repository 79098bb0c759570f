import { beforeAll, describe, expect, test } from 'vitest';
import { planOfAddress } from '../../infra/plan/aws/names.js';
import { arn } from '../support/aws/accesses.js';
import { aRepositoryOfEveryKind, manyTables } from '../support/aws/every-kind.js';
import { isAllowed, policiesOfRole } from '../support/aws/iam.js';
import { ACCOUNT, anAwsRepository, anExtractPlan, REGION, SHOP, synthesized } from '../support/aws/repository.js';

let stacks: ReturnType<typeof synthesized>;

beforeAll(() => {
  stacks = synthesized(aRepositoryOfEveryKind());
});

function policiesOf({ resource }, plan: string) {
  return Object.entries({ ...resource.aws_iam_role_policy, ...resource.aws_iam_policy })
    .filter(([name]) => planOfAddress(`type.${name}`) === plan)
    .map(([, { policy }]) => JSON.parse(policy));
}

const secret = (name: string) => ({
  action: 'secretsmanager:GetSecretValue',
  resource: arn('secretsmanager', `secret:${name}-AbC123`),
});
const s3 = (action: string, path: string, context?) => ({
  action: `s3:${action}`,
  resource: `arn:aws:s3:::${path}`,
  context,
});
const lake = (action: string, path: string) => s3(action, `acme-lake/prod/${path}`);
const listing = (prefix: string) => s3('ListBucket', 'acme-lake', { 's3:prefix': `prod/${prefix}` });
const ledger = (folder: string) => ({
  action: 'dynamodb:GetItem',
  resource: arn('dynamodb', 'table/lakeplan-prod'),
  context: { 'dynamodb:LeadingKeys': [folder] },
});
const table = (path: string) => ({ action: 'glue:UpdateTable', resource: arn('glue', `table/${path}`) });

const key = (action: string, service?: string) => ({
  action: `kms:${action}`,
  resource: arn('kms', 'key/1234abcd'),
  context: service ? { 'kms:ViaService': `${service}.${REGION}.amazonaws.com` } : {},
});

describe("a plan's role", () => {
  test.each([
    ['orders', secret('prod/shop')],
    ['orders', secret('prod/shop-tls')],
    ['orders', lake('PutObject', 'raw/orders/a.parquet')],
    ['orders', lake('PutObject', 'raw_sample/orders/a.parquet')],
    ['orders', table('raw_sample/orders')],
    ['orders', listing('raw/orders/')],
    ['orders', table('raw/orders')],
    ['orders', key('Encrypt', 'glue')],
    ['orders', key('GenerateDataKey', 's3')],
    ['people', secret('prod/mask')],
    ['legacy', lake('DeleteObject', 'legacy/any/a.parquet')],
    ['legacy', table('legacy/any')],
    ['legacy', s3('GetObject', 'drivers/jconn4.jar')],
    ['wide', lake('PutObject', 'raw/table_59/a.parquet')],
    ['clicks', s3('GetObject', 'raw/json/clicks/a.json')],
    ['clicks', table('events/clicks_rejects')],
    ['history', secret('prod/kafka')],
    ['history', secret('prod/warehouse')],
  ])('of %s is allowed %j', async (plan, access) => {
    expect(await isAllowed(policiesOf(stacks(), plan), access)).toBe(true);
  });

  test.each([
    ['orders', secret('prod/iq')],
    ['orders', key('Decrypt')],
    ['orders', secret('prod/shop-admin')],
    ['orders', secret('prod/mask')],
    ['orders', lake('GetObject', 'raw/orders_eu/a.parquet')],
    ['orders', listing('raw/orders_eu/')],
    ['orders', table('raw/orders_eu')],
    ['orders', lake('PutObject', '_lakeplan/work/people/orders/1/receipts/0.json')],
    ['orders', lake('PutObject', '_lakeplan/manifests/raw/orders_eu/manifest.json')],
    ['orders', s3('GetObject', 'acme-lake/dev/raw/orders/a.parquet')],
    ['orders', { action: 'dynamodb:PutItem', resource: arn('dynamodb', 'table/lakeplan-prod') }],
    ['legacy', lake('GetObject', 'raw/orders/a.parquet')],
    ['wide', table('raw/orders')],
    ['clicks', secret('prod/shop')],
    ['clicks', s3('PutObject', 'raw/json/clicks/a.json')],
    ['history', lake('GetObject', 'raw/orders/a.parquet')],
  ])('of %s is denied %j', async (plan, access) => {
    expect(await isAllowed(policiesOf(stacks(), plan), access)).toBe(false);
  });

  test("stays within IAM's limits of size", () => {
    const { aws_iam_role_policy: inline, aws_iam_policy: managed } = stacks().resource;
    const longest = (policies) => Math.max(...Object.values(policies).map(({ policy }) => policy.length));
    expect(longest({ ...inline, ...stacks('prod-bootstrap').resource.aws_iam_role_policy })).toBeLessThanOrEqual(
      10_240,
    );
    expect(longest(managed)).toBeLessThanOrEqual(6144);
  });

  test('gets its whole database when its tables are too many to name, unless another plan writes there', async () => {
    const plans = { vast: anExtractPlan({ tables: manyTables(400) }) };
    expect(await isAllowed(policiesOf(synthesized(anAwsRepository({ plans }))(), 'vast'), table('raw/table_399'))).toBe(
      true,
    );
    const shared = anAwsRepository({ plans: { ...plans, other: anExtractPlan() } });
    expect(() => synthesized(shared)).toThrow(
      /vast.yaml writes 400 tables, but an IAM role has room for the names of only \d+/,
    );
  });
});

describe("GitHub's roles", () => {
  const policy = (role: string) => policiesOfRole(stacks('prod-bootstrap').resource, role);
  const trust = (role: string) =>
    JSON.parse(stacks('prod-bootstrap').resource.aws_iam_role[role].assume_role_policy).Statement;
  const role = (action: string, name: string) => ({ action, resource: `arn:aws:iam::${ACCOUNT}:role/${name}` });

  test.each([
    ['github_plan', s3('GetObject', 'acme-state/lakeplan-prod/main.tfstate'), true],
    ['github_plan', s3('PutObject', 'acme-state/lakeplan-prod/main.tfstate'), false],
    ['github_plan', secret('prod/shop'), false],
    ['github_plan', lake('GetObject', 'raw/orders/a.parquet'), false],
    ['github_plan', key('Decrypt', 's3'), true],
    ['github_plan', key('Decrypt', 'glue'), true],
    ['github_deploy', key('Encrypt', 'glue'), true],
    ['github_plan', ledger('runs'), true],
    ['github_plan', ledger('tables'), false],
    ['github_deploy', role('iam:PassRole', 'lakeplan-prod.job.orders'), true],
    ['github_deploy', role('iam:PutRolePolicy', 'lakeplan-prod-deploy'), false],
    ['github_deploy', role('iam:PutRolePolicy', 'lakeplan-prod-dev.job.orders'), false],
    [
      'github_deploy',
      { action: 'glue:CreateCrawler', resource: '*', context: { 'aws:RequestedRegion': REGION } },
      true,
    ],
    ['github_deploy', s3('DeleteBucket', 'acme-lake'), false],
    ['github_deploy', { action: 'glue:DeleteDatabase', resource: arn('glue', 'database/raw') }, false],
  ])('%s: %j is %s', async (name, access, allowed) => {
    expect(await isAllowed(policy(name), access)).toBe(allowed);
  });

  test('with a boundary, every role has it, and the deploy role can neither leave it out nor change it', async () => {
    const permissionsBoundary = `arn:aws:iam::${ACCOUNT}:policy/lakeplan-prod.boundary`;
    const environment = { aws: { permissionsBoundary }, connections: { shop: { ...SHOP, crawl: true } } };
    const bounded = synthesized(anAwsRepository({ environment, plans: { orders: anExtractPlan() } }));
    const { resource } = bounded('prod-bootstrap');
    const all = Object.values({ ...resource.aws_iam_role, ...bounded().resource.aws_iam_role });
    expect(all.map((one) => one.permissions_boundary)).toEqual(Array(9).fill(permissionsBoundary));
    const deployer = policiesOfRole(resource, 'github_deploy');
    const may = (action: string, boundary?: string) =>
      isAllowed(deployer, {
        ...role(`iam:${action}`, 'lakeplan-prod.job.new'),
        context: boundary && { 'iam:PermissionsBoundary': boundary },
      });
    for (const action of ['CreateRole', 'PutRolePermissionsBoundary', 'PutRolePolicy', 'AttachRolePolicy']) {
      const verdicts = [permissionsBoundary, `${permissionsBoundary}2`, undefined].map((one) => may(action, one));
      expect(await Promise.all(verdicts), action).toEqual([true, false, false]);
    }
    expect(await may('DeleteRolePermissionsBoundary', permissionsBoundary)).toBe(false);
    expect(await isAllowed(deployer, { action: 'iam:CreatePolicyVersion', resource: permissionsBoundary })).toBe(false);
  });

  test("with long names, the deploy role keeps its rights within IAM's limits of size", async () => {
    const environment = { lake: `s3://${'lake'.repeat(15)}/${'folder/'.repeat(12)}prod` };
    const policies = policiesOfRole(
      synthesized(anAwsRepository({ environment }))('prod-bootstrap').resource,
      'github_deploy',
    );
    const [inline, ...managed] = policies.map((one) => JSON.stringify(one).length);
    expect(inline).toBeLessThanOrEqual(10_240);
    expect(managed.map((length) => length <= 6144)).toEqual([true]);
    const starting = { action: 'states:StartExecution', resource: arn('states', 'stateMachine:lakeplan-prod') };
    expect(await isAllowed(policies, starting)).toBe(true);
  });

  test("only the main branch's deployment can assume the deploy role", () => {
    expect(trust('github_deploy').map((statement) => statement.Condition)).toEqual([
      {
        StringEquals: {
          'token.actions.githubusercontent.com:aud': 'sts.amazonaws.com',
        },
        StringLike: {
          'token.actions.githubusercontent.com:sub': [
            'repo:acme/migrations:environment:prod',
            'repo:acme@*/migrations@*:environment:prod',
          ],
        },
        StringEqualsIfExists: { 'token.actions.githubusercontent.com:ref': 'refs/heads/main' },
      },
    ]);
  });
});
