// SQL over a lake, on this machine.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import {
  type DuckDBConnection,
  DuckDBInstance,
  type DuckDBResultReader,
  DuckDBTimestampTZValue,
  type Json,
} from '@duckdb/node-api';
import { explain, UserError } from '../../../plan/errors.js';
import { closest, didYouMean } from '../../../plan/text/suggest.js';
import type { Store } from '../../store/index.js';
import { literal } from './table-sql.js';
import { toDisplayed, toJson } from './values.js';
import { createView, LostFile, type OpenLake, type TableName, tablesOf } from './views.js';

const ATTEMPTS = 3;
/** DuckDB's own answer to it lists only one database. */
const SHOW_TABLES = /^\s*show\s+tables\s*;?\s*$/i;
const ALL_TABLES = `SELECT table_schema || '.' || table_name AS name FROM information_schema.tables ORDER BY name`;
const ASKS_FOR_ALL_TABLES = /^\s*show\b|information_schema|\bduckdb_/i;

export interface QueryResult {
  /** No two are the same. */
  readonly columns: readonly string[];
  readonly rows: readonly (readonly Json[])[];
}

export type Query = (sql: string, options?: { readonly forDisplay?: boolean }) => Promise<QueryResult>;

/** Runs one statement that only reads. With `forDisplay`, decimals are text with all their places. */
export function queryLake(store: Store, lake: string, ...statement: Parameters<Query>): Promise<QueryResult> {
  return withLake(store, lake, (query) => query(...statement));
}

/** For many statements, one after the other. DuckDB starts once, and the tables are listed once. */
export async function withLake<T>(store: Store, lake: string, work: (query: Query) => Promise<T>): Promise<T> {
  const scratch = await mkdtemp(join(tmpdir(), 'lakeplan-query-'));
  const instance = await DuckDBInstance.create(':memory:', {
    autoinstall_known_extensions: 'false',
    temp_directory: join(scratch, '.overflow'),
  });
  const duckdb = await instance.connect();
  try {
    await duckdb.run("SET TimeZone = 'UTC'");
    DuckDBTimestampTZValue.timezoneOffsetInMinutes = 0;
    const open = { lake, store, scratch };
    let tables: Promise<TableName[]> | undefined;
    return await work(async (sql, { forDisplay = false } = {}) => {
      await refuseUnlessQuery(duckdb, sql);
      tables ??= tablesOf(open);
      const result = await run(duckdb, open, await tables, sql);
      return {
        columns: result.deduplicatedColumnNames(),
        rows: result.convertRows<Json>(forDisplay ? toDisplayed : toJson),
      };
    });
  } finally {
    duckdb.closeSync();
    instance.closeSync();
    await rm(scratch, { recursive: true, force: true });
  }
}

/** DuckDB serializes nothing but queries, so its own parser decides. */
async function refuseUnlessQuery(duckdb: DuckDBConnection, sql: string): Promise<void> {
  const [row] = (await duckdb.runAndReadAll(`SELECT json_serialize_sql(${literal(sql)})`)).getRows();
  const parsed = JSON.parse(`${row?.[0]}`);
  if (parsed.error_type === 'parser') throw new UserError(`The SQL is not valid: ${parsed.error_message}.`);
  if (parsed.error || parsed.statements.length !== 1) {
    throw new UserError('`query` only reads.', 'Give it one SELECT, DESCRIBE, SUMMARIZE or SHOW statement.');
  }
}

async function run(
  duckdb: DuckDBConnection,
  lake: OpenLake,
  tables: readonly TableName[],
  sql: string,
): Promise<DuckDBResultReader> {
  for (let attempt = 1; ; attempt++) {
    try {
      for (const name of tablesMeant(sql, tables)) await createView(duckdb, lake, name);
      return await duckdb.runAndReadAll(SHOW_TABLES.test(sql) ? ALL_TABLES : sql);
    } catch (error) {
      // A run may have swapped a table since its files were listed.
      if (attempt < ATTEMPTS && (error instanceof LostFile || explain(error).startsWith('IO Error'))) continue;
      if (error instanceof UserError) throw error;
      const missing = /^Catalog Error: Table with name "?(.+?)"? does not exist/.exec(explain(error))?.[1];
      throw missing ? noSuchTable(lake, missing, tables) : new UserError(explain(error));
    }
  }
}

/** Only the tables that the text can mean are opened, so that hundreds of others cost nothing. */
function tablesMeant(sql: string, tables: readonly TableName[]): readonly TableName[] {
  if (ASKS_FOR_ALL_TABLES.test(sql)) return tables;
  const wordsOf = (text: string): string[] => text.toLowerCase().match(/[\p{L}\p{N}_]+/gu) ?? [];
  const written = new Set(wordsOf(sql));
  return tables.filter(({ database, table }) => wordsOf(`${database}.${table}`).every((word) => written.has(word)));
}

function noSuchTable({ lake }: OpenLake, written: string, tables: readonly TableName[]): UserError {
  if (tables.length === 0) return new UserError(`The lake ${lake} has no tables yet.`, 'Run a plan first.');
  const names = tables.map(({ database, table }) => `${database}.${table}`);
  const likely = closest(
    written.split('.').at(-1) ?? '',
    tables.map(({ table }) => table),
  );
  const meant = names.filter((name) => name.endsWith(`.${likely}`));
  return new UserError(
    `There is no table "${written}".`,
    likely ? `Did you mean ${meant.join(' or ')}?` : didYouMean(written, names),
  );
}
