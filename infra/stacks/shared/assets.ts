import { readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { S3Object } from '@cdktf/provider-aws/lib/s3-object/index.js';
import { Construct } from 'constructs';
import type { AwsNames } from '../../plan/aws/names.js';
import { packageRoot } from '../../plan/package-root.js';
import { AssetFile, zip } from '../support/asset-file.js';
import { PrivateBucket } from '../support/private-bucket.js';
import { s3Address } from '../support/text.js';

const QUERY_RESULTS = 'query-results/';

/** The bucket with the jobs' code, the deployed plans and Athena's results. */
export class Assets extends Construct {
  readonly codeFolder: string;
  readonly plansFolder: string;
  readonly script: string;
  readonly library: string;
  readonly queryResults: string;
  /** What a job needs before it can start. */
  readonly code: readonly S3Object[];
  readonly storage: PrivateBucket;
  private readonly kmsKey?: string;

  constructor(scope: Construct, id: string, { assetBucket: name, site }: AwsNames) {
    super(scope, id);
    this.kmsKey = site.aws.kmsKey;
    this.storage = new PrivateBucket(this, 'assets', {
      name,
      kmsKey: this.kmsKey,
      scratch: { prefix: QUERY_RESULTS, days: 7 },
    });
    this.codeFolder = `s3://${name}/code`;
    this.plansFolder = `s3://${name}/plans`;
    this.queryResults = `s3://${name}/${QUERY_RESULTS}`;
    // The keys are fixed, so an upgrade of lakeplan changes two files and no job.
    this.script = `${this.codeFolder}/glue_job.py`;
    this.library = `${this.codeFolder}/lakeplan_jobs.zip`;
    const jobs = join(packageRoot(), 'infra', 'jobs');
    this.code = [
      this.upload(this, 'job_script', this.script, readFileSync(join(jobs, 'glue_job.py'))),
      this.upload(this, 'job_library', this.library, zipPackage(jobs, 'lakeplan_jobs')),
    ];
  }

  upload(scope: Construct, id: string, location: string, content: string | Uint8Array): S3Object {
    const { key } = s3Address(location);
    const file = new AssetFile(scope, key, content);
    // Under a customer's key, a file's ETag is no hash of its content, and would differ in every plan.
    const version = this.kmsKey ? { kmsKeyId: this.kmsKey, sourceHash: file.etag } : { etag: file.etag };
    return new S3Object(scope, id, { bucket: this.storage.bucket.id, key, source: file.path, ...version });
  }
}

/** Glue wants the package's folder at the root of the zip. */
function zipPackage(parent: string, name: string): Uint8Array {
  const files = readdirSync(join(parent, name), { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.py'))
    .map((file) => `${name}/${file.replaceAll(sep, '/')}`)
    .sort();
  return zip(Object.fromEntries(files.map((file) => [file, readFileSync(join(parent, file))])));
}
