// Small samples of what real producers write, each in a table of its own.
import { mkdirSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { beforeAll, expect, test } from 'vitest';
import { duck } from '../../support/duckdb.js';
import { aConversion, errorsOf, lines } from './support.js';

const TRAIL = gzipSync(JSON.stringify({ Records: [{ eventName: 'Get' }, { eventName: 'Put' }] }));
const delivery = (id) => gzipSync(JSON.stringify({ messageType: 'DATA_MESSAGE', logGroup: 'g', logEvents: [{ id }] }));

const source = aConversion(
  {
    'firehose/2024/06/01/10/s-1-2024-06-01-10-00-00-a': '{"id":1}{"id":2}',
    'firehose/2024/06/01/11/s-1-2024-06-01-11-00-00-b': '{"id":2}',
    'firehose/2024/06/02/00/s-1-2024-06-02-00-00-00-c': '{"id":2}',
    'firehose/processing-failed/2024/06/02/00/s-1-d': lines({ errorCode: 'Lambda.FunctionError', rawData: 'e30=' }),
    'spark/_shop=a%2Fb/_Shop=c/part-0.json': lines({ id: 1 }),
    'spark/_temporary/0/_shop=c/part-0.json': lines({ id: 2 }),
    'trail/AWSLogs/1/CloudTrail/eu-west-1/2024/06/01/a.json.gz': TRAIL,
    'trail/AWSLogs/1/CloudTrail-Digest/eu-west-1/2024/06/01/d.json.gz': gzipSync('{"logFiles":[]}'),
    'wrapped/a.json.gz': TRAIL,
    'cloudwatch/a.gz': gzipSync(Buffer.concat([delivery('a'), delivery('b')])),
    'flows/a.log.gz': gzipSync('version srcaddr bytes log-status\n2 10.0.0.1 40 OK\n2 - - NODATA\n'),
    'named_flows/1_vpcflowlogs_eu-west-1_fl-1_20240601T1000Z_ab.log.gz': gzipSync(
      'version srcaddr bytes action\n2 10.0.0.1 40 ACCEPT\n',
    ),
    'dms/LOAD00000001.csv': '101,Ann,Oslo\n',
    'dms/20240601-101010123.csv': 'U,101,Ann,Graz\n',
    'dynamo/AWSDynamoDB/01-a/manifest-summary.json': '{"itemCount":1}',
    'dynamo/AWSDynamoDB/01-a/manifest-files.json': '{"itemCount":1}',
    'dynamo/AWSDynamoDB/01-a/data/x.json.gz': gzipSync('{"Item":{"id":{"S":"a"}}}'),
    'redshift/0000_part_00': '1|a\\|b\\\nc\n',
    'redshift/manifest': '{"entries":[]}',
    'athena/q.csv': '"id","name"\n"1",\n',
    'athena/q.csv.metadata': Buffer.from([10, 27, 0]),
    'connect/year=2024/month=6/day=1/partition=0/t+0+0000000000.json.gz': gzipSync('{"partition":"own"}'),
    'hive/000000_0': '1\u0001\\N\n2\u0001\n',
    'pandas/a.csv': ',version,code\n0,3.1,1E+5\n1,3.10,2\n',
    'pandas/skip me/b.csv': 'other\n1\n',
    'countries/a.csv': 'NO,Norway\nSE,Sweden\n',
    'countries/b.csv': 'DK,Denmark\nFI,Finland\n',
    'reactions/a.json': lines({ reactions: { '+1': 5, '-1': 2 }, 'e mail': 'x', e_mail: 'y', n: 1 }, { n: 'n/a' }),
    'delta/_delta_log/00000000000000000000.json': '{}',
    'delta/part-0.parquet': '',
    'hudi/.hoodie/hoodie.properties': '',
    'hudi/part-0.parquet': '',
    'misfit/a.json': lines({ n: 1.5 }),
  },
  {
    tables: [
      { from: '*' },
      { from: 'firehose', clean: { dedupe: true } },
      { from: 'trail', records: 'Records' },
      { from: 'cloudwatch', records: 'logEvents' },
      { from: 'flows', csv: { null: '-' } },
      { from: 'redshift', csv: { escape: '\\', header: false } },
      { from: 'hive', csv: { null: '\\N' } },
      { from: 'pandas', exceptFiles: 'skip*', types: { Version: 'string', code: 'string', column_1: 'int' } },
      { from: 'reactions', mask: { e_mail: 'drop' } },
      { from: 'misfit', types: { n: 'bigint' } },
      { from: 'weblogs.parquet' },
    ],
  },
);

let report: Awaited<ReturnType<typeof source.run>>;
beforeAll(async () => {
  mkdirSync(`${source.root}/raw/widened`);
  const copy = (path, select) => duck(`COPY (SELECT ${select}) TO '${source.root}/raw/${path}.parquet'`);
  await copy('weblogs', '1 AS id');
  await copy('widened/a', '3::BIGINT AS qty, 9007199254740993 AS id');
  await copy('widened/b', '2.5::DOUBLE AS qty, 0.5::DOUBLE AS id');
  report = await source.run();
});

const date = { dt: '20240601', year: '2024', month: '06', day: '01' };

test.each([
  ['trail', ['Get', 'Put'].map((eventname) => ({ eventname, ...date }))],
  ['cloudwatch', [{ id: 'a' }, { id: 'b' }]],
  ['dynamo', [{ item: { id: { s: 'a' } } }]],
  ['redshift', [{ column_1: 1, column_2: 'a|b\nc' }]],
  ['spark', [{ id: 1, _shop: 'a/b', _shop_2: 'c' }]],
  ['athena', [{ id: 1, name: null }]],
  ['connect', [{ ...date, month: '6', day: '1', partition: 'own', folder_partition: '0' }]],
  ['weblogs_parquet', [{ id: 1 }]],
  ['named_flows', [{ action: 'ACCEPT', bytes: 40, srcaddr: '10.0.0.1', version: 2 }]],
  ['hive', [null, ''].map((column_2, index) => ({ column_1: index + 1, column_2 }))],
  [
    'flows',
    [
      { bytes: 40, log_status: 'OK', srcaddr: '10.0.0.1', version: 2 },
      { bytes: null, log_status: 'NODATA', srcaddr: null, version: 2 },
    ],
  ],
  [
    'pandas',
    [
      { code: '1E+5', column_1: 0, version: '3.1' },
      { code: '2', column_1: 1, version: '3.10' },
    ],
  ],
  [
    'widened',
    [
      { id: '0.5', qty: 2.5 },
      { id: '9007199254740993', qty: 3 },
    ],
  ],
])('the files of %s give their rows, and no others', async (table, rows) => {
  expect(report.of[table].error).toBeUndefined();
  expect(await source.rows(table)).toEqual(rows);
});

test("Firehose's date path gives days and columns, and a record delivered twice in a day is a repeat", async () => {
  expect(await source.rows('firehose', 'dt, id, day')).toEqual([
    { dt: '20240601', id: 1, day: '01' },
    { dt: '20240601', id: 2, day: '01' },
    { dt: '20240602', id: 2, day: '02' },
  ]);
  expect(await source.rows('firehose', 'hour', 'hour', 'WHERE id = 1')).toEqual([{ hour: '10' }]);
  expect(report.of.firehose.notes).toEqual([expect.stringContaining('Firehose failed to deliver: processing-failed/')]);
});

test('keys that give one name get a field each, and a mask of that name covers them all', async () => {
  expect(await source.rows('reactions', '*', 'n')).toEqual([
    { n: '1', reactions: { _1: 5, _1_2: 2 } },
    { n: 'n/a', reactions: null },
  ]);
});

test('what would make a wrong table fails with the cause', () => {
  expect(report.of.dms.error).toMatch(/3 cells in .*LOAD00000001\.csv, and 4 cells in /);
  expect(report.of.delta.error).toContain('Delta Lake');
  expect(report.of.hudi.error).toContain('Hudi');
  expect(report.of.misfit.error).toMatch(/misfit\/a\.json, column "n" has a value that the type bigint cannot hold/);
});

test.each([
  /Table wrapped: .*set `records: Records`/,
  /countries\/b\.csv and .*countries\/a\.csv share no name.*header: false/,
  /Table widened: column "id" is text, as .*b\.parquet has a value of type double, where other values are of type bigint/,
  /Table reactions: column "n" is text, as .*line 2 has a value of type string/,
])('a doubt is a warning: %s', (warning) => {
  expect(report.warnings).toContainEqual(expect.stringMatching(warning));
});

test('a day that is written again under new names is doubled with a warning, until whenFilesGo removes the old rows', async () => {
  const days = aConversion({ 't/dt=1/part-aaa.json': lines({ id: 1 }), 't/dt=2/a.json': lines({ id: 2 }) });
  await days.run();
  days.expire('t/dt=1/part-aaa.json');
  days.add({ 't/dt=1/part-bbb.json': lines({ id: 'n/a' }) });
  expect((await days.run()).warnings).toEqual([
    expect.stringMatching(/part-aaa\.json.*`whenFilesGo: remove`/),
    expect.stringMatching(
      /column "id" is text, as .*part-bbb\.json, line 1 has "n\/a", where other values are of type number/,
    ),
  ]);
  const ids = async () => (await days.rows('t', 'id')).map(({ id }) => id);
  expect(await ids()).toEqual(['1', '2', 'n/a']);

  days.edit({ defaults: { whenFilesGo: 'remove' } });
  expect(errorsOf(await days.run({ type: 'merge' }))).toEqual([]);
  expect(await ids()).toEqual(['2', 'n/a']);
  days.expire('t/dt=2');
  expect(errorsOf(await days.run())).toEqual([]);
  expect(await ids()).toEqual(['n/a']);
  expect((await days.run()).orders).toBe(0);
});
