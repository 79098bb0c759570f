import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CreateBucketCommand, S3Client } from '@aws-sdk/client-s3';
import { DeleteScheduleCommand, GetScheduleCommand, SchedulerClient } from '@aws-sdk/client-scheduler';
import { expect, onTestFinished, test } from 'vitest';
import { aGitRepository } from '../review/support/git.js';
import { aGitHub } from '../review/support/github.js';
import { aRunner } from '../review/support/workflows.js';
import { anAwsAccount } from '../support/aws/account.js';
import { anAwsEnvironment } from '../support/aws/repository.js';
import { needsTerraform, skipLifecycle } from '../support/aws/terraform.js';

needsTerraform();

const SCHEDULE = { GroupName: 'lakeplan-prod', Name: 'stock' };

const planWith = (workers: number, table = 'orders') => `kind: extract
source: shop
target: { database: raw }
schedule: { cron: "0 2 * * *", timezone: Europe/London }
workers: { count: ${workers} }
tables:
  - from: public.${table}
`;

test('a plan goes from a faulty pull request to AWS, and its drift is found, by the steps of the workflows', async () => {
  const [github, aws] = [await aGitHub(), await anAwsAccount()];
  onTestFinished(async () => void (await aws.stop()));
  const existingBuckets = ['acme-state', 'acme-lake'];
  for (const Bucket of existingBuckets) await new S3Client(aws.moto.config).send(new CreateBucketCommand({ Bucket }));
  const { root, git, commit } = aGitRepository({
    '.gitignore': 'node_modules\ncdktf.out\n',
    'package.json': {},
    'plans/environments/prod.yaml': anAwsEnvironment({ aws: { existingBuckets } }),
    'policies/guardrails.yaml': { rules: { maxWorkers: 10 } },
  });
  git('update-ref', 'refs/remotes/origin/main', 'main');
  skipLifecycle(root);
  const runner = aRunner(root);
  const inProd = { ...aws.envAs('administrator'), ENVIRONMENT: 'prod' };
  const passes = async (file: string, words: string, variables: object) => {
    const { code, log } = await runner.step(file, words, { ...inProd, ...variables });
    expect(code, log).toBe(0);
    return log;
  };

  const faulty = { ...github.onPullRequest(commit({ 'plans/sales.yaml': planWith(50) })), GITHUB_BASE_REF: 'main' };
  const refusal = await runner.step('workflows/review.yml', 'lakeplan review', faulty);
  expect(refusal.code).toBe(1);
  expect(refusal.log).toMatch(/^::error file=plans\/sales.yaml,line=5,col=\d+,title=lakeplan maxWorkers::/m);
  expect(github.comments[0].body).toContain('Do not merge: the plans have 1 error');

  const fix = commit({ 'plans/sales.yaml': planWith(3), 'plans/stock.yaml': planWith(2, 'stock') });
  const fixed = { ...github.onPullRequest(fix), GITHUB_BASE_REF: 'main' };
  const GITHUB_OUTPUT = join(runner.temp, 'output');
  await passes('actions/lakeplan/action.yml', 'report role', { ROLE: 'plan', GITHUB_OUTPUT });
  expect(readFileSync(GITHUB_OUTPUT, 'utf8')).toBe(
    'role=arn:aws:iam::123456789012:role/lakeplan-prod-plan\nregion=eu-west-1\n',
  );
  await passes('workflows/review.yml', '--plan-only', fixed);
  await passes('workflows/review.yml', 'lakeplan review', fixed);
  expect(github.comments).toHaveLength(1);
  expect(github.comments[0].body).toContain('## ✅ The plans are valid');
  expect(github.comments[0].body).toContain(`commit ${fix.slice(0, 7)},`);
  expect(github.comments[0].body).toContain('| `sales` | `aws_scheduler_schedule.plan_sales` | created |');

  git('switch', 'main');
  git('merge', '--no-ff', '--message', 'Merge the plan', 'change');
  const merged = github.onMerge(git('rev-parse', 'HEAD'));
  for (const words of ['report current', 'lakeplan deploy', 'report deploy'])
    await passes('workflows/deploy.yml', words, merged);
  const promised = /AWS resources: \d+ created/.exec(github.comments[0].body)[0];
  expect(github.comments[1].body).toContain(`## ✅ Deployed to \`prod\`\n\n${promised}.`);
  const scheduler = new SchedulerClient(aws.moto.config);
  expect((await scheduler.send(new GetScheduleCommand(SCHEDULE))).ScheduleExpression).toBe('cron(0 2 * * ? *)');

  await scheduler.send(new DeleteScheduleCommand(SCHEDULE));
  for (const words of ['lakeplan state', 'report drift']) await passes('workflows/drift.yml', words, merged);
  expect(JSON.parse(readFileSync(join(runner.temp, 'state/prod.json'), 'utf8'))).toMatchObject({
    plans: [
      { name: 'sales', status: 'deployed', schedule: expect.stringContaining('02:00') },
      { name: 'stock', status: 'drifted' },
    ],
    drift: [{ address: 'aws_scheduler_schedule.plan_stock' }],
    pending: [{ address: 'aws_scheduler_schedule.plan_stock' }],
  });
  expect(github.issues.map(({ body }) => body)).toEqual([
    expect.stringContaining('`aws_scheduler_schedule.plan_stock` | **deleted**'),
  ]);
});
