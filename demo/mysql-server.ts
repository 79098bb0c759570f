import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import mysql from 'mysql2/promise';
import { freePort, startTethered } from './tethered.js';

type Program = readonly [file: string, ...options: string[]];

export interface MySqlServer {
  readonly port: number;
  readonly login: { readonly username: string; readonly password: string };
  connect(database?: string): Promise<mysql.Connection>;
  stop(): Promise<void>;
}

/** A real, throwaway MySQL on the loopback address. `settings` are its command-line options. */
export function startMySqlIn(installation: string, settings: readonly string[] = []): Promise<MySqlServer> {
  const mysqld = join(installation, 'bin', 'mysqld');
  const small = ['--innodb-redo-log-capacity=16M', '--innodb-doublewrite=OFF', '--skip-log-bin'];
  return startMySqlServer(
    [mysqld, '--initialize-insecure', '--innodb-flush-method=nosync', ...small],
    [mysqld, '--mysqlx=OFF', '--innodb-flush-method=nosync', ...small, ...settings],
  );
}

/** What MySQL and MariaDB share. Each command is a program and its own options. */
export async function startMySqlServer(
  [installer, ...installing]: Program,
  [server, ...settings]: Program,
): Promise<MySqlServer> {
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
  const connect = (database?: string): Promise<mysql.Connection> =>
    mysql.createConnection({
      host: '127.0.0.1',
      port,
      database,
      user: login.username,
      password: login.password,
      multipleStatements: true,
      // MySQL's first login without TLS needs the server's key. This server is a throwaway.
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
