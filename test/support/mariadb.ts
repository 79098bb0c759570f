import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import mysql from 'mysql2/promise';
import { freePort, startTethered } from '../../demo/tethered.js';
import { needs, onPath } from './needs.js';
import { shared } from './shared.js';

export function needsMariaDb() {
  needs('MariaDB (the package mariadb-server)', onPath('mariadb-install-db'));
}

/** A real, throwaway MariaDB on the loopback address. `settings` are its command-line options. */
export async function startMariaDb(settings: string[] = []) {
  const folder = mkdtempSync(join(tmpdir(), 'lakeplan-mariadb-'));
  const port = await freePort();
  const login = { username: 'admin', password: randomBytes(12).toString('hex') };
  const options = { env: { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` } };
  const common = [
    '--no-defaults',
    `--datadir=${folder}/data`,
    `--user=${userInfo().username}`,
    '--innodb-log-file-size=8M',
  ];
  await promisify(execFile)('mariadb-install-db', [...common, '--skip-test-db'], options);
  writeFileSync(
    join(folder, 'init.sql'),
    `GRANT ALL ON *.* TO admin IDENTIFIED BY '${login.password}' WITH GRANT OPTION;`,
  );
  const connect = (database?: string) =>
    mysql.createConnection({
      host: '127.0.0.1',
      port,
      database,
      user: login.username,
      password: login.password,
      multipleStatements: true,
    });
  const stop = await startTethered({
    command: [
      'mariadbd',
      ...common,
      ...[`--port=${port}`, '--bind-address=127.0.0.1', `--socket=${folder}/socket`, `--init-file=${folder}/init.sql`],
      ...['--character-set-server=utf8mb4', '--innodb-flush-log-at-trx-commit=0', '--skip-name-resolve', ...settings],
    ],
    folder,
    stopSignal: 'KILL',
    probe: async () => (await connect()).end(),
    options,
  });
  return { port, login, connect, stop };
}

export const sharedMariaDb = shared('mariadb', async () => {
  // Not UTC, so that a session which forgets to set its zone is found out.
  const server = await startMariaDb(['--default-time-zone=+09:00']);
  process.env.TEST_MARIADB_LOGIN = JSON.stringify(server.login);
  return server;
});

/** A new database on the shared server, set up by `setup`. */
export async function aMariaDbDatabase(setup = 'DO 0') {
  const server = await sharedMariaDb();
  const name = `db_${randomBytes(4).toString('hex')}`;
  const on = async (database: string | undefined, text: string) => {
    const client = await server.connect(database);
    try {
      return (await client.query(text))[0];
    } finally {
      await client.end();
    }
  };
  await on(undefined, `CREATE DATABASE ${name}`);
  await on(name, setup);
  return {
    name,
    server,
    /** For an environment's `connections`. */
    connection: { url: `jdbc:mysql://127.0.0.1:${server.port}/${name}`, secret: 'env:TEST_MARIADB_LOGIN' },
    /** The rows of one statement. It holds a connection only while it runs. */
    sql: (text: string) => on(name, text),
  };
}
