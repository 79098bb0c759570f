import { appendFileSync, writeFileSync } from 'node:fs';
import { GetObjectCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { afterEach, expect, test, vi } from 'vitest';
import { workspaceOf } from '../../../infra/plan/tables/lake-layout.js';
import { streamLag } from '../../../infra/run/cdc/lag.js';
import { sharedMoto } from '../../support/moto.js';
import { localRunOf } from '../../support/spark.js';
import { aStream, aTable, change, tableOf } from './stream.js';

const insert = (id: number, table = 'people') => change(table, 'insert', id, { id, name: 'Zoë' });

function lagOf(root: string) {
  const { deployment, platform } = localRunOf(root, 'hr');
  return streamLag(deployment, platform.store, () => expect.unreachable('A folder needs no Spark.'));
}

afterEach(() => vi.unstubAllEnvs());

test('files in other encodings and line endings give the same rows, also as they grow', async () => {
  const encoders = {
    bom: (text) => Buffer.from(text),
    little: (text) => Buffer.from(text, 'utf16le'),
    big: (text) => Buffer.from(text, 'utf16le').swap16(),
    legacy: (text) => Buffer.from(text.replace('\ufeff', ''), 'latin1'),
  };
  const names = Object.keys(encoders);
  const stream = await aStream({ tables: names.map((name) => aTable(name, { topic: name })) });
  for (const [piece, lag] of [
    [(name) => `\ufeff${insert(1, name)}\r\n\r\n${insert(2, name)}`, '2 messages'],
    [(name) => `\r\n${insert(3, name)}\r\n`, '1 message'],
  ]) {
    for (const name of names) appendFileSync(stream.file(name), encoders[name](piece(name)));
    expect(await lagOf(stream.root)).toEqual(names.map((name) => `lag: ${lag} in ${name} now`));
    expect((await stream.run()).tables.map((table) => table.rejectedRows + table.removedRows)).toEqual([0, 0, 0, 0]);
  }
  for (const name of names) {
    expect(await stream.rows(`SELECT name, kafka_offset::int FROM history.${name} ORDER BY id`)).toEqual([
      ['Zoë', 0],
      ['Zoë', 2],
      ['Zoë', 3],
    ]);
  }
});

test('a half-written line waits, the lag counts what is unread, and a replaced file is read again', async () => {
  const stream = await aStream({ tables: [aTable('people')] });
  writeFileSync(stream.file(), `${insert(1)}\n${insert(2).slice(0, 30)}`);
  expect((await stream.run()).warnings).toEqual([expect.stringContaining('unfinished')]);

  stream.append([insert(2).slice(30), insert(3)]);
  expect(await lagOf(stream.root)).toEqual(['lag: 2 messages in hr now']);
  expect(tableOf(await stream.run(), 'people')).toMatchObject({ sourceRows: 2, lakeRows: 2 });

  writeFileSync(stream.file(), [4, 5, 6, 1].map((id) => insert(id)).join('\n'));
  expect(await lagOf(stream.root)).toEqual(['lag: 4 messages in hr now']);
  expect(tableOf(await stream.run(), 'people')).toMatchObject({ sourceRows: 4, lakeRows: 3 });
});

test('positions from a later lakeplan are refused, and damaged ones count as none', async () => {
  const stream = await aStream({ tables: [aTable('people')] });
  const { deployment, platform } = localRunOf(stream.root, 'hr');
  const note = `${workspaceOf(deployment.environment.lake, 'hr')}/positions.json`;
  stream.append([insert(1)]);
  await platform.store.write(note, '{"formatVer');
  expect(await lagOf(stream.root)).toEqual(['lag: 1 message in hr now']);
  await platform.store.write(note, '{"formatVersion": 2}');
  await expect(lagOf(stream.root)).rejects.toThrow('format version 2');
});

test('a folder on S3 is replayed, and takes the outgoing messages', async () => {
  const moto = await sharedMoto();
  for (const [name, value] of Object.entries(moto.env)) vi.stubEnv(name, value);
  const [s3, Bucket] = [new S3Client(moto.config), await moto.aBucket()];
  const stream = await aStream(
    { tables: [aTable('people', { publish: 'out' })] },
    { changes: { url: `s3://${Bucket}/dms` } },
  );
  const lines = [insert(1), change('people', 'update', 2, { id: 1, pay: 5 })];
  for (const count of [1, 2]) {
    await s3.send(new PutObjectCommand({ Bucket, Key: 'dms/hr.jsonl', Body: `${lines.slice(0, count).join('\n')}\n` }));
    expect(tableOf(await stream.run(), 'people')).toMatchObject({ sourceRows: 1, lakeRows: 1 });
  }
  const sent = await (await s3.send(new GetObjectCommand({ Bucket, Key: 'dms/out.jsonl' }))).Body.transformToString();
  expect(
    sent
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toMatchObject([
    { data: { id: 1, name: 'Zoë' }, metadata: { operation: 'insert', 'schema-name': 'HR', 'table-name': 'people' } },
    { data: { id: 1, name: 'Zoë', pay: 5 }, metadata: { 'commit-timestamp': '2024-01-01T00:00:02.000000Z' } },
  ]);
});
