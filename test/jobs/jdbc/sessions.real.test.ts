import { beforeAll, expect, test } from 'vitest';
import { duck } from '../../support/duckdb.js';
import { extracted } from '../../support/loaded-tables.js';
import { aPostgresDatabase } from '../../support/postgres.js';

let database: Awaited<ReturnType<typeof aPostgresDatabase>>;

beforeAll(async () => {
  database = await aPostgresDatabase(`CREATE TABLE t AS SELECT 1 AS n;
    CREATE FUNCTION touch() RETURNS int AS 'DELETE FROM t RETURNING n' LANGUAGE sql`);
});

test('sessions are read-only and carry a name, whatever the URL says', async () => {
  const url = `${database.connection.url}?readOnly=false&readOnlyMode=ignore&ApplicationName=other`;
  const settings = ['transaction_read_only', 'application_name', 'client_connection_check_interval'];
  const run = await extracted({ ...database.connection, url }, [
    { name: 'seen', query: `SELECT ${settings.map((name) => `current_setting('${name}') AS ${name}`)}` },
    { name: 'writing', query: 'SELECT touch()' },
  ]);
  expect(Object.values((await duck(`FROM ${run.table('seen')}`))[0])).toEqual(['on', 'lakeplan shop', '500ms']);
  expect(run.outcomes.writing).toMatch(/read-only transaction.*only reads a source/);
  expect(await database.sql('SELECT n FROM t')).toEqual([{ n: 1 }]);
});

test('a jdbc:yugabytedb: URL is read with the driver of PostgreSQL', async () => {
  const url = database.connection.url.replace('postgresql', 'yugabytedb');
  expect(await (await extracted({ ...database.connection, url }, [{ from: 't' }])).values('t', 'n')).toEqual([1]);
});

test('a wrong password fails at once, says where to look, and is not repeated', async () => {
  process.env.TEST_WRONG_LOGIN = JSON.stringify({ username: 'postgres', password: 'CANARY-41' });
  const { report } = await extracted({ ...database.connection, secret: 'env:TEST_WRONG_LOGIN' }, [{ from: 't' }]);
  expect(report).toMatchObject({ status: 'FAILURE', orders: 1 });
  expect(JSON.stringify(report)).toMatch(/password authentication failed.*the connection's secret/);
  expect(JSON.stringify(report)).not.toContain('CANARY');
});
