// Finds a lake's tables, and makes them known to DuckDB as `<database>.<table>`.
import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { UserError } from '../../../plan/errors.js';
import { privateFolder, recordsLocation, tableLocation } from '../../../plan/tables/lake-layout.js';
import { mapInBatches } from '../../batches.js';
import type { Store } from '../../store/index.js';
import { visibleCommit } from '../commit.js';
import { identifier, plainParquetSql, tableSql } from './table-sql.js';

export interface TableName {
  readonly database: string;
  readonly table: string;
}

export interface OpenLake {
  readonly lake: string;
  readonly store: Store;
  /** An empty folder for DuckDB's overflow, and for copies of files on S3. */
  readonly scratch: string;
}

export class LostFile extends UserError {}

export async function tablesOf({ lake, store }: OpenLake): Promise<TableName[]> {
  const databases = (await store.folders(lake)).filter((name) => `${lake}/${name}` !== privateFolder(lake));
  const tables = await mapInBatches(databases, async (database) =>
    (await store.folders(`${lake}/${database}`)).map((table) => ({ database, table })),
  );
  return tables.flat();
}

export async function createView(duckdb: DuckDBConnection, lake: OpenLake, name: TableName): Promise<void> {
  const sql = await viewSql(lake, name);
  if (!sql) return;
  const schema = `memory.${identifier(name.database)}`;
  await duckdb.run(
    `CREATE SCHEMA IF NOT EXISTS ${schema}; CREATE OR REPLACE VIEW ${schema}.${identifier(name.table)} AS ${sql}`,
  );
}

async function viewSql(open: OpenLake, { database, table }: TableName): Promise<string | undefined> {
  const location = tableLocation(open.lake, database, table);
  const present = new Set((await open.store.list(location)).map((file) => file.path));
  const records = recordsLocation(open.lake, database, table);
  const commit = await visibleCommit(open.store, { records }, (path) => present.has(path));
  if (!commit) {
    const paths = [...present].filter((path) => path.endsWith('.parquet'));
    const isPartitioned = paths.some((path) => path.includes('='));
    return paths.length > 0 ? plainParquetSql(await localFiles(open, location, paths), isPartitioned) : undefined;
  }
  const paths = commit.files.filter((file) => file.rows > 0).map((file) => file.path);
  const lost = paths.find((path) => !present.has(path));
  if (lost)
    throw new LostFile(
      `${database}.${table} has lost its file ${lost}.`,
      `Run its plan with --table ${table} --restart.`,
    );
  return tableSql(commit, await localFiles(open, location, paths));
}

/** DuckDB reads S3 only with an extension that it would have to download, so such files are copied here. */
function localFiles({ lake, store, scratch }: OpenLake, location: string, paths: readonly string[]): Promise<string[]> {
  return mapInBatches(paths, async (path) => {
    if (!lake.startsWith('s3://')) return `${location}/${path}`;
    const copy = join(scratch, join('/', location.slice(lake.length), path));
    await mkdir(dirname(copy), { recursive: true });
    await writeFile(copy, (await store.read(`${location}/${path}`)) ?? '');
    return copy;
  });
}
