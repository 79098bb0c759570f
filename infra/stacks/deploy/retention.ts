// Terraform deletes what leaves the configuration, and with a catalog database go its tables.
// So a deploy tells it to forget such things instead, and to take a crawler's database back when `crawl` returns.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { GlueClient, paginateGetDatabases } from '@aws-sdk/client-glue';
import type { AwsSettings } from '../../plan/model/index.js';
import type { TerraformState } from './terraform.js';

export const RETENTION_FILE = 'retention.tf.json';

const DATABASE = 'aws_glue_catalog_database';
/** Also a bucket or an OIDC provider that the environment goes on using but no longer creates. */
const KEPT = /^(aws_glue_catalog_database\..+|aws_s3_bucket\w*\.(lake|state)|aws_iam_openid_connect_provider\.github)$/;

type Resources = Record<string, Record<string, { name?: string }>>;

export async function writeRetention(folder: string, state: TerraformState, aws: AwsSettings): Promise<void> {
  const resources: Resources = JSON.parse(readFileSync(join(folder, 'cdk.tf.json'), 'utf8')).resource ?? {};
  const removed = state.addresses
    .filter((address) => KEPT.test(address) && !isConfigured(resources, address))
    .map((from) => ({ from, lifecycle: { destroy: false } }));
  const managed = new Set(state.addresses);
  const added = Object.entries(resources[DATABASE] ?? {}).filter(([id]) => !managed.has(`${DATABASE}.${id}`));
  const existing = added.length > 0 ? await databaseNames(aws.region) : [];
  const imported = added
    .filter(([, { name }]) => existing.includes(name))
    .map(([id, { name }]) => ({ to: `${DATABASE}.${id}`, id: `${aws.account}:${name}` }));
  const blocks = { ...(removed.length > 0 && { removed }), ...(imported.length > 0 && { import: imported }) };
  writeFileSync(join(folder, RETENTION_FILE), JSON.stringify(blocks, undefined, 2));
}

function isConfigured(resources: Resources, address: string): boolean {
  const [type = '', name = ''] = address.split('.');
  return resources[type]?.[name] !== undefined;
}

async function databaseNames(region: string): Promise<(string | undefined)[]> {
  const names = [];
  for await (const { DatabaseList = [] } of paginateGetDatabases({ client: new GlueClient({ region }) }, {})) {
    names.push(...DatabaseList.map(({ Name }) => Name));
  }
  return names;
}
