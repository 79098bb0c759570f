import { randomBytes } from 'node:crypto';
import { chmodSync, cpSync, existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type PostgresOptions, type PostgresServer, startPostgres } from '../../demo/postgres-server.js';
import { condaFolder, needsCondaPackage } from './conda.js';
import { aFolder } from './repository.js';
import { shared } from './shared.js';

const POSTGRES_18 = 'postgresql=18.6';

/** The machine's own PostgreSQL, or the embedded one. */
export const sharedPostgres = shared('postgres', async () => {
  const server = await startPostgres();
  process.env.TEST_POSTGRES_LOGIN = JSON.stringify(server.login);
  return server;
});

export const sharedPostgres18 = shared('postgres-18', async () => {
  const server = await startCondaPostgres(POSTGRES_18);
  process.env.TEST_POSTGRES_18_LOGIN = JSON.stringify(server.login);
  return server;
});

export function needsPostgres18() {
  needsCondaPackage(POSTGRES_18);
}

/** A new database on the shared server, set up by `setup`. */
export async function aPostgresDatabase(setup = '') {
  return aDatabaseOn(await sharedPostgres(), 'TEST_POSTGRES_LOGIN', setup);
}

export async function aPostgres18Database(setup = '') {
  return aDatabaseOn(await sharedPostgres18(), 'TEST_POSTGRES_18_LOGIN', setup);
}

/** `loginVariable` names the environment variable that holds the server's login. */
export async function aDatabaseOn(server: PostgresServer, loginVariable: string, setup = '') {
  const name = `db_${randomBytes(4).toString('hex')}`;
  const on = async (database: string, text: string, values?: unknown[]) => {
    const client = await server.connect(database);
    try {
      return [await client.query(text, values)].flat().at(-1)?.rows ?? [];
    } finally {
      await client.end();
    }
  };
  await on('postgres', `CREATE DATABASE ${name}`);
  await on(name, setup);
  return {
    name,
    server,
    /** For an environment's `connections`. */
    connection: { url: `jdbc:postgresql://127.0.0.1:${server.port}/${name}`, secret: `env:${loginVariable}` },
    /** The rows of the last statement. It holds a connection only while it runs. */
    sql: (text: string, values?: unknown[]) => on(name, text, values),
  };
}

/** A throwaway server of a version from conda-forge, such as `postgresql=18.6`. */
export function startCondaPostgres(spec: string, options: PostgresOptions = {}) {
  const installed = condaFolder(spec);
  // Older builds come without time zones.
  const zones = join(installed, 'share', 'zoneinfo');
  if (!existsSync(zones)) symlinkSync('/usr/share/zoneinfo', zones);
  const folder = process.getuid?.() === 0 ? copyForAnotherUser(installed) : installed;
  return startPostgres({ ...options, bin: join(folder, 'bin') });
}

/** Under root the server runs as another user, who cannot enter root's home. */
function copyForAnotherUser(installed: string) {
  const copy = aFolder();
  chmodSync(copy, 0o755);
  for (const part of ['bin', 'lib', 'share']) {
    cpSync(join(installed, part), join(copy, part), { recursive: true, verbatimSymlinks: true });
  }
  for (const name of ['initdb', 'postgres']) relocate(join(copy, 'bin', name), installed, copy);
  return copy;
}

/** conda writes a package's folder into its programs, in room for 255 characters. This writes another in the same way. */
function relocate(file: string, from: string, to: string) {
  const program = readFileSync(file);
  for (let at = program.indexOf(`${from}/`); at >= 0; at = program.indexOf(`${from}/`, at + 1)) {
    const end = program.indexOf(0, at);
    const path = program.toString('utf8', at, end).replaceAll(from, to);
    program.fill(0, at, end).write(path, at);
  }
  writeFileSync(file, program);
}
