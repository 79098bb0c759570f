// Trino, on which Athena is built, reads each format through the Glue catalog and must agree with the source.
// The tests build on one another.
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { driveRun } from '../../../infra/run/local/drive.js';
import { LocalEngine } from '../../../infra/run/local/engine.js';
import { hasTrino, needsTrino, sharedTrino } from '../../support/aws/trino.js';
import { expectSuccess } from '../../support/extract.js';
import { sharedMoto } from '../../support/moto.js';
import { aPostgresDatabase } from '../../support/postgres.js';
import { aRepository, writeFiles } from '../../support/repository.js';
import { localRunOf } from '../../support/spark.js';

const FORMATS = ['iceberg', 'parquet', 'json', 'csv'];
const TYPES = {
  id: 'int',
  k: 'varchar',
  v: 'varchar',
  n: 'bigint',
  amount: 'decimal(30,9)',
  x: 'double',
  ok: 'boolean',
};
const TIMES = { born: 'date', seen: 'timestamp(3)', paid: 'timestamp(3)' };
const FILTERS = [
  'true',
  "k <> 'a'",
  "k = 'b/é =%'",
  'k IS NULL',
  "v > 'm'",
  'v IS NULL',
  'amount BETWEEN 0 AND 1',
  'x < 0',
  "born < DATE '1600-01-01'",
  "seen >= TIMESTAMP '2026-02-01 00:00:00'",
];
const view = (columns: string) => `DROP VIEW IF EXISTS things;
  CREATE VIEW things AS SELECT id, k, ${columns}, amount, x, ok, born, seen, paid, edition FROM stock`;

let trino: Awaited<ReturnType<typeof sharedTrino>>;
let source: Awaited<ReturnType<typeof aPostgresDatabase>>;
let root: string;
// A Spark takes its S3 endpoint when it starts, so the shared one will not do.
const engine = new LocalEngine();

needsTrino();

beforeAll(async () => {
  if (!hasTrino()) return;
  const moto = await sharedMoto();
  for (const [name, value] of Object.entries(moto.env)) vi.stubEnv(name, value);
  source = await aPostgresDatabase(`
    CREATE TABLE stock (id int PRIMARY KEY, k text, v text, n int, amount numeric(30, 9), x float8, ok bool,
      born date, seen timestamp, paid timestamptz, edition int DEFAULT 1);
    INSERT INTO stock VALUES
      (1, 'a', 'say "hi", \\ 😀', -2147483648, 0.000000001, -1e-300, true, '1500-02-28', '2026-01-31 23:59:59.999', '2026-01-01 00:30+02'),
      (2, 'b/é =%', ' zebra ', 7, -123456789012345678901.123456789, 0.1, false, '2026-01-01', '2026-02-01', '1969-12-31 23:59:59.001Z'),
      (3, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
      (4, 'old', 'kept', 0, 0, 'Infinity', true, '9999-12-31', '2026-01-01', '2026-01-01Z');
    UPDATE stock SET edition = 0 WHERE id > 1;
    ${view('v, n')}`);
  root = aRepository({
    environment: { lake: `s3://${await moto.aBucket()}` },
    connections: { shop: source.connection },
  });
  trino = await sharedTrino();
});

afterAll(() => {
  engine.stop();
  vi.unstubAllEnvs();
});

async function run(format: string, tables: object[], { database = `in_${format}`, restart = false } = {}) {
  writeFiles(root, {
    [`plans/${database}.yaml`]: { kind: 'extract', source: 'shop', target: { database, format }, tables },
  });
  const report = await driveRun({ ...localRunOf(root, database), engine, trigger: { type: 'manual', restart } });
  expectSuccess(report);
  return report;
}

const MERGED = { from: 'things', name: 'merged', partitionBy: ['k'], incremental: { cursor: 'edition', key: ['id'] } };
const WHOLE = { from: 'things', name: 'whole' };

/** Runs the plan of each format, and compares its tables with the source, whole and under each filter. */
async function expectEqualAfterRun(
  tables: { name: string }[],
  { filters = FILTERS, restart = false, isIncrement = false } = {},
) {
  const rowsOf = (from: string, epoch: (column: string) => string) =>
    filters
      .map(
        (filter, index) => `SELECT ${index}, id, k, v, CAST(n AS varchar), CAST(amount AS varchar), x, ok,
          CAST(born AS varchar), ${epoch('seen')}, ${epoch('paid')} FROM ${from} WHERE ${filter}`,
      )
      .join(' UNION ALL ');
  const asText = (rows: unknown[][]) => rows.map((row) => row.map(String).join('|')).sort();
  const inSource = rowsOf('things', (column) => `extract(epoch FROM ${column})::float8`);
  const expected = asText(
    (await source.sql(`SELECT * FROM (${inSource}) t(a, b, c, d, e, f, g, h, i, j, k)`)).map(Object.values),
  );
  for (const format of FORMATS) {
    const report = await run(format, tables, { restart });
    expect(report.tables[0].changedRows !== undefined, `${format}: ${report.tables[0].notes}`).toBe(isIncrement);
    for (const { name } of tables) {
      // As the manual advises for CSV.
      const casts = Object.entries({ ...TYPES, ...TIMES }).map(
        ([one, type]) => `CAST(NULLIF(${one}, '') AS ${type}) ${one}`,
      );
      const from = format === 'csv' ? `(SELECT ${casts} FROM in_csv.${name})` : `in_${format}.${name}`;
      const found = await trino.query(rowsOf(from, (column) => `to_unixtime(${column})`));
      expect.soft(asText(found), `${format} ${name}`).toEqual(expected);
    }
  }
}

describe('every format agrees with the source', () => {
  test('after a first load', () => expectEqualAfterRun([MERGED, WHOLE]));

  test('after a refresh, and a merge that brings a column before others and leaves some partitions alone', async () => {
    await source.sql(`UPDATE stock SET k = 'b/é =%', n = -5, edition = 2 WHERE id = 1;
      INSERT INTO stock (id, k, v, edition) VALUES (6, 'a', 'new', 3); ${view('edition * 2 AS extra, v, n')}`);
    await expectEqualAfterRun([MERGED, WHOLE], { filters: ['true', "k <> 'a'", 'n < 0'], isIncrement: true });
    const extras = FORMATS.map(
      (format) => `SELECT CAST(extra AS int) FROM in_${format}.merged WHERE CAST(id AS int) = 6`,
    );
    expect(await trino.query(extras.join(' UNION ALL '))).toEqual(FORMATS.map(() => [6]));
  });

  test('after a column is widened, also in the partitions that the increment does not touch', async () => {
    await source.sql(`DROP VIEW things; ALTER TABLE stock ALTER n TYPE bigint; ${view('edition * 2 AS extra, v, n')};
      UPDATE stock SET n = -9007199254740993, edition = 4 WHERE id = 6`);
    await expectEqualAfterRun([MERGED], { filters: ['true', 'n < -2147483648', 'n = 7'], isIncrement: true });
  });

  test('after a rebuild with fewer columns and partitions', async () => {
    await source.sql(`DELETE FROM stock WHERE id = 4; ${view('v, n')}`);
    await expectEqualAfterRun([MERGED], { filters: ['true'], restart: true });
  });
});

test("Iceberg's files have column metrics, so a filter on a key that is empty or NULL is right", async () => {
  const query = "SELECT * FROM (VALUES (1, ''), (2, 'a'), (3, NULL)) t(id, k)";
  await run('iceberg', [{ name: 'keys', query, partitionBy: ['k'] }], { database: 'metrics' });
  expect(await trino.query("SELECT id FROM metrics.keys WHERE k <> 'a'")).toEqual([[1]]);
  const metrics =
    'SELECT lower_bounds[1], upper_bounds[1], null_value_counts[2] FROM iceberg.metrics."keys$files" ORDER BY 1';
  expect(await trino.query(metrics)).toEqual([
    ['1', '1', 0],
    ['2', '2', 0],
    ['3', '3', 1],
  ]);
});

test('only Iceberg shows microseconds, as the manual says', async () => {
  const tables = [{ name: 'times', query: "SELECT timestamp '2026-01-31 23:59:59.9996' AS seen" }];
  const shown = {};
  for (const format of FORMATS) {
    await run(format, tables, { database: `times_${format}` });
    [[shown[format]]] = await trino.query(`SELECT seen FROM times_${format}.times`);
  }
  expect(shown).toEqual({
    iceberg: '2026-01-31 23:59:59.999600',
    parquet: '2026-02-01 00:00:00.000',
    json: '2026-02-01 00:00:00.000',
    csv: '2026-01-31 23:59:59.999600',
  });
});

test('a character that the reader of CSV drops is warned of', async () => {
  const query = "SELECT 'a' || chr(27) || 'b' AS coloured, 'c' AS plain";
  const report = await run('csv', [{ name: 'escapes', query }], { database: 'escapes' });
  expect(JSON.stringify(report)).toMatch(/ESC in coloured\./);
  expect(await trino.query('SELECT coloured FROM escapes.escapes')).toEqual([['ab']]);
});
