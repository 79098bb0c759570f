import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { errorCode, UserError } from '../infra/plan/errors.js';
import { loadRepository } from '../infra/plan/index.js';
import { packageRoot } from '../infra/plan/package-root.js';
import { type PostgresServer, startPostgres } from './postgres-server.js';

const ENVIRONMENT_FILE = 'plans/environments/local.yaml';

/** Starts the sample shop's database, on the port where the environment `local` expects it. */
export async function startShop(): Promise<PostgresServer> {
  const url = loadRepository(process.cwd()).environments.find(({ name }) => name === 'local')?.connections.shop?.url;
  const port = Number(/^jdbc:postgresql:\/\/127\.0\.0\.1:(\d+)\/shop/.exec(url ?? '')?.[1]);
  if (!port) {
    throw new UserError(
      `The connection "shop" in ${ENVIRONMENT_FILE} is not the sample's.`,
      'Use `npx lakeplan` for a database of your own.',
    );
  }
  const server = await startPostgres({ port }).catch((error) => {
    if (errorCode(error) !== 'EADDRINUSE') throw error;
    throw new UserError(`Port ${port} is taken.`, `Stop what uses it, or change it in ${ENVIRONMENT_FILE}.`);
  });
  await runSql(server, 'postgres', 'CREATE DATABASE shop');
  await runSql(server, 'shop', await readFile(join(packageRoot(), 'demo', 'shop.sql'), 'utf8'));
  return server;
}

async function runSql(server: PostgresServer, database: string, sql: string): Promise<void> {
  const client = await server.connect(database);
  await client.query(sql).finally(() => client.end());
}
