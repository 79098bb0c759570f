import { randomBytes } from 'node:crypto';
import { resolve } from 'node:path';
import { CreateBucketCommand, S3Client } from '@aws-sdk/client-s3';
import { freePort, startTethered } from '../../demo/tethered.js';
import { pythonTool } from '../../tools/python-tools.js';
import { aFolder } from './repository.js';
import { shared } from './shared.js';

const REGION = 'eu-west-1';

/** A stand-in for AWS on a loopback port. `variables` reach the server itself. */
export async function startMoto(variables = {}) {
  const port = await freePort();
  const endpoint = `http://127.0.0.1:${port}`;
  const credentials = { accessKeyId: 'testing', secretAccessKey: 'testing' };
  const env = {
    AWS_ENDPOINT_URL: endpoint,
    AWS_REGION: REGION,
    AWS_DEFAULT_REGION: REGION,
    AWS_ACCESS_KEY_ID: credentials.accessKeyId,
    AWS_SECRET_ACCESS_KEY: credentials.secretAccessKey,
    AWS_EC2_METADATA_DISABLED: 'true',
  };
  const stop = await startTethered({
    command: [await pythonTool('moto', 'python'), '-B', resolve('test/support/moto_server.py'), `${port}`],
    folder: aFolder(),
    probe: () => fetch(`${endpoint}/moto-api/`).then((answer) => answer.arrayBuffer()),
    options: { env: { ...process.env, ...env, ...variables } },
  });
  const config = { endpoint, region: REGION, credentials, forcePathStyle: true };
  return {
    endpoint,
    region: REGION,
    account: '123456789012',
    /** For a process that is to use it. */
    env,
    /** For a client of the AWS SDK: `new S3Client(moto.config)`. */
    config,
    /** Makes a bucket and answers with its name. */
    async aBucket() {
      const name = `bucket-${randomBytes(6).toString('hex')}`;
      await new S3Client(config).send(new CreateBucketCommand({ Bucket: name }));
      return name;
    },
    stop,
  };
}

/** One moto for all tests of this worker, which keep apart by the names that they use. */
export const sharedMoto = shared('moto', () => startMoto());
