import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readTerraformPlan } from '../../../infra/plan/aws/terraform-plan.js';
import { reviewAsMarkdown } from '../../../infra/review/markdown/comment.js';
import { anInventory, aTable } from '../../plan/inventory/support.js';
import { asHtml, extract, files, NIGHTLY, reviewOf, reviewOfEdit } from '../support/changes.js';

const LIMIT = { bytes: 65_000, rest: 'See the job summary.' };
const ORDERS = extract([{ from: 'public.orders' }]);
const times = (count: number) => Array.from({ length: count }, (_, index) => index);

function terraformOf(...resources: [address: string, actions: string[]][]) {
  const change = { before: { script: 'CANARY-1' }, after: { script: 'CANARY-2' } };
  const resource_changes = resources.map(([address, actions]) => ({ address, change: { ...change, actions } }));
  return [{ environment: 'prod', ...readTerraformPlan(JSON.stringify({ resource_changes }), 'plan.json') }];
}

test("Terraform's actions are grouped by plan, with deletions on top and no values", () => {
  const terraform = terraformOf(
    ['aws_glue_job.plan_sales', ['update']],
    ['aws_iam_role.plan_old', ['delete']],
    ['aws_sns_topic.mail', ['create']],
  );
  const { markdown, alerts } = reviewOfEdit(ORDERS, ORDERS, { terraform });
  expect(alerts('resource-deleted')).toEqual(['In `prod`, `aws_iam_role.plan_old` is deleted.']);
  expect(markdown).toContain('AWS resources: 1 deleted, 1 updated and 1 created.');
  expect(markdown).toContain('| `sales` | `aws_glue_job.plan_sales` | updated | `script` |');
  expect(markdown).not.toContain('CANARY');
});

test('a Terraform plan that destroys stored data decides the verdict', () => {
  const { markdown } = reviewOfEdit(ORDERS, ORDERS, {
    terraform: terraformOf(['aws_s3_bucket.lake', ['delete', 'create']]),
  });
  expect(markdown).toMatch(/^## ❌ Do not merge: the deploy would destroy stored data/);
  expect(markdown).toContain('That destroys a bucket and its files.');
});

test('a review that is too long keeps its totals and its last deletion, and says where the rest is', () => {
  const plans = Object.fromEntries(
    times(250).map((index) => [`plan-${index}`, extract([{ from: `public.täble_${index}` }])]),
  );
  const terraform = terraformOf(['aws_glue_job.plan_zulu', ['delete']]);
  const { data, markdown } = reviewOf(files({ plans: { zulu: ORDERS } }), files({ plans }), { terraform });
  const fitted = reviewAsMarkdown(data, LIMIT);
  expect(markdown.length).toBeGreaterThan(200_000);
  expect(Buffer.byteLength(fitted)).toBeLessThanOrEqual(LIMIT.bytes);
  for (const kept of ['250 plans added and 1 plan removed', '`zulu` is removed', 'plan_zulu` is deleted', LIMIT.rest]) {
    expect(fitted).toContain(kept);
  }
  expect(asHtml(fitted)).toMatch(/<p><sub>Reviewed by lakeplan.*<\/sub><\/p>\n$/);
});

test('thousands of alerts of one kind do not push out another kind', () => {
  const tables = times(2000).map((index) => ({ from: `public.table_${index}` }));
  const before = files({ plans: { sales: extract(tables, { defaults: { mask: { email: 'drop' } } }), zulu: ORDERS } });
  const fitted = reviewAsMarkdown(reviewOf(before, files({ plans: { sales: extract(tables) } })).data, LIMIT);
  expect(Buffer.byteLength(fitted)).toBeLessThanOrEqual(LIMIT.bytes);
  expect(fitted).toContain('with 4,001 points to check');
  expect(fitted).toContain('  - and 1,800 more');
  expect(fitted).toContain('`zulu` is removed');
});

test('a query that is too long is left out before the facts about its plan', () => {
  const query = `SELECT 1 AS n FROM t WHERE id IN (\n${times(20_000).join(',\n')})`;
  const fitted = reviewAsMarkdown(reviewOfEdit(ORDERS, extract([{ name: 'orders', query }])).data, LIMIT);
  expect(fitted).not.toContain('19999');
  expect(fitted).toContain('**Connections:** up to 2 of the 8');
});

test('the manual shows what the review really says', () => {
  const shop = { window: { from: '22:00', to: '06:00', timezone: 'Europe/London' }, tls: { mode: 'verify-full' } };
  const customers = { from: 'public.customers' };
  const orders = { from: 'public.orders', incremental: { cursor: 'updated_at', key: ['id'], deletes: true } };
  const plans = (...tables: object[]) => ({
    sales: extract(tables, { owner: 'data-team', schedule: NIGHTLY, workers: { count: 2 } }),
  });
  const before = plans({ ...customers, mask: { email: 'hash' } }, orders);
  const after = plans(customers, { ...orders, where: "status <> 'draft'", read: { connections: 4 } });
  const tables = [
    aTable('public.customers', 'id int, email', { rows: 120_000, bytes: 18e6 }),
    aTable('public.orders', 'id int, status, updated_at timestamp', { rows: 48e6, bytes: 9.7e9 }),
  ];
  const other = { 'inventory/prod/shop.yaml': anInventory(tables) };
  const { markdown } = reviewOf(files({ shop, other, plans: before }), files({ shop, other, plans: after }));
  const quoted = markdown.replace(/^/gm, '> ').replace(/ $/gm, '');
  // docs/images/review-comment.png is a screenshot of this text: take it again when the text changes.
  expect(readFileSync('docs/reference/pull-requests.md', 'utf8')).toContain(quoted);
});
