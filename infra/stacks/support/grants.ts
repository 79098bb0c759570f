// The statements that several roles need. Callers name what is to be reached, and never assemble ARNs.
import type { AwsNames } from '../../plan/aws/names.js';
import { actions, allow, type Statement } from './policy.js';
import { policyText, s3Address } from './text.js';

/** In a versioned bucket, a reader or a copy may name the version that it has seen. */
const READ = actions('s3', 'GetObject GetObjectVersion');
const WRITE = [...READ, ...actions('s3', 'PutObject DeleteObject AbortMultipartUpload ListMultipartUploadParts')];
const TABLE_ACTIONS = actions(
  'glue',
  `GetDatabase CreateDatabase GetTable CreateTable UpdateTable DeleteTable GetPartition GetPartitions BatchGetPartition
   CreatePartition UpdatePartition DeletePartition BatchCreatePartition BatchUpdatePartition BatchDeletePartition`,
);

export class Grants {
  constructor(private readonly names: AwsNames) {}

  readFolders(locations: readonly string[]): Statement[] {
    return this.folders(READ, locations);
  }

  writeFolders(locations: readonly string[]): Statement[] {
    return this.folders(WRITE, locations);
  }

  /** The names and sizes of files, but not what they hold. */
  listFolders(locations: readonly string[]): Statement[] {
    const addresses = locations.map(s3Address);
    return [...new Set(addresses.map(({ bucket }) => bucket))].map((bucket) => {
      const keys = addresses.filter((address) => address.bucket === bucket).map(({ key }) => policyText(key));
      // `IfExists`: asking for a missing file names no prefix, and without this right S3 answers 403 instead of 404.
      const prefixes = { StringLikeIfExists: { 's3:prefix': keys.map((key) => (key ? `${key}/*` : '*')) } };
      return allow(['s3:ListBucket'], [this.s3Arn(`s3://${bucket}`)], prefixes);
    });
  }

  /** Hadoop's S3 committers look for unfinished uploads when a write ends. AWS cannot limit that to a prefix. */
  listUploads(location: string): Statement {
    return allow(['s3:ListBucketMultipartUploads'], [this.s3Arn(`s3://${s3Address(location).bucket}`)]);
  }

  readFiles(locations: readonly string[]): Statement[] {
    return this.files(READ, locations);
  }

  writeFiles(locations: readonly string[]): Statement[] {
    return this.files(WRITE, locations);
  }

  /** For buckets with a key of their own. It opens no file that the other statements keep closed. */
  useBucketKeys(): Statement {
    return allow(actions('kms', 'Decrypt GenerateDataKey'), [this.anyKey], this.through('s3'));
  }

  /** Where the Data Catalog has a customer's key, each of its clients needs that, also to read a connection. */
  useCatalogKey(): Statement {
    return allow(actions('kms', 'Decrypt Encrypt GenerateDataKey'), [this.anyKey], this.through('glue'));
  }

  readSecrets(references: readonly string[]): Statement[] {
    // Secrets Manager ends each ARN with six random characters, which a reference may or may not include.
    const arns = [...new Set(references)].flatMap((reference) =>
      reference.startsWith('arn:')
        ? [policyText(reference), `${policyText(reference)}-??????`]
        : [this.names.arn('secretsmanager', `secret:${policyText(reference)}-??????`)],
    );
    if (arns.length === 0) return [];
    return [
      allow(['secretsmanager:GetSecretValue'], arns),
      allow(['kms:Decrypt'], [this.anyKey], this.through('secretsmanager')),
    ];
  }

  /** @param tables undefined: all tables of the database. */
  writeCatalog(database: string, tables?: readonly string[]): Statement {
    const inside = (tables?.map(policyText) ?? ['*']).map((table) => `table/${database}/${table}`);
    // A catalog action needs the resource and its ancestors.
    const arns = ['catalog', `database/${database}`, ...inside].map((resource) => this.names.arn('glue', resource));
    return allow(tables ? TABLE_ACTIONS : [...TABLE_ACTIONS, 'glue:GetTables'], arns);
  }

  /** Lets Glue put a job or a crawler into the VPC. */
  useConnections(connections: readonly string[]): Statement[] {
    if (connections.length === 0) return [];
    const { names } = this;
    const catalog = ['catalog', ...connections.map((name) => `connection/${name}`)];
    const interfaces = `CreateNetworkInterface DeleteNetworkInterface DescribeNetworkInterfaces DescribeSubnets
      DescribeSecurityGroups DescribeVpcEndpoints DescribeRouteTables DescribeVpcAttribute`;
    return [
      allow(
        actions('glue', 'GetConnection GetConnections'),
        catalog.map((resource) => names.arn('glue', resource)),
      ),
      allow(actions('ec2', interfaces), ['*']),
      allow(
        actions('ec2', 'CreateTags DeleteTags'),
        ['network-interface', 'security-group', 'instance'].map((type) => `arn:${names.partition}:ec2:*:*:${type}/*`),
        { 'ForAllValues:StringEquals': { 'aws:TagKeys': ['aws-glue-service-resource'] } },
      ),
    ];
  }

  /** @param groups log group names, in which `*` stands for any characters. */
  writeLogs(...groups: string[]): Statement {
    return allow(
      actions('logs', 'CreateLogGroup CreateLogStream PutLogEvents'),
      groups.map((group) => this.names.arn('logs', `log-group:${group}:*`)),
    );
  }

  private files(allowed: readonly string[], locations: readonly string[]): Statement[] {
    const arns = locations.map((location) => this.s3Arn(location));
    return arns.length > 0 ? [allow(allowed, arns)] : [];
  }

  private folders(allowed: readonly string[], locations: readonly string[]): Statement[] {
    if (locations.length === 0) return [];
    // Without the slash, `orders` would reach `orders_eu` too. Hadoop also asks whether the folder is a file.
    const objects = locations.flatMap((location) => [this.s3Arn(location), `${this.s3Arn(location)}/*`]);
    return [allow(allowed, objects), ...this.listFolders(locations)];
  }

  private s3Arn(location: string): string {
    const { bucket, key } = s3Address(location);
    return `arn:${this.names.partition}:s3:::${bucket}${key && `/${policyText(key)}`}`;
  }

  private get anyKey(): string {
    return `arn:${this.names.partition}:kms:*:*:key/*`;
  }

  private through(service: string): Statement['Condition'] {
    return { StringLike: { 'kms:ViaService': `${service}.*.amazonaws.com` } };
  }
}
