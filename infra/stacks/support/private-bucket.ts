import { S3Bucket } from '@cdktf/provider-aws/lib/s3-bucket/index.js';
import {
  S3BucketLifecycleConfiguration,
  type S3BucketLifecycleConfigurationRule,
} from '@cdktf/provider-aws/lib/s3-bucket-lifecycle-configuration/index.js';
import { S3BucketPublicAccessBlock } from '@cdktf/provider-aws/lib/s3-bucket-public-access-block/index.js';
import { S3BucketServerSideEncryptionConfigurationA } from '@cdktf/provider-aws/lib/s3-bucket-server-side-encryption-configuration/index.js';
import { S3BucketVersioningA } from '@cdktf/provider-aws/lib/s3-bucket-versioning/index.js';
import { Construct } from 'constructs';
import { named } from './stack.js';

export interface PrivateBucketProps {
  readonly name: string;
  /** For how many days an overwritten or deleted file can be restored. Absent: it is gone at once. */
  readonly undoDays?: number;
  /** The ARN of a customer's key. Absent: S3's own keys. */
  readonly kmsKey?: string;
  /** A prefix whose files go after some days. */
  readonly scratch?: { readonly prefix: string; readonly days: number };
}

/** An encrypted bucket that cannot be made public. */
export class PrivateBucket extends Construct {
  readonly bucket: S3Bucket;

  constructor(scope: Construct, id: string, props: PrivateBucketProps) {
    super(scope, `bucket:${id}`);
    this.bucket = new S3Bucket(this, id, { bucket: props.name });
    const bucket = this.bucket.id;
    const block = new S3BucketPublicAccessBlock(this, 'block', {
      bucket,
      blockPublicAcls: true,
      blockPublicPolicy: true,
      ignorePublicAcls: true,
      restrictPublicBuckets: true,
    });
    const encryption = new S3BucketServerSideEncryptionConfigurationA(this, 'encryption', {
      bucket,
      rule: [
        props.kmsKey
          ? // Without a bucket key, each file costs a call of KMS.
            {
              applyServerSideEncryptionByDefault: { sseAlgorithm: 'aws:kms', kmsMasterKeyId: props.kmsKey },
              bucketKeyEnabled: true,
            }
          : { applyServerSideEncryptionByDefault: { sseAlgorithm: 'AES256' } },
      ],
    });
    const versioning = props.undoDays
      ? [new S3BucketVersioningA(this, 'versioning', { bucket, versioningConfiguration: { status: 'Enabled' } })]
      : [];
    const lifecycle = new S3BucketLifecycleConfiguration(this, 'lifecycle', {
      bucket,
      rule: lifecycleRules(props),
      dependsOn: versioning,
    });
    for (const setting of [block, encryption, ...versioning, lifecycle]) named(id, setting);
  }
}

function lifecycleRules({ undoDays, scratch }: PrivateBucketProps): S3BucketLifecycleConfigurationRule[] {
  const rule = (id: string, prefix: string): S3BucketLifecycleConfigurationRule => ({
    id,
    status: 'Enabled',
    filter: [{ prefix }],
  });
  const versions = undoDays && {
    noncurrentVersionExpiration: [{ noncurrentDays: undoDays }],
    expiration: [{ expiredObjectDeleteMarker: true }],
  };
  return [
    { ...rule('tidy', ''), abortIncompleteMultipartUpload: [{ daysAfterInitiation: 3 }], ...versions },
    ...(scratch ? [{ ...rule('scratch', scratch.prefix), expiration: [{ days: scratch.days }] }] : []),
  ];
}
