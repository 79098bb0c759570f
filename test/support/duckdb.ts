import { DuckDBInstance } from '@duckdb/node-api';
import { shared } from './shared.js';

const instance = shared('duckdb', () => DuckDBInstance.create(':memory:'));

/** Rows as JSON values: big integers, decimals and times come as text. */
export async function duck(sql: string) {
  const connection = await (await instance()).connect();
  try {
    return (await connection.runAndReadAll(sql)).getRowObjectsJson();
  } finally {
    connection.closeSync();
  }
}

/** SQL that reads every file under a table's folder, as an outside reader would: `lakeTable(root, 'shop.orders')`. */
export function lakeTable(root: string, table: string) {
  const files = `${root}/lake/${table.replace('.', '/')}/**`;
  return `read_parquet('${files}', hive_partitioning = true, hive_types_autocast = false, union_by_name = true)`;
}
