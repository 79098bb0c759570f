// The two places where a lake and its ledger are kept: a folder, and S3 with DynamoDB and the Glue catalog.
import { utimesSync } from 'node:fs';
import { CreateTableCommand, DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { CreateBucketCommand, S3Client } from '@aws-sdk/client-s3';
import { CreateSecretCommand, SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import { openStore } from '../../infra/run/store/index.js';
import { startMoto } from '../support/moto.js';

export type Place = 'folder' | 's3';

export const BUCKET = 'stored';
export const LEDGER_TABLE = 'lakeplan-local';
export const MASK_KEY = 'the key of the stored fixtures';

/** A file in a folder is known again by its time of change. */
const CHANGED_AT = new Date('2024-01-01T00:00:00Z');

export const rootOf = (place: Place, repository: string) => (place === 's3' ? `s3://${BUCKET}` : repository);

export async function writeStored(location: string, content: string | Uint8Array) {
  await openStore().write(location, content);
  if (!location.startsWith('s3://')) utimesSync(location, CHANGED_AT, CHANGED_AT);
}

/** A moto of its own, because the fixtures name their bucket and their catalog databases. */
export async function startAws(login: object) {
  const moto = await startMoto();
  await new S3Client(moto.config).send(new CreateBucketCommand({ Bucket: BUCKET }));
  await new DynamoDBClient(moto.config).send(
    new CreateTableCommand({
      TableName: LEDGER_TABLE,
      BillingMode: 'PAY_PER_REQUEST',
      AttributeDefinitions: ['folder', 'key'].map((AttributeName) => ({ AttributeName, AttributeType: 'S' })),
      KeySchema: [
        { AttributeName: 'folder', KeyType: 'HASH' },
        { AttributeName: 'key', KeyType: 'RANGE' },
      ],
    }),
  );
  for (const [Name, SecretString] of Object.entries({ shop: JSON.stringify(login), 'mask-key': MASK_KEY })) {
    await new SecretsManagerClient(moto.config).send(new CreateSecretCommand({ Name, SecretString }));
  }
  return moto;
}
