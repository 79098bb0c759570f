import { randomBytes } from 'node:crypto';
import {
  CreateDatabaseCommand,
  CreateTableCommand,
  DeletePartitionCommand,
  GetPartitionsCommand,
  GetTableCommand,
  GlueClient,
  UpdatePartitionCommand,
} from '@aws-sdk/client-glue';
import { GetObjectCommand, ListObjectsV2Command, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { expect, test } from 'vitest';
import { duck } from '../../support/duckdb.js';
import { sharedMoto } from '../../support/moto.js';
import { aFolder, writeFiles } from '../../support/repository.js';
import { aTable } from './a-lake.js';

async function aTableOnS3(options = {}) {
  const moto = await sharedMoto();
  const [s3, glue, Bucket] = [new S3Client(moto.config), new GlueClient(moto.config), await moto.aBucket()];
  const name = `t${randomBytes(4).toString('hex')}`;
  const lake = aTable({ lake: `s3://${Bucket}/lake`, name, ...options });
  const keysUnder = async (location: string) => {
    const Prefix = location.replace(`s3://${Bucket}/`, '');
    return ((await s3.send(new ListObjectsV2Command({ Bucket, Prefix }))).Contents ?? []).map(({ Key }) => `${Key}`);
  };
  const read = async (Key: string) =>
    Buffer.from((await (await s3.send(new GetObjectCommand({ Bucket, Key }))).Body?.transformToByteArray()) ?? []);
  const entry = async () => (await glue.send(new GetTableCommand({ DatabaseName: 'db', Name: name }))).Table;
  const partitions = async () =>
    (await glue.send(new GetPartitionsCommand({ DatabaseName: 'db', TableName: name }))).Partitions ?? [];
  /** As Athena would: every file under each partition's location. */
  const idsByPartition = async () => {
    const found = {};
    for (const { Values, StorageDescriptor } of await partitions()) {
      const folder = aFolder();
      for (const key of await keysUnder(`${StorageDescriptor?.Location}`))
        writeFiles(folder, { [key.replace(/.*\//, '')]: await read(key) });
      found[`${Values}`] = (await duck(`SELECT id FROM read_parquet('${folder}/*') ORDER BY id`)).map(({ id }) => id);
    }
    return found;
  };
  return {
    ...lake,
    name,
    glue,
    read,
    write: (Key: string, Body: string) => s3.send(new PutObjectCommand({ Bucket, Key, Body })),
    entry,
    partitions,
    idsByPartition,
    keys: () => keysUnder(`${lake.table.location}/`),
  };
}

test('a refresh fills a fresh prefix and switches the catalog, and a later run removes the old one', async () => {
  const lake = await aTableOnS3({ partitionBy: ['k'] });
  const rows = (values: string) => `SELECT *, array(timestamp_ntz '2026-01-01') times FROM VALUES ${values} t(id, k)`;
  await lake.load(rows("(1, 'a/b %é'), (2, NULL), (3, 'gone')"));
  expect(await lake.entry()).toMatchObject({
    TableType: 'EXTERNAL_TABLE',
    PartitionKeys: [{ Name: 'k', Type: 'string' }],
    StorageDescriptor: {
      Columns: [
        { Name: 'id', Type: 'int' },
        { Name: 'times', Type: 'array<timestamp>' },
      ],
      SerdeInfo: { SerializationLibrary: expect.stringContaining('ParquetHiveSerDe') },
    },
  });
  expect(await lake.idsByPartition()).toEqual({ 'a/b %é': [1], __HIVE_DEFAULT_PARTITION__: [2], gone: [3] });
  const first = await lake.keys();

  await lake.load(rows("(4, 'a/b %é'), (5, NULL)"));
  expect(await lake.idsByPartition()).toEqual({ 'a/b %é': [4], __HIVE_DEFAULT_PARTITION__: [5] });
  expect(await lake.keys()).toEqual(expect.arrayContaining(first));

  lake.order.run = 'second';
  await lake.call('add_batches', [await lake.stage('SELECT 6 id', 'more', ['a/b %é'])]);
  expect(await lake.idsByPartition()).toEqual({ 'a/b %é': [4, 6], __HIVE_DEFAULT_PARTITION__: [5] });
  expect(await lake.keys()).toHaveLength(3);
  expect((await lake.call('read_table')).rows).toHaveLength(3);
  expect(await lake.query(`SELECT id, k FROM db.${lake.name} ORDER BY id`)).toEqual([
    [4, 'a/b %é'],
    [5, null],
    [6, 'a/b %é'],
  ]);
});

test('a killed swap shows each partition old or new, and the next run finishes it', async () => {
  const lake = await aTableOnS3({ partitionBy: ['k'] });
  const part = (id: number, k: string) => lake.stage(`SELECT ${id} id`, `${id}`, [k]);
  await lake.call('replace_table', [await part(1, 'a'), await part(2, 'a'), await part(3, 'b')]);
  const batch = await part(4, 'a');
  // Each attempt gets further, and is first given the journal of the one before.
  for (
    let at = 1;
    (await lake.attempt('add_batches', [lake.table, [batch], ['1']], { type: 'kill', at })).error;
    at++
  ) {
    expect([
      { a: [1, 2], b: [3] },
      { a: [2, 4], b: [3] },
    ]).toContainEqual(await lake.idsByPartition());
    expect(at).toBeLessThan(20);
  }
  expect(await lake.idsByPartition()).toEqual({ a: [2, 4], b: [3] });

  await lake.glue.send(
    new DeletePartitionCommand({ DatabaseName: 'db', TableName: lake.name, PartitionValues: ['a'] }),
  );
  await lake.call('replace_partitions', [await part(5, 'a')]);
  expect(await lake.idsByPartition()).toEqual({ a: [5], b: [3] });
});

test('a killed swap whose staged files are gone is undone', async () => {
  const lake = await aTableOnS3();
  await lake.load('SELECT 1 id');
  const before = await lake.keys();
  const batch = await lake.stage('SELECT id FROM range(0, 2, 1, 2)');
  await lake.attempt('replace_table', [lake.table, [batch]], { type: 'kill', at: 3 });
  expect(await lake.keys()).toHaveLength(2);
  await lake.call('discard_staged');
  expect(await lake.call('table_schema')).toBe('struct<id:int>');
  expect(await lake.keys()).toEqual(before);
});

test("partitions are registered within the catalog's limits per call, and one that it refuses is no success", async () => {
  const lake = await aTableOnS3();
  const register = (count: number, prefix: string, fault?: object) => {
    const files = Array.from({ length: count }, (_, k) => ({
      path: `${prefix}/k=${k}/a`,
      partition: [`${k}`],
      rows: 1,
    }));
    const fields = ['id', 'k'].map((name) => ({ name, type: 'long', nullable: true, metadata: {} }));
    const partitionBy = [{ column: 'k', transform: 'identity' }];
    return lake.attempt(
      'register',
      [lake.table, { format: 'json', schema: { type: 'struct', fields }, partitionBy, files }],
      fault,
    );
  };
  expect((await register(131, 'old')).batches).toEqual([
    ['BatchCreatePartition', 100],
    ['BatchCreatePartition', 31],
  ]);
  expect((await register(101, 'new')).batches).toEqual([
    ['BatchUpdatePartition', 100],
    ['BatchUpdatePartition', 1],
    ['BatchDeletePartition', 25],
    ['BatchDeletePartition', 5],
  ]);
  expect((await lake.partitions()).map((partition) => partition.StorageDescriptor?.Location)).toEqual(
    Array(101).fill(expect.stringContaining('/new/')),
  );

  const refused = async (code: string) => (await register(101, code, { type: 'refusal', code })).error;
  expect(await refused('AccessDeniedException')).toMatch(/^The Glue catalog refused the partition 7 .*AccessDenied/);
  expect(await refused('InternalServiceException')).toMatch(/^Transient/);
});

test('CSV is catalogued as text with a header, and its folder holds only the table', async () => {
  const lake = await aTableOnS3({ format: 'csv' });
  await lake.load('SELECT 1 id WHERE false');
  await lake.load('SELECT 2 id');
  const [key, ...others] = await lake.keys();
  expect([`${await lake.read(key)}`, others]).toEqual(['id\n2\n', []]);
  expect(await lake.entry()).toMatchObject({
    Parameters: { 'skip.header.line.count': '1' },
    PartitionKeys: [],
    StorageDescriptor: {
      Columns: [{ Name: 'id', Type: 'string' }],
      Location: expect.stringContaining(key.replace(/[^/]*$/, '')),
    },
  });
});

test("a catalog table that lies elsewhere is somebody else's", async () => {
  const lake = await aTableOnS3();
  await lake.glue
    .send(new CreateDatabaseCommand({ DatabaseInput: { Name: 'db' } }))
    .catch(() => 'It is there already.');
  const TableInput = { Name: lake.name, StorageDescriptor: { Location: 's3://theirs/data/' } };
  await lake.glue.send(new CreateTableCommand({ DatabaseName: 'db', TableInput }));
  await expect(lake.load('SELECT 1 id')).rejects.toThrow('already, which lies at s3://theirs/data/');
  expect(await lake.keys()).toEqual([]);
});

test('an Iceberg table commits through the Glue catalog, in place of a Parquet one', async () => {
  const lake = await aTableOnS3({ format: 'iceberg' });
  await aTable({ lake: lake.order.lake, name: lake.name }).load('SELECT 0 id');
  await lake.load('SELECT 1 id');
  await lake.call('add_batches', [await lake.stage('SELECT 2 id', 'more')]);
  const { Parameters: parameters = {} } = (await lake.entry()) ?? {};
  expect(parameters.table_type).toBe('ICEBERG');
  const metadata = JSON.parse(`${await lake.read(parameters.metadata_location.replace(/^s3:\/\/[^/]+\//, ''))}`);
  expect(metadata).toMatchObject({ 'format-version': 2, location: lake.table.location });
  expect(metadata.snapshots.at(-1).summary['total-records']).toBe('2');
  expect((await lake.keys()).filter((key) => !/\/(data|metadata)\//.test(key))).toEqual([]);
});

test('a type that is too long for the catalog fails the table before anything changes', async () => {
  const lake = await aTableOnS3();
  await lake.load('SELECT 1 id');
  const before = await lake.keys();
  const fields = Array.from({ length: 600 }, (_, index) => `'${'f'.repeat(220)}${index}', 1`);
  await expect(lake.load(`SELECT named_struct(${fields}) wide`)).rejects.toThrow(/column "wide".*takes 131,072/);
  expect(await lake.keys()).toEqual(before);
});

test('a partition whose entry has other columns than its table is mended, and no other is touched', async () => {
  const lake = await aTableOnS3({ format: 'json', partitionBy: ['k'] });
  await lake.load("SELECT * FROM VALUES (1, 'a'), (2, 'b') t(id, k)");
  const [{ Values, StorageDescriptor }] = await lake.partitions();
  const PartitionInput = {
    Values,
    StorageDescriptor: { ...StorageDescriptor, Columns: [{ Name: 'old', Type: 'int' }] },
  };
  const entry = { DatabaseName: 'db', TableName: lake.name, PartitionValueList: Values, PartitionInput };
  await lake.glue.send(new UpdatePartitionCommand(entry));
  // As release 0.1 wrote it.
  const Key = `${lake.table.records}/manifest.json`.replace(/^s3:\/\/[^/]+\//, '');
  const { id: _, parent: __, ...commit } = JSON.parse(`${await lake.read(Key)}`);
  await lake.write(Key, JSON.stringify({ ...commit, formatVersion: 1 }));
  expect((await lake.attempt('repair', [lake.table])).batches).toEqual([['BatchUpdatePartition', 1]]);
  const columns = (await lake.partitions()).map((partition) => partition.StorageDescriptor.Columns);
  expect(columns).toEqual(Array(2).fill([{ Name: 'id', Type: 'int' }]));
});
