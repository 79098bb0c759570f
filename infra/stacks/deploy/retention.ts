// Terraform deletes what leaves the configuration, and with a catalog database go its tables.
// So a deploy tells it to forget such things instead, and to take a crawler's database back when `crawl` returns.
import { readFileSync, writeFileSync } from 'node:fs';
import { GlueClient, paginateGetDatabases } from '@aws-sdk/client-glue';
import type { AwsSettings } from '../../plan/model/index.js';
import type { Imports } from './leftovers.js';
import type { Resources, Terraform, TerraformState } from './terraform.js';

export const RETENTION_FILE = 'retention.tf.json';

const DATABASE = 'aws_glue_catalog_database';
/** What holds data or history, and an OIDC provider that the environment goes on using but no longer creates. */
const KEPT =
  /^aws_(glue_catalog_\w+|s3_bucket\w*|dynamodb_table|athena_workgroup|cloudwatch_log_group|iam_openid_connect_provider)\./;

/** The addresses to drop from the state and leave in AWS. */
export function forgotten(resources: Resources, state: TerraformState): string[] {
  return state.addresses.filter((address) => {
    const [type = '', name = ''] = address.split('.');
    return KEPT.test(address) && resources[type]?.[name] === undefined;
  });
}

export async function existingDatabases(
  resources: Resources,
  state: TerraformState,
  aws: AwsSettings,
): Promise<Imports> {
  const added = Object.entries(resources[DATABASE] ?? {})
    .map(([id, { name }]) => ({ address: `${DATABASE}.${id}`, name }))
    .filter(({ address }) => !state.addresses.includes(address));
  const existing = added.length > 0 ? await databaseNames(aws.region) : [];
  const found = added.filter(({ name }) => existing.includes(name));
  return Object.fromEntries(found.map(({ address, name }) => [address, `${aws.account}:${name}`]));
}

/** Takes every resource out of a synthesized stack, so that a deploy deletes all but what is kept. */
export function emptyStack({ stackFile }: Terraform): void {
  const { terraform, provider } = JSON.parse(readFileSync(stackFile, 'utf8'));
  writeFileSync(stackFile, JSON.stringify({ terraform, provider }));
}

async function databaseNames(region: string): Promise<(string | undefined)[]> {
  const names = [];
  for await (const { DatabaseList = [] } of paginateGetDatabases({ client: new GlueClient({ region }) }, {})) {
    names.push(...DatabaseList.map(({ Name }) => Name));
  }
  return names;
}
