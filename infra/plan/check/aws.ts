// What an environment asks of AWS that AWS cannot do.
import { isIPv4 } from 'node:net';
import { type AwsEnvironment, AwsNames, isOnAws } from '../aws/names.js';
import type { Located, Place } from '../document/place.js';
import type { Connection, Environment } from '../model/index.js';

/** The sovereign and the isolated clouds have ARNs and service names of their own. */
const OTHER_PARTITIONS = /^eusc-|-iso[a-z]?-/;
const RDS_HOST = /\.rds\.([\w-]+\.)?amazonaws\.com(\.cn)?$/;
const PRIVATE_ADDRESS = /^(10|192\.168|172\.(1[6-9]|2\d|3[01]))\./;

export function checkAws(environment: AwsEnvironment, place: Place): void {
  checkArns(environment, place.at('aws'));
  for (const connection of Object.values(environment.connections)) {
    if (connection.type === 'files') continue;
    const at = place.at('connections', connection.name);
    checkRoute(connection, environment, at);
    checkCertificates(connection, environment, at);
  }
}

function checkArns(environment: AwsEnvironment, place: Place): void {
  const { aws } = environment;
  if (!aws.account || !aws.region) return;
  if (OTHER_PARTITIONS.test(aws.region)) {
    const message = `lakeplan does not support the partition of ${aws.region}. Choose a commercial, China or GovCloud region.`;
    place.at('region').error('aws', message);
    return;
  }
  const names = new AwsNames(environment);
  const starts = {
    permissionsBoundary: [names.arn('iam', ''), `arn:${names.partition}:iam::aws:`],
    oidcProvider: [names.arn('iam', '')],
    kmsKey: [`arn:${names.partition}:kms:${aws.region}:`],
  };
  for (const key of ['permissionsBoundary', 'oidcProvider', 'kmsKey'] as const) {
    if (!aws[key] || starts[key].some((start) => aws[key]?.startsWith(start))) continue;
    const where = key === 'kmsKey' ? 'region' : 'account';
    place.at(key).error('aws', `\`${key}\` must be in the environment's own ${where}: ${starts[key][0]}...`);
  }
}

/** These are warnings, because the instance may be public, or its owner may have peered the new VPC. */
function checkRoute({ url }: Connection, { aws }: AwsEnvironment, place: Place): void {
  if (!('cidr' in aws.network)) return;
  const host = hostOf(url);
  const isPrivate = isIPv4(host) ? PRIVATE_ADDRESS.test(host) : /\.(internal|local)$/.test(host);
  if (!isPrivate && !RDS_HOST.test(host)) return;
  const what = isPrivate ? `the private address ${host}` : 'an RDS instance unless that is publicly accessible';
  const message = `Jobs run in a new VPC, which cannot reach ${what}. Give \`aws.network\` the \`subnets\` and \`securityGroups\` of the source's VPC.`;
  place.at('url').warning('aws', message);
}

function checkCertificates({ url, tls, crawl }: Connection, { aws }: AwsEnvironment, place: Place): void {
  if (!tls || tls.mode === 'disable') return;
  const host = hostOf(url);
  if (RDS_HOST.test(host)) {
    // A proxy has a certificate from a public authority.
    const needsAuthorities = tls.mode !== 'require' && !host.includes('.proxy-');
    if (!needsAuthorities || tls.secret || /[?&;](sslrootcert|sslfactory|trust\w+)=/i.test(url)) return;
    const message = `Java does not trust the authorities of RDS, so \`${tls.mode}\` would fail. Name a \`tls.secret\` whose "ca" is the bundle of the instance's region, such as ${aws.region}-bundle.pem. The global bundle is too large for a secret.`;
    place.at('tls').error('aws', message);
  } else if (crawl && (tls.secret || tls.mode !== 'verify-full')) {
    const message =
      "Glue's crawler always checks the certificate and the host name, by Glue's own authorities, and it presents no client certificate. Remove `crawl` unless the server allows that.";
    place.at('crawl').warning('aws', message);
  }
}

function hostOf(url: string): string {
  return /(?:\/\/|@|:Tds:|HOST\s*=\s*)(?!tcps?:)([\w.-]+)/i.exec(url)?.[1]?.toLowerCase() ?? '';
}

/** Only the account that creates a bucket can reach it, unless its owner has given it a policy. */
export function checkSharedBuckets(environments: readonly Located<Environment>[]): void {
  const creators = new Map<string, AwsEnvironment>();
  for (const { value, place } of environments) {
    if (!isOnAws(value)) continue;
    const uses = [
      [value.aws.stateBucket, place.at('aws', 'stateBucket')],
      [/^s3:\/\/([^/]+)/.exec(value.lake)?.[1], place.at('lake')],
    ] as const;
    for (const [bucket, at] of uses) {
      if (!bucket || value.aws.existingBuckets?.includes(bucket)) continue;
      const creator = creators.get(bucket) ?? value;
      creators.set(bucket, creator);
      if (creator.aws.account === value.aws.account) continue;
      const message = `Environment "${creator.name}" creates the bucket "${bucket}" in another account, so this one could not reach it. Choose another bucket, or share it by a bucket policy and list it in \`aws.existingBuckets\`.`;
      at.error('aws', message);
    }
  }
}
