import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { AwsNames, planOfAddress, planResourceName } from '../../infra/plan/aws/names.js';

const aws = { account: '123456789012', region: 'eu-west-1' };
const aName = fc.oneof(fc.stringMatching(/^[a-zA-Z0-9][\w.-]{0,90}$/), fc.string({ minLength: 1, unit: 'grapheme' }));
const seeded = { seed: 4, numRuns: 300 };

test("names are within AWS's limits, whatever the environment and the plan are called", async () => {
  await fc.assert(
    fc.property(aName, aName, (name, plan) => {
      const names = new AwsNames({ name, aws });
      for (const role of [
        names.jobRole(plan),
        names.crawlerRole(plan),
        names.serviceRole('coordinator'),
        names.deployRole,
      ]) {
        expect(role).toMatch(/^[\w+=,.@-]{1,64}$/);
      }
      expect(names.shared).toMatch(/^[\w-]{1,64}$/);
      expect(names.schedule(plan)).toMatch(/^[\w.-]{1,64}$/);
      expect(names.job(plan)).toMatch(/^[\w.-]{1,255}$/);
      expect(names.assetBucket).toMatch(/^[a-z0-9][a-z0-9-]{1,61}[a-z0-9]$/);
    }),
    seeded,
  );
});

test.each([
  [`${'a'.repeat(74)}1`, `${'a'.repeat(74)}2`],
  ['Orders', 'orders'],
  ['a.b', 'a-b'],
])('the plans %s and %s get distinct names, in any letter case', (one, other) => {
  const names = new AwsNames({ name: 'prod', aws });
  for (const kind of ['job', 'jobRole', 'schedule', 'deploymentLocation']) {
    expect(names[kind](one).toLowerCase()).not.toBe(names[kind](other).toLowerCase());
  }
});

test('names that exist in accounts stay as they are', () => {
  const names = new AwsNames({ name: 'prod', aws });
  expect([names.job('orders'), names.jobRole('orders'), names.assetBucket, planResourceName('shop-sales')]).toEqual([
    'lakeplan-prod.orders',
    'lakeplan-prod.job.orders',
    'lakeplan-prod-assets-f1fb658e115b25c3',
    'plan_shop-sales',
  ]);
});

test('a Terraform address leads back to its plan', async () => {
  await fc.assert(
    fc.property(aName, fc.option(fc.nat(10), { nil: undefined }), (plan, ordinal) => {
      expect(planOfAddress(`aws_glue_job.${planResourceName(plan, ordinal)}`)).toBe(plan);
    }),
    seeded,
  );
  expect(planOfAddress('aws_scheduler_schedule_group.plans')).toBeUndefined();
});
