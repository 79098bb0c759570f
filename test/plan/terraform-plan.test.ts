import { expect, test } from 'vitest';
import { readTerraformPlan } from '../../infra/plan/aws/terraform-plan.js';

const resource = (address: string, actions: string[], change = {}) => ({
  address,
  mode: 'managed',
  type: address.split('.')[0],
  change: { actions, ...change },
});
const read = (document: object) =>
  readTerraformPlan(JSON.stringify({ format_version: '1.2', ...document }), 'plan.json');

test.each([
  ['aws_s3_bucket.lake', ['delete'], 'delete', true],
  ['aws_dynamodb_table.ledger', ['create', 'delete'], 'replace', true],
  ['aws_glue_catalog_database.raw', ['delete', 'create'], 'replace', true],
  ['aws_glue_catalog_database.raw', ['forget'], 'forget', false],
  ['aws_s3_bucket.lake', ['update'], 'update', false],
  ['aws_s3_object.script', ['delete'], 'delete', false],
])('%s with %j is a %s; destroys data: %s', (address, actions, action, destroys) => {
  const [change] = read({ resource_changes: [resource(address, actions)] }).changes;
  expect([change.action, change.destroys !== undefined]).toEqual([action, destroys]);
});

test('a change names its plan and attributes, and holds no value or key of a map', () => {
  const before = { timeout: 5, name: 'same', arguments: { 'CANARY-KEY': 'CANARY-1' }, tags: null };
  const after = { timeout: 6, name: 'same', arguments: { 'CANARY-KEY': 'CANARY-2' }, tags: {} };
  const plan = read({
    resource_changes: [
      resource('aws_glue_job.plan_sales', ['update'], { before, after }),
      resource('aws_iam_role.shared', ['delete', 'create'], {
        before,
        after,
        replace_paths: [['arguments', 'CANARY-KEY']],
      }),
      resource('aws_sns_topic.mail', ['no-op']),
    ],
  });
  expect(plan.changes.map((change) => [change.plan, change.attributes])).toEqual([
    ['sales', ['arguments', 'timeout']],
    [undefined, ['arguments']],
  ]);
  expect(JSON.stringify(plan)).not.toContain('CANARY');
});

test('an unset attribute that is read back as empty is no drift', () => {
  const resource_drift = [
    resource('aws_vpc.main', ['update'], { before: { tags: null }, after: { tags: {} } }),
    resource('aws_glue_job.plan_sales', ['delete']),
  ];
  expect(read({ resource_drift }).drift.map(({ address }) => address)).toEqual(['aws_glue_job.plan_sales']);
});

test.each([
  ['PK CANARY', 'is not JSON'],
  ['{"format_version": "1.0", "values": {}}', 'is not a Terraform plan'],
  ['{"resource_changes": {}}', 'is not a Terraform plan'],
  ['{"format_version": "2.0", "resource_changes": []}', 'has a format newer than this lakeplan reads'],
  ['{"errored": true, "resource_changes": []}', 'is a plan that Terraform could not finish'],
  [
    '{"resource_changes": [{"address": "a.b", "change": {"actions": ["shred"]}}]}',
    'has a change that lakeplan cannot read',
  ],
])('%s is refused', (text, why) => {
  expect(() => readTerraformPlan(text, 'plan.json')).toThrow(expect.objectContaining({ message: `plan.json ${why}.` }));
});

test('a tainted bucket is finished in place, unless its name changes too', () => {
  const tainted = (bucket: string) => ({
    ...resource('aws_s3_bucket.lake', ['delete', 'create'], { before: { bucket: 'lake' }, after: { bucket } }),
    action_reason: 'replace_because_tainted',
  });
  const [same, renamed] = ['lake', 'other'].map((name) => read({ resource_changes: [tainted(name)] }).changes[0]);
  expect([same.action, same.destroys, renamed.destroys]).toEqual(['update', undefined, 'a bucket and its files']);
});
