// A fixture is a zip of all that a release left behind: `repository/` (with the lake, if that is a folder),
// `bucket/`, `dynamodb.json`, `glue.json`, and `origin.json`, which says how to move it.
import { readFileSync, writeFileSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { DynamoDBClient, PutItemCommand, ScanCommand } from '@aws-sdk/client-dynamodb';
import {
  CreateDatabaseCommand,
  CreatePartitionCommand,
  CreateTableCommand,
  GetDatabasesCommand,
  GetPartitionsCommand,
  GetTablesCommand,
  GlueClient,
} from '@aws-sdk/client-glue';
import { unzipSync, zipSync } from 'fflate';
import { mapInBatches } from '../../infra/run/batches.js';
import { openStore } from '../../infra/run/store/index.js';
import { type Address, digestsIn, relocated } from './relocate.js';
import { BUCKET, LEDGER_TABLE, writeStored } from './site.js';

const asFile = (value: unknown) => Buffer.from(JSON.stringify(value, undefined, 1));
const parsed = (file: Uint8Array) => JSON.parse(Buffer.from(file).toString());

/** @param hashed every text of which the release took a digest, in order. */
export async function pack(zip: string, address: Address, hashed: string[], aws?: object) {
  const files = {
    ...(await filesUnder(address.repository, 'repository')),
    ...(aws && {
      ...(await filesUnder(`s3://${BUCKET}`, 'bucket')),
      'dynamodb.json': asFile(await readItems(aws)),
      'glue.json': asFile(await readCatalog(aws)),
    }),
  };
  const origin = { ...address, hashed: digestsIn(files, address, hashed) };
  writeFileSync(zip, zipSync({ ...files, 'origin.json': asFile(origin) }, { level: 9 }));
}

export async function unpack(zip: string, address: Address, aws?: object) {
  const { 'origin.json': origin, ...stored } = unzipSync(readFileSync(zip));
  const { 'dynamodb.json': items, 'glue.json': catalog, ...files } = relocated(stored, parsed(origin), address);
  await mapInBatches(Object.entries(files), ([path, content]) =>
    writeStored(
      path.replace(/^\w+/, (top) => (top === 'bucket' ? `s3://${BUCKET}` : address.repository)),
      content,
    ),
  );
  if (aws) await Promise.all([writeItems(aws, parsed(items)), writeCatalog(aws, parsed(catalog))]);
}

async function filesUnder(folder: string, name: string) {
  const store = openStore();
  const files = await store.list(folder);
  return Object.fromEntries(
    await mapInBatches(files, async ({ path }) => [`${name}/${path}`, await store.read(`${folder}/${path}`)]),
  );
}

/** A large document is a compressed item of its own. It is kept as text here, so that it can be moved. */
async function readItems(aws: object) {
  const { Items } = await new DynamoDBClient(aws).send(new ScanCommand({ TableName: LEDGER_TABLE }));
  return Items.map(({ bytes, ...item }) => ({ item, chunk: bytes && gunzipSync(bytes.B).toString() }));
}

async function writeItems(aws: object, items) {
  const client = new DynamoDBClient(aws);
  for (const { item, chunk } of items) {
    const Item = { ...item, ...(chunk && { bytes: { B: gzipSync(chunk) } }) };
    await client.send(new PutItemCommand({ TableName: LEDGER_TABLE, Item }));
  }
}

async function readCatalog(aws: object) {
  const glue = new GlueClient(aws);
  const catalog = {};
  for (const { Name: DatabaseName } of (await glue.send(new GetDatabasesCommand({}))).DatabaseList) {
    const { TableList } = await glue.send(new GetTablesCommand({ DatabaseName }));
    catalog[DatabaseName] = await mapInBatches(TableList, async (table) => {
      const { Name, TableType, Parameters, PartitionKeys, StorageDescriptor } = table;
      const { Partitions } = await glue.send(new GetPartitionsCommand({ DatabaseName, TableName: Name }));
      return {
        table: { Name, TableType, Parameters, PartitionKeys, StorageDescriptor },
        partitions: Partitions.map(({ Values, StorageDescriptor }) => ({ Values, StorageDescriptor })),
      };
    });
  }
  return catalog;
}

async function writeCatalog(aws: object, catalog) {
  const glue = new GlueClient(aws);
  for (const DatabaseName of Object.keys(catalog)) {
    await glue.send(new CreateDatabaseCommand({ DatabaseInput: { Name: DatabaseName } }));
    for (const { table, partitions } of catalog[DatabaseName]) {
      await glue.send(new CreateTableCommand({ DatabaseName, TableInput: table }));
      for (const PartitionInput of partitions) {
        await glue.send(new CreatePartitionCommand({ DatabaseName, TableName: table.Name, PartitionInput }));
      }
    }
  }
}
