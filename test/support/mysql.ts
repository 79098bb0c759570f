import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import mysql from 'mysql2/promise';
import { freePort, startTethered } from '../../demo/tethered.js';
import { condaFolder, needsCondaPackage } from './conda.js';
import { shared } from './shared.js';

const PACKAGES = { '8.0': 'mysql-server=8.0.33', '8.4': 'mysql-server=8.4.2' };

export type MySqlVersion = keyof typeof PACKAGES;
export type MySqlServer = Awaited<ReturnType<typeof startMySqlServer>>;
export const MYSQL_VERSIONS = Object.keys(PACKAGES) as MySqlVersion[];

/** Not UTC, so that a session which forgets to set its zone is found out. */
export const SERVER_ZONE = '--default-time-zone=+09:00';

export function needsMySql(version: MySqlVersion) {
  needsCondaPackage(PACKAGES[version]);
}

/** A real, throwaway MySQL on the loopback address. `settings` are its command-line options. */
export function startMySql(version: MySqlVersion, settings: string[] = []) {
  const mysqld = join(condaFolder(PACKAGES[version]), 'bin', 'mysqld');
  const small = ['--innodb-redo-log-capacity=16M', '--innodb-doublewrite=OFF', '--skip-log-bin'];
  return startMySqlServer(
    [mysqld, '--initialize-insecure', '--innodb-flush-method=nosync', ...small],
    [mysqld, '--mysqlx=OFF', '--innodb-flush-method=nosync', ...small, ...settings],
  );
}

/** What MySQL and MariaDB share. Each command is a program and its own options. */
export async function startMySqlServer([installer, ...installing]: string[], [server, ...settings]: string[]) {
  const folder = mkdtempSync(join(tmpdir(), 'lakeplan-mysql-'));
  const port = await freePort();
  const login = { username: 'admin', password: randomBytes(12).toString('hex') };
  const options = { env: { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` } };
  const common = ['--no-defaults', `--datadir=${folder}/data`, `--user=${userInfo().username}`];
  await promisify(execFile)(installer, [...common, ...installing], options);
  writeFileSync(
    join(folder, 'init.sql'),
    `CREATE USER admin IDENTIFIED BY '${login.password}';\nGRANT ALL ON *.* TO admin WITH GRANT OPTION;\n`,
  );
  const connect = (database?: string) =>
    mysql.createConnection({
      host: '127.0.0.1',
      port,
      database,
      user: login.username,
      password: login.password,
      multipleStatements: true,
      // MySQL's first login without TLS needs the server's key. This server is the test's own.
      allowPublicKeyRetrieval: true,
    });
  const stop = await startTethered({
    command: [
      server,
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

function loginVariableOf(version: MySqlVersion) {
  return `TEST_MYSQL_${version.replace('.', '_')}_LOGIN`;
}

export function sharedMySql(version: MySqlVersion) {
  return shared(`mysql-${version}`, async () => {
    const server = await startMySql(version, [SERVER_ZONE]);
    process.env[loginVariableOf(version)] = JSON.stringify(server.login);
    return server;
  })();
}

/** A new database on the shared server of that version, set up by `setup`. */
export async function aMySqlDatabase(version: MySqlVersion, setup?: string) {
  return aDatabaseOn(await sharedMySql(version), loginVariableOf(version), setup);
}

/** `loginVariable` names the environment variable that holds the server's login. */
export async function aDatabaseOn(server: MySqlServer, loginVariable: string, setup = 'DO 0') {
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
    connection: { url: `jdbc:mysql://127.0.0.1:${server.port}/${name}`, secret: `env:${loginVariable}` },
    /** The rows of one statement. It holds a connection only while it runs. */
    sql: (text: string) => on(name, text),
  };
}
