import { spawn } from 'node:child_process';
import { resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { driverFor } from '../../../infra/plan/libraries/drivers.js';
import { mavenJars } from '../../../infra/run/local/toolchain/maven.js';
import { sparkCommand } from '../../../infra/run/local/toolchain/spark.js';
import { MYSQL_FAMILY } from '../../support/mysql-family.js';
import { aPostgres18Database, aPostgresDatabase, needsPostgres18 } from '../../support/postgres.js';

const HOUR = 3_600_000;
let job: ReturnType<typeof spawn>;
let answers: AsyncIterator<string>;

beforeAll(async () => {
  const drivers = ['postgresql', 'mysql'].map((name) => mavenJars([driverFor(`jdbc:${name}:`).maven], () => {}));
  const { file, env, cwd } = await sparkCommand((await Promise.all(drivers)).flat(), () => {});
  job = spawn(file, [resolve('test/jobs/reading/ask_source.py')], { cwd, env, stdio: ['pipe', 'pipe', 'ignore'] });
  answers = createInterface(job.stdout)[Symbol.asyncIterator]();
});
afterAll(() => void job.stdin.end());

async function ask({ connection }: { connection: object }, call: string, argument: unknown) {
  job.stdin.write(`${JSON.stringify({ connection, call, argument, variables: process.env })}\n`);
  const { result, error } = JSON.parse((await answers.next()).value);
  if (error) throw new Error(error);
  return result;
}

const caseless = ({ columns }) => columns.filter((column) => column.caseless).map(({ name }) => name);

function expectClockOfTokyo([utc, wall]: string[]) {
  expect(Math.abs(Date.parse(utc) - Date.now())).toBeLessThan(HOUR);
  expect(Date.parse(wall) - Date.parse(utc)).toBe(9 * HOUR);
}

/** A column's first type, its later type, and a value that only the later one holds. */
async function expectNoneNarrowed(database, changes: string[][]) {
  const table = (side: number) => `CREATE TABLE t (${changes.map((types, n) => `c${n} ${types[side]}`)})`;
  await database.sql(table(0));
  const { description } = await ask(database, 'describe', 't');
  await database.sql(`DROP TABLE t; ${table(1)}; INSERT INTO t VALUES (${changes.map((types) => `'${types[2]}'`)})`);
  const read = await ask(database, 'read_unchecked', description);
  expect(changes.map((types, n) => [...types, read[`c${n}`]])).toEqual(changes.map((types) => [...types, 'refused']));
}

describe('PostgreSQL', () => {
  test("a table's ids change when it is emptied or recreated, or a column is swapped", async () => {
    const database = await aPostgresDatabase(`CREATE TABLE t (id int, price int) PARTITION BY LIST (id);
      CREATE TABLE t1 PARTITION OF t FOR VALUES IN (1); CREATE TABLE t2 PARTITION OF t FOR VALUES IN (2)`);
    const after = async (sql: string) =>
      database.sql(sql).then(async () => (await ask(database, 'describe', 't')).identity);
    const first = await after('INSERT INTO t VALUES (1, 1)');
    expect(first.columns).toEqual({ id: '1', price: '2' });
    expect(await after('UPDATE t SET price = 2; CREATE INDEX ON t (id)')).toEqual(first);
    const changed = await after(
      'TRUNCATE t2; ALTER TABLE t ADD cents int, DROP price; ALTER TABLE t RENAME cents TO price',
    );
    expect(changed).toMatchObject({ table: first.table, storage: { 'public.t1': first.storage['public.t1'] } });
    expect(changed.storage['public.t2']).not.toBe(first.storage['public.t2']);
    expect(changed.columns.price).toBe('3');
    expect((await after('DROP TABLE t; CREATE TABLE t (id int)')).table).not.toBe(first.table);
  });

  test("a row's version outlasts VACUUM FULL but not a refill, and needs a grant on the whole table", async () => {
    const database = await aPostgresDatabase('CREATE TABLE t AS SELECT 1 AS id; CREATE VIEW v AS TABLE t');
    const { rowVersion } = await ask(database, 'describe', 't');
    const after = (sql: string) => database.sql(sql).then(() => database.sql(`SELECT ${rowVersion} AS v FROM t`));
    const first = await after('SELECT');
    expect(await after('VACUUM FULL t')).toEqual(first);
    expect(await after('TRUNCATE t; INSERT INTO t VALUES (1)')).not.toEqual(first);
    expect((await ask(database, 'describe', 'v')).rowVersion).toBeNull();

    await database.sql(`CREATE USER ${database.name} PASSWORD 'narrow'; GRANT SELECT (id) ON t TO ${database.name}`);
    process.env.TEST_NARROW_LOGIN = JSON.stringify({ username: database.name, password: 'narrow' });
    const connection = { ...database.connection, secret: 'env:TEST_NARROW_LOGIN' };
    expect((await ask({ connection }, 'describe', 't')).rowVersion).toBeNull();
  });

  test('it tells its clock, and the columns in which unlike texts may be equal', async () => {
    const database = await aPostgresDatabase(`CREATE EXTENSION citext;
      CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
      CREATE TABLE t (plain text, folded citext, collated text COLLATE loose, n int)`);
    await database.sql(`ALTER DATABASE ${database.name} SET timezone = 'Asia/Tokyo'`);
    const described = await ask(database, 'describe', 't');
    expect(caseless(described)).toEqual(['folded', 'collated']);
    expectClockOfTokyo(described.clock);
  });

  test('no value is narrowed to the type that its column once had, even unchecked', async () => {
    await expectNoneNarrowed(await aPostgresDatabase(), [
      ['smallint', 'int', '40000'],
      ['int', 'numeric(8,2)', '2.75'],
      ['bigint', 'float8', '2.75'],
      ['real', 'float8', '0.30000000000000004'],
      ['float8', 'bigint', '9007199254740993'],
      ['boolean', 'int', '7'],
      ['numeric(9,6)', 'float8', '1e-7'],
      ['numeric(9,6)', 'float8', '1.5e-7'],
      ['date', 'timestamp', '2024-01-01 12:00'],
      ['smallint[]', 'int[]', '{40000}'],
    ]);
  });

  test('a password that was rotated during a job is read again, and the work may be tried again', async () => {
    const stale = { username: 'postgres', password: 'the one before' };
    expect(await ask(await aPostgresDatabase(), 'log_in_after_rotation', stale)).toEqual(['TransientError', 'in']);
  });
});

describe('PostgreSQL 18', () => {
  needsPostgres18();

  test('a key counts only where the server has enforced it for every row', async () => {
    const database = await aPostgres18Database(`CREATE TABLE sound (k int NOT NULL UNIQUE);
      CREATE TABLE unchecked (k int UNIQUE); ALTER TABLE unchecked ADD CONSTRAINT nn NOT NULL k NOT VALID;
      CREATE TABLE parent (k int PRIMARY KEY); CREATE TABLE child () INHERITS (parent);
      CREATE TABLE deferred (k int PRIMARY KEY DEFERRABLE)`);
    const keys = [];
    for (const name of ['sound', 'unchecked', 'parent', 'deferred'])
      keys.push((await ask(database, 'describe', name)).key);
    expect(keys).toEqual([['k'], [], [], []]);
  });
});

describe.each(MYSQL_FAMILY.slice(0, 2))('$name', ({ name, needs, aDatabase }) => {
  needs();

  test('it tells its clock, its loose collations, what was once misread, and a table that was recreated', async () => {
    const isMaria = name === 'MariaDB';
    const create = `CREATE TABLE t (folded text, padded text COLLATE utf8mb4_bin, old text CHARSET latin1,
      exact text COLLATE ${isMaria ? 'utf8mb4_nopad_bin' : 'utf8mb4_0900_bin'}${isMaria ? '' : ', doc json'})`;
    const database = await aDatabase(create);
    const described = await ask(database, 'describe', 't');
    expect(caseless(described)).toEqual(['folded', 'padded', 'old']);
    expect(described.misread).toEqual(isMaria ? ['old'] : ['old', 'doc']);
    expectClockOfTokyo(described.clock);
    await setTimeout(1100); // The server notes the time of creation in seconds.
    await database.sql(`DROP TABLE t; ${create}`);
    expect((await ask(database, 'describe', 't')).identity.storage.t > described.identity.storage.t).toBe(true);
  });

  test('no value is narrowed to the type that its column once had, even unchecked', async () => {
    await expectNoneNarrowed(await aDatabase(), [
      ['smallint', 'int', '40000'],
      ['int', 'decimal(8,2)', '2.75'],
      ['bigint', 'double', '2.75'],
      ['float', 'double', '0.30000000000000004'],
      ['double', 'bigint', '9007199254740993'],
      ['double', 'text', '12 kg'],
      ['bit(1)', 'int', '7'],
      ['decimal(9,6)', 'double', '1e-20'],
      ['date', 'datetime', '2024-01-01 12:00'],
    ]);
  });
});
