import { randomBytes } from 'node:crypto';
import { startPostgres } from '../../demo/postgres-server.js';
import { shared } from './shared.js';

export const sharedPostgres = shared('postgres', async () => {
  const server = await startPostgres();
  process.env.TEST_POSTGRES_LOGIN = JSON.stringify(server.login);
  return server;
});

/** A new database on the shared server, set up by `setup`. */
export async function aPostgresDatabase(setup = '') {
  const server = await sharedPostgres();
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
    connection: { url: `jdbc:postgresql://127.0.0.1:${server.port}/${name}`, secret: 'env:TEST_POSTGRES_LOGIN' },
    /** The rows of the last statement. It holds a connection only while it runs. */
    sql: (text: string, values?: unknown[]) => on(name, text, values),
  };
}
