import { randomBytes } from 'node:crypto';
import { type MySqlServer, startMySqlIn } from '../../demo/mysql-server.js';
import { condaFolder, needsCondaPackage } from './conda.js';
import { shared } from './shared.js';

const PACKAGES = { '8.0': 'mysql-server=8.0.33', '8.4': 'mysql-server=8.4.2' };

export type MySqlVersion = keyof typeof PACKAGES;
export const MYSQL_VERSIONS = Object.keys(PACKAGES) as MySqlVersion[];

/** Not UTC, so that a session which forgets to set its zone is found out. */
export const SERVER_ZONE = '--default-time-zone=+09:00';

export function needsMySql(version: MySqlVersion) {
  needsCondaPackage(PACKAGES[version]);
}

export function startMySql(version: MySqlVersion, settings: string[] = []) {
  return startMySqlIn(condaFolder(PACKAGES[version]), settings);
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
