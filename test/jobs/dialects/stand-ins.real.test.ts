// H2 shows that these dialects' SQL is well formed and that its answers are read rightly, not how a real server behaves.
import { execFileSync } from 'node:child_process';
import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { javaHome, javaOf } from '../../../infra/run/local/toolchain/java.js';
import { mavenJars } from '../../../infra/run/local/toolchain/maven.js';
import { findPython } from '../../../infra/run/local/toolchain/python.js';
import { duck } from '../../support/duckdb.js';
import { anExtractOf, expectSuccess } from '../../support/extract.js';
import { extracted } from '../../support/loaded-tables.js';
import { aFolder, writeFiles } from '../../support/repository.js';
import { shared } from '../../support/shared.js';

const ADD_TO_JAR = "import zipfile; zipfile.ZipFile('stand-in.jar', 'a').write('StandIn.class')";

const fetched = async (coordinates: string) => (await mavenJars([coordinates], () => {}))[0];

async function java(...args: string[]) {
  execFileSync(javaOf(await javaHome(() => {})), ['-XX:TieredStopAtLevel=1', ...args]);
}

/** Compiled by Eclipse's compiler, which needs no JDK. */
const standInJar = shared('H2 stand-in', async () => {
  const folder = aFolder();
  const jar = join(folder, 'stand-in.jar');
  copyFileSync(await fetched('com.h2database:h2:2.3.232'), jar);
  const compiler = ['-cp', await fetched('org.eclipse.jdt:ecj:3.33.0'), 'org.eclipse.jdt.internal.compiler.batch.Main'];
  await java(...compiler, '-17', '-proc:none', '-cp', jar, '-d', folder, join(import.meta.dirname, 'StandIn.java'));
  execFileSync(await findPython(), ['-c', ADD_TO_JAR], { cwd: folder });
  return jar;
});

async function standIn(start: string, sql: string) {
  const script = join(writeFiles(aFolder(), { 'setup.sql': sql }), 'setup.sql');
  return { url: `${start}script=${script}`, driver: { jar: await standInJar(), class: 'StandIn' } };
}

/** Forty rows that each dialect must cut by a time and divide by a text. */
function events(timestamp: string) {
  return `CREATE TABLE "Events" ("Code" VARCHAR(9) PRIMARY KEY, "At" ${timestamp});
    INSERT INTO "Events" SELECT CONCAT('é''\\', X), DATEADD(SECOND, X * 40000, TIMESTAMP '2024-01-01 00:00:00') FROM SYSTEM_RANGE(1, 40);`;
}
const DIVIDED = { from: 'Events', parts: { by: 'At', count: 2 }, read: { connections: 2 } };

async function expectArrived(run, row: object) {
  expect(run.outcomes).toMatchObject({ events: 'SUCCESS', v: 'SUCCESS' });
  expect(await run.values('events', '[count(*), count(DISTINCT code)]')).toEqual([['40', '40']]);
  expect(run.report.tables.find(({ name }) => name === 'events').parts).toHaveLength(2);
  expect(await duck(`SET TimeZone = 'UTC'; SELECT COLUMNS(*)::text FROM ${run.table('v')}`)).toEqual([row]);
}

test('SQL Server: times are cut at microseconds unless kept as text, and padding is not data', async () => {
  const connection = await standIn(
    'jdbc:sqlserver://stand-in;',
    `${events('DATETIME2(7)')}
    CREATE TABLE v (o TIMESTAMP(7) WITH TIME ZONE, d DATETIME2(7), m MONEY, b BIT, c NCHAR(6), [Unit Cost] DECIMAL(9,8));
    INSERT INTO v VALUES ('2024-02-01 01:15:00.1234567 +05:30', '1582-10-10 23:59:59.9999999', 12.3456, 1, N'ß', 0);`,
  );
  const run = await extracted(connection, [
    DIVIDED,
    { from: 'PUBLIC.v', verify: 'values' },
    { from: 'v', name: 'printed', types: { o: 'string' } },
    { name: 'common', query: 'WITH a (n) AS (SELECT 1), b AS (SELECT n + 1 AS n FROM a) SELECT n FROM b' },
  ]);
  await expectArrived(run, {
    o: '2024-01-31 19:45:00.123456+00',
    d: '1582-10-10 23:59:59.999999',
    m: '12.3456',
    b: 'true',
    c: 'ß',
    unit_cost: '0.00000000',
  });
  expect(await run.values('common', 'n')).toEqual([2]);
  expect(await run.values('printed', 'o')).toEqual([expect.stringContaining('01:15:00.1234567')]);
});

test('SQL Server: a rowversion is a cursor, and a change that commits after a later one still arrives', async () => {
  const version = (number: number) => `X'${number.toString(16).padStart(16, '0')}'`;
  const connection = await standIn(
    'jdbc:sqlserver://stand-in;',
    `CREATE TABLE t (id INT PRIMARY KEY, v VARCHAR(9), row_version BINARY(8));
    INSERT INTO t VALUES (1, 'a', ${version(126)}), (2, 'b', ${version(127)}), (3, 'c', ${version(171)});
    CREATE TABLE min_active AS SELECT ${version(170)} AS version;`,
  );
  const shop = anExtractOf({ connection });
  expectSuccess(await shop.run([{ from: 't', incremental: { cursor: 'row_version', mode: 'merge' } }]));
  writeFileSync(
    `${connection.url.split('script=')[1]}.changes`,
    `INSERT INTO t VALUES (4, 'late', ${version(170)}); UPDATE t SET v = 'A', row_version = ${version(256)} WHERE id = 1;
    UPDATE min_active SET version = ${version(257)};`,
  );
  expect((await shop.run()).table.t).toMatchObject({ status: 'SUCCESS', sourceRows: 4, changedRows: 2 });
  expect((await shop.run()).table.t).toMatchObject({ status: 'SUCCESS', sourceRows: 1, changedRows: 0 });
  expect((await shop.lake('t', 'v', 'ORDER BY id')).map(({ v }) => v)).toEqual(['A', 'b', 'c', 'late']);
});

test.each([
  [
    'SQL Server',
    'jdbc:sqlserver://stand-in;',
    `CREATE SCHEMA sys; CREATE TABLE sys.schemas AS SELECT 1 AS schema_id, 'PUBLIC' AS name;
    CREATE TABLE sys.tables AS SELECT 1 AS schema_id, 9 AS object_id, 'T' AS name;
    CREATE TABLE sys.columns AS SELECT 9 AS object_id, 'SHY' AS name, 2 AS column_id, 1 AS is_hidden, 1 AS generated_always_type;`,
  ],
  [
    'Oracle',
    'jdbc:oracle:thin:@stand-in:1521/db?',
    `CREATE TABLE all_tab_cols AS SELECT 'PUBLIC' AS owner, 'T' AS table_name, 'SHY' AS column_name,
      'SHY' AS qualified_col_name, 'YES' AS hidden_column, 'YES' AS user_generated, 2 AS internal_column_id;`,
  ],
])('%s: a column that only the catalog shows is read too', async (_, url, catalog) => {
  const table = 'CREATE TABLE t (id INT, shy INT INVISIBLE); INSERT INTO t (id, shy) VALUES (1, 2);';
  const run = await extracted(await standIn(url, table + catalog), [{ from: 't' }]);
  expect(await duck(`FROM ${run.table('t')}`)).toEqual([{ id: 1, shy: 2 }]);
});

test('Oracle: a DATE keeps its time, and a bare NUMBER is sized by its values', async () => {
  const connection = await standIn(
    'jdbc:oracle:thin:@stand-in:1521/db?',
    `${events('DATE')}
    CREATE TABLE v (d DATE, z TIMESTAMP(9) WITH TIME ZONE, price NUMBER, n NUMBER(5,2), r RAW(2));
    INSERT INTO v VALUES (TIMESTAMP '1899-06-01 12:00:01', '2024-07-01 09:00:00.000001999+02:00', 19.123456789, -1.5, X'41');`,
  );
  await expectArrived(await extracted(connection, [DIVIDED, { from: 'v' }]), {
    d: '1899-06-01 12:00:01',
    z: '2024-07-01 07:00:00.000001+00',
    price: '19.123456789',
    n: '-1.50',
    r: 'A',
  });
});

const UUID = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';
const STANDARD = `${events('TIMESTAMP')}
  CREATE TABLE v (d DATE, t TIMESTAMP(6), c CHAR(4), f REAL, n BIGINT, u UUID);
  INSERT INTO v VALUES ('0001-01-01', '9999-12-31 23:59:59.999999', 'ab', 0.1, NULL, '${UUID}');
  CREATE ALIAS DATEFORMAT FOR 'StandIn.dateFormat';`;
const STANDARD_ROW = { d: '0001-01-01', t: '9999-12-31 23:59:59.999999', c: 'ab', f: '0.1', n: null, u: UUID };

test('Sybase IQ: the server formats dates and times', async () => {
  // IQ takes a backslash for an escape, and H2 does not.
  const connection = await standIn('jdbc:sybase:Tds:stand-in:2638?', STANDARD.replace('\\', ''));
  await expectArrived(await extracted(connection, [DIVIDED, { from: 'v' }]), STANDARD_ROW);
});

test('a database without a dialect is read through its `driver` alone, which need not name a class', async () => {
  const script = join(writeFiles(aFolder(), { 'setup.sql': STANDARD }), 'setup.sql');
  const url = `jdbc:h2:${aFolder()}/db`;
  const jar = await standInJar();
  await java('-cp', jar, 'org.h2.tools.RunScript', '-url', url, '-user', '', '-script', script);
  await expectArrived(await extracted({ url, driver: { jar } }, [DIVIDED, { from: 'PUBLIC.*' }]), STANDARD_ROW);
});
