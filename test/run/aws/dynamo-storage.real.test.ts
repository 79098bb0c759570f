import { randomBytes } from 'node:crypto';
import { DynamoDBClient, ScanCommand } from '@aws-sdk/client-dynamodb';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { AwsNames } from '../../../infra/plan/aws/names.js';
import { DynamoLedgerStorage } from '../../../infra/run/aws/dynamo-storage.js';
import { anAwsRepository, synthesized } from '../../support/aws/repository.js';
import { createLedger } from '../../support/aws/scripted-environment.js';
import { sharedMoto } from '../../support/moto.js';

let moto: Awaited<ReturnType<typeof sharedMoto>>;

beforeAll(async () => {
  moto = await sharedMoto();
  for (const [name, value] of Object.entries(moto.env)) vi.stubEnv(name, value);
});

afterAll(() => vi.unstubAllEnvs());

function storageOf(name: string) {
  return new DynamoLedgerStorage(new AwsNames({ name, aws: moto }));
}

async function aStorage(name: string) {
  const { ledger } = synthesized(anAwsRepository())().resource.aws_dynamodb_table;
  await createLedger(moto, { ...ledger, name: `lakeplan-${name}` });
  return storageOf(name);
}

test('writes only over the revision that the writer has read', async () => {
  const storage = await aStorage('revisions');
  const outcomes = [
    await storage.write('a/b', 'one', 0),
    await storage.write('a/b', 'two', 0),
    await storage.write('a/b', 'three', 1),
  ];
  expect(outcomes).toEqual([true, false, true]);
  expect(await storage.read('a/b')).toEqual({ text: 'three', revision: 2 });
  expect(await storage.read('a/c')).toBeUndefined();
});

test('keeps a document of several items, and leaves no chunk of a replaced or losing one', async () => {
  const storage = await aStorage('chunks');
  const large = `ü${randomBytes(800_000).toString('base64')}`;
  await storage.write('plans/big', large, 0);
  expect(await storage.write('plans/big', `${large}!`, 0)).toBe(false);
  expect((await storage.read('plans/big')).text === large).toBe(true);

  await storage.write('plans/big', 'small', 1);
  const { Count } = await new DynamoDBClient(moto.config).send(new ScanCommand({ TableName: 'lakeplan-chunks' }));
  expect(Count).toBe(1);
});

test('lists a folder in order, past the end of a page, without the folders that start alike', async () => {
  const storage = await aStorage('listing');
  const keys = Array.from({ length: 40 }, (_, index) => `runs/shop/${100 + index}`);
  for (const key of [...keys.toReversed(), 'runs/shop-eu/1', 'plans/shop'])
    await storage.write(key, 'x'.repeat(30_000), 0);
  expect(await storage.keys('runs/shop')).toEqual(keys);
  expect(await storage.keys('runs/shop', 3)).toEqual(keys.slice(-3));
});

test('says that an environment without a ledger is not deployed', async () => {
  await expect(storageOf('absent').read('plans/shop')).rejects.toThrow('Environment "absent" is not deployed');
});
