import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { driveRun } from '../../../infra/run/local/drive.js';
import { LocalEngine } from '../../../infra/run/local/engine.js';
import { anExtractOf, expectSuccess } from '../../support/extract.js';
import { aMariaDbDatabase, needsMariaDb } from '../../support/mariadb.js';
import { aPostgresDatabase } from '../../support/postgres.js';
import { localRunOf } from '../../support/spark.js';

const HEAP = '512m';
const ROWS = 550_000;
const engine = new LocalEngine();

beforeAll(() => void vi.stubEnv('LAKEPLAN_MEMORY', HEAP));
afterAll(() => {
  engine.stop();
  vi.unstubAllEnvs();
});

async function expectAllRows(database: { connection: object }, query: string) {
  const shop = anExtractOf(database);
  shop.write([{ name: 't', query }]);
  expectSuccess(await driveRun({ ...localRunOf(shop.root, 'shop'), engine, trigger: { type: 'manual' } }));
  expect(await shop.lake('t', 'count(DISTINCT id)::int AS n, min(strlen(pad))::int AS bytes')).toEqual([
    { n: ROWS, bytes: 1024 },
  ]);
}

test('more rows than the heap holds stream from PostgreSQL through one reader', async () => {
  await expectAllRows(
    await aPostgresDatabase(),
    `SELECT g AS id, repeat(md5(g::text), 32) AS pad FROM generate_series(1, ${ROWS}) g`,
  );
});

test('a stretch of large values after many small ones fits in that heap too', async () => {
  const shop = anExtractOf(
    await aPostgresDatabase(`CREATE TABLE t (id int PRIMARY KEY, pad text);
      INSERT INTO t SELECT g, repeat(md5(g::text), CASE WHEN g > 20000 THEN 16384 ELSE 1 END) FROM generate_series(1, 21200) g;
      ANALYZE t`),
    { connection: { reader: 'jdbc' } },
  );
  shop.write([{ from: 't' }]);
  expectSuccess(await driveRun({ ...localRunOf(shop.root, 'shop'), engine, trigger: { type: 'manual' } }));
  expect(await shop.lake('t', 'count(*)::int AS n', 'WHERE strlen(pad) = 524288')).toEqual([{ n: 1200 }]);
});

describe('MariaDB', () => {
  needsMariaDb();

  test('streams them too', async () => {
    await expectAllRows(
      await aMariaDbDatabase(),
      `SELECT seq AS id, REPEAT(MD5(seq), 32) AS pad FROM seq_1_to_${ROWS}`,
    );
  });
});
