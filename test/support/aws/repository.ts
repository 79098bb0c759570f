import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isOnAws } from '../../../infra/plan/aws/names.js';
import { loadRepository } from '../../../infra/plan/index.js';
import { synthesize } from '../../../infra/stacks/index.js';
import { aFolder, writeFiles } from '../repository.js';

export const ACCOUNT = '123456789012';
export const REGION = 'eu-west-1';

export const SHOP = { url: 'jdbc:postgresql://db.example.com:5432/shop', secret: 'prod/shop' };

/** `HH:MM` in UTC, for a window. */
export const clockTime = (hoursAhead: number) =>
  new Date(Date.now() + hoursAhead * 3600_000).toISOString().slice(11, 16);

/** The content of an AWS environment's file. */
export function anAwsEnvironment({ aws = {}, connections = { shop: SHOP }, ...rest } = {}) {
  const settings = { account: ACCOUNT, region: REGION, stateBucket: 'acme-state', github: 'acme/migrations' };
  const network = { cidr: '10.80.0.0/16' };
  return {
    lake: 's3://acme-lake',
    aws: { ...settings, network, notify: ['data@example.com'], ...aws },
    connections,
    ...rest,
  };
}

export function anExtractPlan(settings = {}) {
  return {
    kind: 'extract',
    source: 'shop',
    target: { database: 'raw' },
    tables: [{ from: 'public.orders' }],
    ...settings,
  };
}

/** A plan repository with the AWS environment `prod`. */
export function anAwsRepository({ environment = {}, plans = {}, files = {} } = {}) {
  return writeFiles(aFolder(), {
    'plans/environments/prod.yaml': anAwsEnvironment(environment),
    ...Object.fromEntries(Object.entries(plans).map(([name, plan]) => [`plans/${name}.yaml`, plan])),
    ...files,
  });
}

/** Synthesizes a repository, and answers with a reader of its stacks. */
export function synthesized(root: string) {
  const repository = loadRepository(root);
  synthesize(repository, repository.environments.filter(isOnAws));
  return (stack = 'prod') => {
    const folder = join(root, 'cdktf.out/stacks', stack);
    return { folder, ...JSON.parse(readFileSync(join(folder, 'cdk.tf.json'), 'utf8')) };
  };
}
