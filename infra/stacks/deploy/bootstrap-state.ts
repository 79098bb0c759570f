// The bootstrap stack creates the state bucket, so Terraform keeps its state in a file. Its lasting copy is in that bucket.
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { GetObjectCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { type AwsEnvironment, AwsNames } from '../../plan/aws/names.js';
import { UserError } from '../../plan/errors.js';
import { BOOTSTRAP_STATE_FILE } from '../bootstrap-stack.js';

const NOT_SIGNED_IN = ['CredentialsProviderError', 'ExpiredToken', 'InvalidAccessKeyId', 'InvalidToken'];

export class BootstrapState {
  private readonly client: S3Client;
  private readonly address: { Bucket: string; Key: string };
  private readonly file: string;

  constructor(
    private readonly environment: AwsEnvironment,
    folder: string,
  ) {
    const { region, stateBucket } = environment.aws;
    const forcePathStyle = Boolean(process.env.AWS_ENDPOINT_URL_S3 ?? process.env.AWS_ENDPOINT_URL);
    this.client = new S3Client({ region, forcePathStyle, followRegionRedirects: true });
    this.address = { Bucket: stateBucket, Key: new AwsNames(environment).stateKey('bootstrap') };
    this.file = join(folder, BOOTSTRAP_STATE_FILE);
  }

  /** Fetches the bucket's copy, unless the file is further on: a deploy was killed, or someone has edited the state. */
  async fetch(): Promise<void> {
    const object = await this.client
      .send(new GetObjectCommand(this.address))
      .catch(unlessMissing)
      .catch((error: Error) => {
        throw this.explained(error);
      });
    const stored = await object?.Body?.transformToString();
    if (stored && !this.isAheadOf(stored)) writeFileSync(this.file, stored);
  }

  private isAheadOf(stored: string): boolean {
    try {
      const [local, remote] = [JSON.parse(readFileSync(this.file, 'utf8')), JSON.parse(stored)];
      return local.lineage === remote.lineage && local.serial > remote.serial;
    } catch {
      return false;
    }
  }

  /** Also after a failed apply, which may have created some resources but not the bucket. */
  async store(): Promise<void> {
    if (!statSync(this.file, { throwIfNoEntry: false })?.size) return;
    await this.client
      .send(new PutObjectCommand({ ...this.address, Body: readFileSync(this.file) }))
      .catch(unlessMissing);
  }

  private explained(error: Error): Error {
    const { account, stateBucket } = this.environment.aws;
    const signIn = `Sign in to account ${account} as an administrator, as you would for the AWS CLI.`;
    if (NOT_SIGNED_IN.includes(error.name)) return new UserError('There are no valid AWS credentials.', signIn);
    if (error.name !== 'AccessDenied') return error;
    return new UserError(
      `You may not read the bucket "${stateBucket}". Bucket names are global, so it may be someone else's.`,
      `Choose another \`aws.stateBucket\`. If the bucket is yours: ${signIn}`,
    );
  }
}

function unlessMissing(error: Error): undefined {
  if (error.name !== 'NoSuchKey' && error.name !== 'NoSuchBucket') throw error;
  return undefined;
}
