import { S3Bucket } from '@cdktf/provider-aws/lib/s3-bucket/index.js';
import { S3BucketLifecycleConfiguration } from '@cdktf/provider-aws/lib/s3-bucket-lifecycle-configuration/index.js';
import { S3BucketPublicAccessBlock } from '@cdktf/provider-aws/lib/s3-bucket-public-access-block/index.js';
import { S3BucketServerSideEncryptionConfigurationA } from '@cdktf/provider-aws/lib/s3-bucket-server-side-encryption-configuration/index.js';
import { S3BucketVersioningA } from '@cdktf/provider-aws/lib/s3-bucket-versioning/index.js';
import { Construct } from 'constructs';
import { named } from './stack.js';

export interface PrivateBucketProps {
  readonly name: string;
  /** For how many days an overwritten or deleted file can be restored. */
  readonly undoDays: number;
  /** A prefix whose files go after `undoDays`. */
  readonly scratchPrefix?: string;
}

/** A versioned, encrypted bucket that cannot be made public. */
export class PrivateBucket extends Construct {
  readonly bucket: S3Bucket;

  constructor(scope: Construct, id: string, { name, undoDays, scratchPrefix }: PrivateBucketProps) {
    super(scope, `bucket:${id}`);
    this.bucket = new S3Bucket(this, id, { bucket: name });
    const bucket = this.bucket.id;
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
    for (const setting of [block, versioning, encryption, lifecycle]) named(id, setting);
  }
}
