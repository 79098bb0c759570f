import { startMySqlServer } from '../../demo/mysql-server.js';
import { aDatabaseOn, SERVER_ZONE } from './mysql.js';
import { needs, onPath } from './needs.js';
import { shared } from './shared.js';

export function needsMariaDb() {
  needs('MariaDB (the package mariadb-server)', onPath('mariadb-install-db'));
}

/** A real, throwaway MariaDB on the loopback address. `settings` are its command-line options. */
export function startMariaDb(settings: string[] = []) {
  const small = '--innodb-log-file-size=8M';
  return startMySqlServer(['mariadb-install-db', small, '--skip-test-db'], ['mariadbd', small, ...settings]);
}

export const sharedMariaDb = shared('mariadb', async () => {
  const server = await startMariaDb([SERVER_ZONE]);
  process.env.TEST_MARIADB_LOGIN = JSON.stringify(server.login);
  return server;
});

/** A new database on the shared server, set up by `setup`. */
export async function aMariaDbDatabase(setup?: string) {
  return aDatabaseOn(await sharedMariaDb(), 'TEST_MARIADB_LOGIN', setup);
}
