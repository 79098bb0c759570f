import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { checkComplete, duck, folderWith, lakeplan, markdownTable, measure, ratio } from './measure.js';
import { sparkPeer } from './peers.js';

const FILES = 8;
const AGGREGATES = 'count(*), sum(id), sum(len(items)), count(DISTINCT "user".address.city)';

/** Nested JSON lines in gzip files to Parquet, beside Spark's own reader and DuckDB. */
export async function benchConvert(records: number): Promise<string> {
  const root = folderWith({
    'plans/environments/local.yaml': { lake: 'lake', connections: { raw: { url: 'raw' } } },
    'plans/bench.yaml': { kind: 'convert', source: 'raw', target: { database: 'bench' }, tables: [{ from: 'events' }] },
  });
  const day = join(root, 'raw', 'events', 'dt=20260101');
  mkdirSync(day, { recursive: true });
  for (let file = 0; file < FILES; file++) {
    await duck(`COPY (${recordsSql(records, file)}) TO '${day}/${file}.json.gz' (FORMAT json, COMPRESSION gzip)`);
  }
  const input = `read_json('${day}/*.json.gz')`;
  const expected = await duck(`SELECT ${AGGREGATES} FROM ${input}`);

  const own = await measure(lakeplan(root, ['run', 'bench']));
  await checkComplete(join(root, 'lake', 'bench'), AGGREGATES, expected);
  const spark = await measure(await sparkPeer(['json', join(root, 'raw'), 'events', join(root, 'spark')]));
  await checkComplete(join(root, 'spark'), AGGREGATES, expected);
  const duckOutput = folderWith();
  const started = performance.now();
  await duck(`COPY (FROM ${input}) TO '${duckOutput}/events.parquet'`);
  const duckSeconds = (performance.now() - started) / 1000;
  await checkComplete(duckOutput, AGGREGATES, expected);

  return markdownTable(
    ['', 'time', "lakeplan's time / this"],
    [
      ['lakeplan', `${own.seconds.toFixed(1)} s`, ''],
      ['tuned Spark', `${spark.seconds.toFixed(1)} s`, ratio(own.seconds / spark.seconds, 1.25)],
      ['DuckDB, already started', `${duckSeconds.toFixed(1)} s`, ratio(own.seconds / duckSeconds)],
    ],
  );
}

function recordsSql(records: number, file: number): string {
  return `SELECT n AS id, ['view', 'click', 'buy'][1 + n % 3] AS "eventType",
    strftime(TIMESTAMP '2026-01-01' + to_seconds(n % 86400), '%Y-%m-%dT%H:%M:%SZ') AS "at",
    {'Id': hash(n) % 100000, 'name': md5(n::text)[:12], 'address': {'city': 'city ' || n % 500, 'zip': (n % 9000)::text}} AS "user",
    [{'sku': md5((n + i)::text)[:8], 'quantity': 1 + i, 'price': (hash(n + i) % 10000) / 100} FOR i IN range(1 + n % 3)] AS items,
    ['a', 'b', 'c'][:n % 4] AS tags, n % 2 = 0 AS mobile
    FROM range(${file}, ${records}, ${FILES}) AS numbers(n)`;
}
