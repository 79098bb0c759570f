import { S3Bucket } from '@cdktf/provider-aws/lib/s3-bucket/index.js';
import { S3BucketLifecycleConfiguration } from '@cdktf/provider-aws/lib/s3-bucket-lifecycle-configuration/index.js';
import { S3BucketPolicy } from '@cdktf/provider-aws/lib/s3-bucket-policy/index.js';
import { S3BucketPublicAccessBlock } from '@cdktf/provider-aws/lib/s3-bucket-public-access-block/index.js';
import { S3BucketServerSideEncryptionConfigurationA } from '@cdktf/provider-aws/lib/s3-bucket-server-side-encryption-configuration/index.js';
import { S3BucketVersioningA } from '@cdktf/provider-aws/lib/s3-bucket-versioning/index.js';
import { Construct } from 'constructs';
import { policyDocument } from './policy.js';
import { named } from './stack.js';

export interface PrivateBucketProps {
  readonly name: string;
  readonly partition: string;
  /** For how many days an overwritten or deleted file can be restored. */
  readonly undoDays: number;
  /** A prefix whose files go after `undoDays`. */
  readonly scratchPrefix?: string;
}

/** A versioned, encrypted bucket that can be reached neither publicly nor without TLS. */
export class PrivateBucket extends Construct {
  readonly bucket: S3Bucket;

  constructor(scope: Construct, id: string, { name, partition, undoDays, scratchPrefix }: PrivateBucketProps) {
    super(scope, `bucket:${id}`);
    this.bucket = new S3Bucket(this, id, { bucket: name });
    const bucket = this.bucket.id;
    const arn = `arn:${partition}:s3:::${name}`;
    const block = new S3BucketPublicAccessBlock(this, 'block', {
      bucket,
      blockPublicAcls: true,
      blockPublicPolicy: true,
      ignorePublicAcls: true,
      restrictPublicBuckets: true,
    });
    const versioning = new S3BucketVersioningA(this, 'versioning', {
      bucket,
      versioningConfiguration: { status: 'Enabled' },
    });
    const encryption = new S3BucketServerSideEncryptionConfigurationA(this, 'encryption', {
      bucket,
      rule: [{ applyServerSideEncryptionByDefault: { sseAlgorithm: 'AES256' } }],
    });
    const policy = new S3BucketPolicy(this, 'policy', {
      bucket,
      // S3 refuses two changes of one bucket's access at once.
      dependsOn: [block],
      policy: policyDocument([
        {
          Effect: 'Deny',
          Principal: '*',
          Action: ['s3:*'],
          Resource: [arn, `${arn}/*`],
          Condition: { Bool: { 'aws:SecureTransport': 'false' } },
        },
      ]),
    });
    const scratch = { id: 'scratch', status: 'Enabled', filter: [{ prefix: scratchPrefix }] };
    const lifecycle = new S3BucketLifecycleConfiguration(this, 'lifecycle', {
      bucket,
      dependsOn: [versioning],
      rule: [
        {
          id: 'tidy',
          status: 'Enabled',
          filter: [{ prefix: '' }],
          abortIncompleteMultipartUpload: [{ daysAfterInitiation: 3 }],
          noncurrentVersionExpiration: [{ noncurrentDays: undoDays }],
          expiration: [{ expiredObjectDeleteMarker: true }],
        },
        ...(scratchPrefix ? [{ ...scratch, expiration: [{ days: undoDays }] }] : []),
      ],
    });
    for (const setting of [block, versioning, encryption, policy, lifecycle]) named(id, setting);
  }
}
