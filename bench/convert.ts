import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import {
  checkComplete,
  duck,
  folderWith,
  inTurns,
  lakeplan,
  type Measured,
  markdownTable,
  measure,
  ratio,
} from './measure.js';
import { sparkPeer } from './peers.js';

const FILES = 8;

interface Shape {
  readonly name: string;
  /** The columns of the record `n`. */
  readonly columns: string;
  /** They show that a table is complete. */
  readonly aggregates: string;
  readonly compression: 'gzip' | 'none';
}

const SHAPES: readonly Shape[] = [
  {
    name: 'events: objects and arrays of objects, gzip',
    columns: `['view', 'click', 'buy'][1 + n % 3] AS "eventType",
      strftime(TIMESTAMP '2026-01-01' + to_seconds(n % 86400), '%Y-%m-%dT%H:%M:%SZ') AS "at",
      {'Id': hash(n) % 100000, 'name': md5(n::text)[:12], 'address': {'city': 'city ' || n % 500, 'zip': (n % 9000)::text}} AS "user",
      [{'sku': md5((n + i)::text)[:8], 'quantity': 1 + i, 'price': (hash(n + i) % 10000) / 100} FOR i IN range(1 + n % 3)] AS items,
      ['a', 'b', 'c'][:n % 4] AS tags, n % 2 = 0 AS mobile`,
    aggregates: 'sum(len(items)), count(DISTINCT "user".address.city)',
    compression: 'gzip',
  },
  {
    name: 'readings: doubles of 17 digits, arrays of arrays',
    columns: `{'lat': (hash(n) % 1000003) / 11111.1, 'lon': (hash(n + 1) % 1000003) / 5555.5} AS "position",
      [[i, (hash(n + i) % 100003) / 7] FOR i IN range(n % 5)] AS samples, 1767225600000000000 + n AS nanoseconds,
      {'model': 'm' || n % 40, 'battery': CASE WHEN n % 7 > 0 THEN n % 100 END} AS device`,
    aggregates: 'sum(len(samples)), max("position".lat), count(device.battery)',
    compression: 'none',
  },
  {
    name: 'logs: escaped text, keys that come and go, a mixed field, gzip',
    columns: `'GET "/caf\u00e9/' || md5(n::text) || '"' || chr(10) || repeat('at line ' || n % 90 || chr(9), n % 6) AS message,
      CASE WHEN n % 7 < 2 THEN to_json('E' || n % 50) ELSE to_json(200 + n % 5) END AS code,
      {'request': {'headers': json_object('h' || n % 30, n % 1000, 'host', 'web-' || n % 9)}} AS context`,
    aggregates: 'sum(length(message)), count(code), count(context.request.headers.h7)',
    compression: 'gzip',
  },
];

/** JSON lines of three unlike shapes to Parquet, beside Spark's own reader and DuckDB. */
export async function benchConvert(records: number): Promise<string> {
  const rows = [];
  for (const shape of SHAPES) {
    const [own = 0, spark = 0, duckdb = 0] = (await timesOf(shape, records)).map(({ seconds }) => seconds);
    const times = [own, spark, duckdb].map((seconds) => `${seconds.toFixed(1)} s`);
    rows.push([shape.name, ...times, ratio(own / spark, 0.5), ratio(own / duckdb)]);
  }
  return markdownTable(
    ['records', 'lakeplan', 'tuned Spark', 'DuckDB, already started', 'to Spark', 'to DuckDB'],
    rows,
  );
}

async function timesOf({ columns, aggregates, compression }: Shape, records: number): Promise<Measured[]> {
  const root = folderWith({
    'plans/environments/local.yaml': { lake: 'out', connections: { raw: { url: 'raw' } } },
    'plans/bench.yaml': { kind: 'convert', source: 'raw', target: { database: 'bench' }, tables: [{ from: 'events' }] },
  });
  const [raw, output] = [join(root, 'raw'), join(root, 'out')];
  const day = join(raw, 'events', 'dt=20260101');
  mkdirSync(day, { recursive: true });
  for (let file = 0; file < FILES; file++) {
    const select = `SELECT n AS id, ${columns} FROM range(${file}, ${records}, ${FILES}) AS numbers(n)`;
    const path = `${day}/${file}.json${compression === 'gzip' ? '.gz' : ''}`;
    await duck(`COPY (${select}) TO '${path}' (FORMAT json, COMPRESSION ${compression})`);
  }
  // DuckDB would take an object with rare keys for a map.
  const input = `read_json('${day}/*', field_appearance_threshold = 0)`;
  const totals = `count(*), sum(id), ${aggregates}`;
  const expected = await duck(`SELECT ${totals} FROM ${input}`);

  const checked = (convert: () => Promise<Measured>) => async () => {
    mkdirSync(output);
    const measured = await convert();
    await checkComplete(join(output, 'bench'), totals, expected);
    rmSync(output, { recursive: true });
    return measured;
  };
  const measured = await inTurns([
    checked(() => measure(lakeplan(root, ['run', 'bench']))),
    checked(async () => measure(await sparkPeer(['json', raw, 'events', join(output, 'bench')]))),
    checked(async () => {
      const started = performance.now();
      await duck(`COPY (FROM ${input}) TO '${output}/bench' (FORMAT parquet, PER_THREAD_OUTPUT)`);
      return { seconds: (performance.now() - started) / 1000, peakMegabytes: 0 };
    }),
  ]);
  rmSync(root, { recursive: true });
  return measured;
}
