import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import pg from 'pg';
import { describe, expect, onTestFinished, test } from 'vitest';
import { freePort, startTethered } from '../../../demo/tethered.js';
import { needsCondaPackage } from '../../support/conda.js';
import { anExtractOf, aPostgresExtract, expectSuccess, range } from '../../support/extract.js';
import { extracted } from '../../support/loaded-tables.js';
import { aMariaDbDatabase, needsMariaDb } from '../../support/mariadb.js';
import { needs, onPath } from '../../support/needs.js';
import { aDatabaseOn, aPostgresDatabase, sharedPostgres, startCondaPostgres } from '../../support/postgres.js';
import { aFolder, writeFiles } from '../../support/repository.js';

const NUMBERS = `CREATE TABLE t (id int PRIMARY KEY, f float8, at timestamptz DEFAULT now());
  INSERT INTO t SELECT g, g / 7.0 FROM generate_series(1, 2000) g;
  CREATE TABLE keyless AS TABLE t; CREATE VIEW v AS SELECT id, at::date FROM t;`;
const hasEnded = (running: Promise<unknown>) => Promise.race([running.then(() => true), setTimeout(50, false)]);

/** With several readers, a proof and an increment. */
async function expectEveryWayToWork(database) {
  const shop = anExtractOf(database);
  const tables = [
    { from: 't', read: { connections: 2 }, incremental: { cursor: 'id', key: ['id'], deletes: true } },
    { from: 'keyless', read: { connections: 2 }, verify: 'values' },
    { from: 'v' },
    // Only JDBC reads this one.
    { from: 't', name: 'converted', types: { id: 'double' }, read: { connections: 2 } },
  ];
  expectSuccess(await shop.run(tables));
  await shop.sql('DELETE FROM t WHERE id = 1; INSERT INTO t VALUES (2001)');
  expectSuccess(await shop.run());
  expect(await shop.ids('t')).toEqual(range(2, 2001));
  expect(await shop.lake('keyless', 'count(*)::int AS n', 'WHERE abs(f * 7 - id) < 1e-11')).toEqual([{ n: 2000 }]);
}

describe('PostgreSQL 9.6', () => {
  const spec = 'postgresql=9.6.3';
  needsCondaPackage(spec);

  test('is read like a newer one', async () => {
    const server = await startCondaPostgres(spec, { auth: 'md5' });
    onTestFinished(server.stop);
    process.env.TEST_OLD_LOGIN = JSON.stringify(server.login);
    await expectEveryWayToWork(await aDatabaseOn(server, 'TEST_OLD_LOGIN', NUMBERS));
  });
});

describe('PgBouncer', () => {
  const program = ['pgbouncer', '/usr/sbin/pgbouncer'].find(onPath);
  needs('PgBouncer (the package pgbouncer)', program !== undefined);

  test('in transaction mode needs no setting, and is left with no prepared statement', async () => {
    const database = await aPostgresDatabase(NUMBERS);
    const { username, password } = database.server.login;
    const [port, folder] = [await freePort(), aFolder()];
    chmodSync(folder, 0o755);
    writeFiles(folder, {
      users: `"${username}" "${password}"\n`,
      'pgbouncer.ini': `[databases]\n* = host=127.0.0.1 port=${database.server.port}
[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = ${port}\nunix_socket_dir =\npool_mode = transaction
auth_type = scram-sha-256\nauth_file = ${folder}/users\nignore_startup_parameters = extra_float_digits\n`,
    });
    const prepared = async () => {
      const client = new pg.Client({ host: '127.0.0.1', port, database: database.name, user: username, password });
      await client.connect();
      return (await client.query('SELECT name FROM pg_prepared_statements').finally(() => client.end())).rows;
    };
    const command = [program, ...(process.getuid?.() === 0 ? ['-u', 'nobody'] : []), join(folder, 'pgbouncer.ini')];
    onTestFinished(await startTethered({ command, folder, probe: prepared, stopSignal: 'KILL' }));
    const url = `jdbc:postgresql://127.0.0.1:${port}/${database.name}`;
    await expectEveryWayToWork({ ...database, connection: { ...database.connection, url } });
    expect(await prepared()).toEqual([]);
  });
});

test('a read whose snapshot has lost its holder is tried again', async () => {
  // The first time, the count leaves its session so little idle time that it ends before any reader has started.
  const shop = await aPostgresExtract(`${NUMBERS} CREATE FUNCTION doomed() RETURNS boolean LANGUAGE plpgsql AS $$ BEGIN
    IF NOT pg_try_advisory_xact_lock_shared(1) THEN SET LOCAL idle_in_transaction_session_timeout = 1; END IF;
    RETURN true; END $$`);
  const firstTime = await shop.server.connect(shop.name);
  await firstTime.query('SELECT pg_advisory_lock(1)');
  const hear = (event) => event.ended?.status === 'failed' && void firstTime.end();
  const report = await shop.run([{ from: 't', where: '(SELECT doomed())' }], { hear });
  expect(report).toMatchObject({ status: 'SUCCESS', loads: ['load t', 'load t'] });
  expect(await shop.ids('t')).toEqual(range(1, 2000));
});

describe('MariaDB', () => {
  needsMariaDb();

  test('a reader that is killed while its rows stream is tried again', async () => {
    const shop = anExtractOf(await aMariaDbDatabase());
    const gate = await shop.server.connect(shop.name);
    await gate.query(`SELECT GET_LOCK('${shop.name}', 0)`);
    const held = `IF(seq = 9000, GET_LOCK('${shop.name}', 600) + RELEASE_LOCK('${shop.name}'), 0)`;
    await shop.sql(`CREATE VIEW t AS SELECT seq AS id, REPEAT('a', 99) AS pad, ${held} AS held FROM seq_1_to_9000`);
    const running = shop.run([{ from: 't' }]);
    const waiting = `SELECT id FROM information_schema.processlist WHERE state = 'User lock' AND info LIKE '%lakeplan_rows%' AND db = '${shop.name}'`;
    while ((await shop.sql(waiting)).length === 0 && !(await hasEnded(running)));
    await shop.sql(`KILL CONNECTION ${(await shop.sql(waiting))[0].id}`);
    await gate.end();
    expect(await running).toMatchObject({ status: 'SUCCESS', loads: ['load t', 'load t'] });
    expect(await shop.lake('t', 'count(DISTINCT id)::int AS n')).toEqual([{ n: 9000 }]);
  });
});

test('in a SQL_ASCII database, a text that is not UTF-8 names its column and ways out that work', async () => {
  const database = await aPostgresDatabase();
  const name = `${database.name}_ascii`;
  await database.sql(`CREATE DATABASE ${name} ENCODING SQL_ASCII TEMPLATE template0`);
  const client = await (await sharedPostgres()).connect(name);
  await client.query(`CREATE TABLE t (id int, place text); INSERT INTO t VALUES (1, E'caf\\351'), (2, 'é')`);
  await client.end();
  const run = await extracted({ ...database.connection, url: `${database.connection.url}_ascii` }, [
    { from: 't' },
    { from: 't', name: 'bytes', types: { place: 'binary' } },
    { from: 't', name: 'nullified', onBadValue: 'nullify', verify: 'values' },
    {
      name: 'decoded',
      query:
        "SELECT convert_from(convert(convert_to(place, 'SQL_ASCII'), 'LATIN1', 'UTF8'), 'UTF8') AS place FROM t WHERE id = 1",
    },
  ]);
  expect(run.outcomes.t).toMatch(/column "place".*not UTF-8.*`types: { "place": binary }`/);
  expect(await run.values('bytes', 'hex(place)')).toEqual(['636166E9', 'C3A9']);
  expect(await run.values('nullified', 'place')).toEqual(['é', null]);
  expect(await run.values('decoded', 'place')).toEqual(['café']);
});
