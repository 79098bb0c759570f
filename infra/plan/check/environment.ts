import { isIPv4 } from 'node:net';
import { isOnAws } from '../aws/names.js';
import type { Located, Place } from '../document/place.js';
import { driverFor } from '../libraries/drivers.js';
import { stricterTwins } from '../load/same-database.js';
import type { AwsSettings, Environment } from '../model/index.js';
import { didYouMean } from '../text/suggest.js';
import { checkAws, checkSharedBuckets } from './aws.js';
import { checkConnection, checkLocation } from './connection.js';

const WIDEST_VPC = 16;
const NARROWEST_VPC = 24;

export function checkEnvironments(environments: readonly Located<Environment>[]): void {
  for (const { value, place } of environments) checkEnvironment(value, place);
  checkSharedAccounts(environments);
  checkSharedBuckets(environments);
}

function checkEnvironment(environment: Environment, place: Place): void {
  checkLocation(environment.lake, place.at('lake'));
  for (const connection of Object.values(environment.connections)) {
    checkConnection(connection, place.at('connections', connection.name));
    for (const [twin, limits] of stricterTwins(connection, Object.values(environment.connections))) {
      const message = `This is the same database as "${twin}", but without its \`${limits.join('` and `')}\`. Each connection has limits and a budget of its own, so use one for each database.`;
      place.at('connections', connection.name, 'url').warning('connection', message);
    }
  }
  checkMetastore(environment, place);
  if (!isOnAws(environment)) return;
  checkAws(environment, place);
  checkNetwork(environment.aws, place.at('aws', 'network'));
  checkReachableFromAws(environment, place);
}

function checkMetastore({ metastore, connections }: Environment, place: Place): void {
  if (metastore === undefined || place.at('connections', metastore).faulty) return;
  const databases = Object.keys(connections).filter((name) => connections[name]?.type === 'jdbc');
  if (databases.includes(metastore)) return;
  place
    .at('metastore')
    .error('connection', `No database connection is named "${metastore}". ${didYouMean(metastore, databases)}`);
}

function checkNetwork({ network }: AwsSettings, place: Place): void {
  const [cidr, subnets, groups] = [place.at('cidr'), place.at('subnets'), place.at('securityGroups')];
  if (cidr.exists && (subnets.exists || groups.exists)) {
    cidr.error('aws', '`network` takes `cidr` for a new VPC, or `subnets` and `securityGroups` for yours, not both.');
  } else if (subnets.exists !== groups.exists) {
    (subnets.exists ? groups : subnets).error('aws', '`subnets` and `securityGroups` go together. Give both.');
  }
  if ('cidr' in network && !isVpcBlock(network.cidr)) {
    cidr.error(
      'aws',
      `\`cidr\` must be an IPv4 block from /${WIDEST_VPC} to /${NARROWEST_VPC}, by its first address: 10.80.0.0/16.`,
    );
  }
}

function isVpcBlock(cidr: string): boolean {
  const [, address = '', bits] = /^(.*)\/(\d\d)$/.exec(cidr) ?? [];
  if (!isIPv4(address) || Number(bits) < WIDEST_VPC || Number(bits) > NARROWEST_VPC) return false;
  return address.split('.').reduce((sum, byte) => sum * 256 + Number(byte), 0) % 2 ** (32 - Number(bits)) === 0;
}

/** A Glue job sees neither this machine's files nor its environment variables. */
function checkReachableFromAws({ lake, maskKey, connections }: Environment, place: Place): void {
  const needsS3 = (location: string | undefined, at: Place): void => {
    if (location && !location.includes('://'))
      at.error('aws', 'Jobs on AWS cannot reach a local path. Use s3://bucket/...');
  };
  const needsSecretsManager = (secret: string | undefined, at: Place): void => {
    if (secret?.startsWith('env:'))
      at.error('aws', 'Jobs on AWS cannot read env: secrets. Name one in Secrets Manager.');
  };
  needsS3(lake, place.at('lake'));
  needsSecretsManager(maskKey, place.at('maskKey'));
  for (const { name, type, url, secret, tls, driver, crawl } of Object.values(connections)) {
    const at = place.at('connections', name);
    if (crawl && type === 'jdbc' && (driver || !secret || !driverFor(url)?.inGlue)) {
      at.at('crawl').error('aws', "Glue's crawler needs a `secret` and one of Glue's own drivers. Remove `crawl`.");
    }
    if (type === 'files') needsS3(url, at.at('url'));
    needsS3(driver?.jar, at.at('driver', 'jar'));
    needsSecretsManager(secret, at.at('secret'));
    needsSecretsManager(tls?.secret, at.at('tls', 'secret'));
  }
}

function checkSharedAccounts(environments: readonly Located<Environment>[]): void {
  const catalogs = new Map<string, string>();
  const lakes = new Map<string, string>();
  for (const { value, place } of environments) {
    if (!value.aws) continue;
    const catalog = [value.aws.account, value.aws.region, value.aws.catalogPrefix].join(' ');
    if (catalogs.has(catalog)) {
      const message = `Environment "${catalogs.get(catalog)}" is in the same account and region, so their catalog databases would clash. Give each its own \`catalogPrefix\`.`;
      place.at('aws', 'catalogPrefix').error('aws', message);
    }
    if (lakes.has(value.lake)) {
      const message = `Environment "${lakes.get(value.lake)}" has the same lake, so each can overwrite the other's tables. Give each its own bucket or prefix.`;
      place.at('lake').warning('aws', message);
    }
    catalogs.set(catalog, value.name);
    lakes.set(value.lake, value.name);
  }
}
