// The bootstrap stack creates the state bucket, so Terraform keeps its state in a file. Its lasting copy is in that bucket.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { GetObjectCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { type AwsEnvironment, AwsNames } from '../../plan/aws-names.js';
import { BOOTSTRAP_STATE_FILE } from '../bootstrap-stack.js';

export class BootstrapState {
  private readonly client: S3Client;
  private readonly address: { Bucket: string; Key: string };
  private readonly file: string;

  constructor(environment: AwsEnvironment, folder: string) {
    const { region, stateBucket } = environment.aws;
    this.client = new S3Client({ region, forcePathStyle: Boolean(process.env.AWS_ENDPOINT_URL) });
    this.address = { Bucket: stateBucket, Key: new AwsNames(environment).stateKey('bootstrap') };
    this.file = join(folder, BOOTSTRAP_STATE_FILE);
  }

  /** Fetches the bucket's copy, where there is one. */
  async fetch(): Promise<void> {
    const object = await this.client.send(new GetObjectCommand(this.address)).catch(unlessMissing);
    if (object?.Body) writeFileSync(this.file, await object.Body.transformToByteArray());
  }

  /** Also after a failed apply, which may have created some resources but not the bucket. */
  async store(): Promise<void> {
    if (!existsSync(this.file)) return;
    await this.client.send(new PutObjectCommand({ ...this.address, Body: readFileSync(this.file) })).catch(unlessMissing);
  }
}

function unlessMissing(error: Error): undefined {
  if (error.name !== 'NoSuchKey' && error.name !== 'NoSuchBucket') throw error;
  return undefined;
}
