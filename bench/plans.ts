import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { folderWith, lakeplan, markdownTable, measure, ratio } from './measure.js';

const ENVIRONMENT = {
  lake: 's3://bench-lake',
  aws: { account: '123456789012', region: 'eu-west-1', stateBucket: 'bench-state', github: 'example/plans' },
  connections: { db: { url: 'jdbc:postgresql://db.example.com/shop', secret: 'bench/db' } },
};

/** `validate` and `synth` of 1,000 plans, beside their own time for 100. */
export async function benchPlans(): Promise<string> {
  const [few, many] = [repositoryOf(100), repositoryOf(1000)];
  const rows: string[][] = [];
  for (const command of ['validate', 'synth']) {
    const short = (await measure(lakeplan(few, [command]))).seconds;
    const long = (await measure(lakeplan(many, [command]))).seconds;
    rows.push([`\`${command}\``, `${short.toFixed(1)} s`, `${long.toFixed(1)} s`, ratio(long / short, 10)]);
  }
  const stack = JSON.parse(readFileSync(join(many, 'cdktf.out/stacks/prod/cdk.tf.json'), 'utf8'));
  if (Object.keys(stack.resource.aws_glue_job).length !== 1000)
    throw new Error('synth did not give each plan its job.');
  return markdownTable(['', '100 plans', '1,000 plans', 'ratio'], rows);
}

function repositoryOf(count: number): string {
  const plans = Array.from({ length: count }, (_, number) => [
    `plans/plan-${number}.yaml`,
    {
      kind: 'extract',
      owner: 'data-team',
      source: 'db',
      target: { database: `raw_${number}` },
      schedule: { cron: `${number % 60} ${number % 24} * * *`, timezone: 'Europe/London' },
      tables: [
        { from: 'public.customers' },
        { from: 'public.orders', where: "status <> 'draft'", partitionBy: ['month(ordered_at)'], after: ['customers'] },
        { name: 'totals', query: 'SELECT customer_id, sum(amount) AS amount FROM public.orders GROUP BY 1' },
      ],
    },
  ]);
  return folderWith({ 'plans/environments/prod.yaml': ENVIRONMENT, ...Object.fromEntries(plans) });
}
