// The application's side of each database: one session that writes, and the SQL in which the databases differ.
import { aMySqlDatabase, type MySqlVersion, needsMySql } from '../support/mysql.js';
import { aPostgres18Database, aPostgresDatabase, needsPostgres18 } from '../support/postgres.js';
import { type Row, rowOf } from './rows.js';

export interface Session {
  readonly connection: object;
  /** Starts the names of the schemas that it makes. */
  readonly prefix: string;
  readonly types: { readonly caseless: string; readonly instant: string };
  run(sql: string): Promise<void>;
  read(table: string): Promise<{ columns: string[]; rows: Row[] }>;
  /** Until `unlock`, nobody else can read the table. Then all that was done to it shows at once. */
  lock(table: string): Promise<void>;
  unlock(): Promise<void>;
  isWaitedFor(): Promise<boolean>;
  retype(table: string, column: string, type: string): string;
  /** Gives the table new storage, and the same rows. */
  rewrite(table: string): string;
  /** Puts `<table>_next` in the table's place, in one step. */
  replace(table: string): string[];
  copyDefinition(table: string): string;
  close(): Promise<void>;
}

export const SERVERS = {
  PostgreSQL: { needs: () => {}, open: () => onPostgres(aPostgresDatabase) },
  'MySQL 8.4': { needs: () => needsMySql('8.4'), open: () => onMySql('8.4') },
  'PostgreSQL 18': { needs: needsPostgres18, open: () => onPostgres(aPostgres18Database) },
  'MySQL 8.0': { needs: () => needsMySql('8.0'), open: () => onMySql('8.0') },
};

/** As a careful DBA does: DDL that waits for a reader holds up everyone behind it, so it gives up and tries again. */
async function patiently<T>(attempt: () => Promise<T>): Promise<T> {
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (!['55P03', 'ER_LOCK_WAIT_TIMEOUT'].includes(error.code)) throw error;
    }
  }
}

async function onPostgres(aDatabase: typeof aPostgresDatabase): Promise<Session> {
  const { name, server, connection, sql } = await aDatabase('CREATE EXTENSION citext');
  const client = await server.connect(name);
  await client.query("SET lock_timeout = '2s'; SET TimeZone = 'UTC'");
  return {
    connection,
    prefix: 'shop',
    types: { caseless: 'citext', instant: 'timestamptz' },
    run: async (text) => void (await patiently(() => client.query(text))),
    async read(table) {
      const { fields, rows } = await client.query(`SELECT * FROM ${table} ORDER BY id`);
      return { columns: fields.map((field) => field.name), rows: rows.map(rowOf) };
    },
    lock: async (table) => void (await patiently(() => client.query(`ROLLBACK; BEGIN; LOCK TABLE ${table}`))),
    unlock: async () => void (await client.query('COMMIT')),
    isWaitedFor: async () => (await client.query('SELECT FROM pg_locks WHERE NOT granted')).rows.length > 0,
    retype: (table, column, type) => `ALTER TABLE ${table} ALTER ${column} TYPE ${type}`,
    rewrite: (table) => `VACUUM FULL ${table}`,
    replace: (table) => [`DROP TABLE ${table}; ALTER TABLE ${table}_next RENAME TO ${table.split('.')[1]}`],
    copyDefinition: (table) => `CREATE TABLE ${table}_next (LIKE ${table} INCLUDING ALL)`,
    async close() {
      await client.end();
      await sql('DROP SCHEMA IF EXISTS shop_old, shop_new CASCADE');
    },
  };
}

async function onMySql(version: MySqlVersion): Promise<Session> {
  const { name, server, connection, sql } = await aMySqlDatabase(version);
  const client = await server.connect(name);
  await client.query("SET lock_wait_timeout = 2, time_zone = '+00:00'");
  const run = async (text: string) => void (await patiently(() => client.query(text)));
  const instant = (text: string | null) => text && new Date(`${text}Z`);
  return {
    connection,
    prefix: name,
    types: { caseless: 'varchar(40) COLLATE utf8mb4_0900_ai_ci', instant: 'timestamp(3) NULL' },
    run,
    async read(table) {
      const [rows, fields] = await client.query({ sql: `SELECT * FROM ${table} ORDER BY id`, dateStrings: true });
      return {
        columns: fields.map((field) => field.name),
        rows: rows.map((row) =>
          rowOf({ ...row, updated_at: instant(row.updated_at), touched_at: instant(row.touched_at) }),
        ),
      };
    },
    lock: (table) => run(`LOCK TABLES ${table} WRITE`),
    unlock: () => run('UNLOCK TABLES'),
    isWaitedFor: async () => (await client.query('SHOW PROCESSLIST'))[0].some(({ State }) => /lock/.test(State)),
    retype: (table, column, type) => `ALTER TABLE ${table} MODIFY ${column} ${type}`,
    rewrite: (table) => `OPTIMIZE TABLE ${table}`,
    replace: (table) => [
      `RENAME TABLE ${table} TO ${table}_last, ${table}_next TO ${table}`,
      `DROP TABLE ${table}_last`,
    ],
    copyDefinition: (table) => `CREATE TABLE ${table}_next LIKE ${table}`,
    async close() {
      await client.end();
      await sql(`DROP DATABASE IF EXISTS ${name}_old; DROP DATABASE IF EXISTS ${name}_new`);
    },
  };
}
