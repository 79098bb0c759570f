// DuckDB's SQL for the files of one lake table, with the types that its commit gives.
import type { Column, ColumnType, Commit } from '../commit.js';

const MAX_LINE_BYTES = 64 * 2 ** 20;
const DUCKDB_NAMES: Readonly<Record<string, string>> = {
  byte: 'tinyint',
  short: 'smallint',
  long: 'bigint',
  timestamp: 'timestamptz',
  timestamp_ntz: 'timestamp',
};
/** A key and its number. DuckDB would read the number as a double, but it casts a text to a decimal exactly. */
const JSON_NUMBER = String.raw`([{,]"[^"\\]*":)(-?\d[\d.eE+-]*)`;

export function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function literal(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** For a folder of Parquet files that has no commit, as the run tables have none. */
export function plainParquetSql(files: readonly string[], isPartitioned: boolean): string {
  return `FROM read_parquet(${fileList(files)}, ${hive(isPartitioned)}, union_by_name = true)`;
}

/** `files` are the full paths of those that have rows. */
export function tableSql(commit: Commit, files: readonly string[]): string {
  const keys = commit.format === 'iceberg' ? [] : commit.partitionBy;
  const derived = keys.filter(({ transform }) => transform !== 'identity');
  const columns = [
    ...commit.schema.fields,
    ...derived.map(({ column, transform }) => ({ name: `${column}_${transform}`, type: 'string' })),
  ];
  if (files.length === 0) return `SELECT ${list(columns, (column) => typed('NULL', column))} WHERE false`;

  const stored = commit.schema.fields.filter(
    ({ name }) => !keys.some(({ column, transform }) => transform === 'identity' && column === name),
  );
  const source = `${fileList(files)}, ${hive(keys.length > 0)}`;
  if (commit.format === 'csv' || commit.format === 'json') {
    const texts = commit.format === 'csv' ? csvTexts(source, stored) : jsonTexts(source, stored);
    return `SELECT ${list(columns, fromText)} FROM (${texts})`;
  }
  // The empty side supplies a column that no file has yet.
  const none = `SELECT ${list(stored, (column) => typed('NULL', column))} WHERE false`;
  return `SELECT ${list(columns, (column) => typed(identifier(column.name), column))}
    FROM (FROM read_parquet(${source}, union_by_name = true) UNION ALL BY NAME ${none})`;
}

function csvTexts(source: string, stored: readonly Column[]): string {
  return `FROM read_csv(${source}, columns = {${list(stored, ({ name }) => `${literal(name)}: 'varchar'`)}},
    auto_detect = false, header = true, delim = ',', quote = '"', escape = '"', new_line = '\\n',
    allow_quoted_nulls = false, max_line_size = ${MAX_LINE_BYTES}, buffer_size = ${MAX_LINE_BYTES})`;
}

function jsonTexts(source: string, stored: readonly Column[]): string {
  const shape = JSON.stringify(Object.fromEntries(stored.map(({ name }) => [name, 'varchar'])));
  const hasDecimals = stored.some(({ type }) => duckdbType(type).includes('decimal('));
  const line = hasDecimals ? `regexp_replace(json, ${literal(JSON_NUMBER)}, '\\1"\\2"', 'g')` : 'json';
  return `SELECT "the row".*, * EXCLUDE ("the row") FROM (
    SELECT json_transform(${line}, ${literal(shape)}) AS "the row", * EXCLUDE (json)
    FROM read_ndjson_objects(${source}, maximum_object_size = ${MAX_LINE_BYTES}))`;
}

function fromText(column: Column): string {
  const text = identifier(column.name);
  if (column.type === 'binary') return typed(`from_base64(${text})`, column);
  return typed(typeof column.type === 'string' ? text : `${text}::json`, column);
}

function typed(value: string, { name, type }: Column): string {
  return `CAST(${value} AS ${duckdbType(type)}) AS ${identifier(name)}`;
}

function duckdbType(type: ColumnType): string {
  if (typeof type === 'string') return DUCKDB_NAMES[type] ?? type;
  if (type.type === 'array') return `${duckdbType(type.elementType)}[]`;
  if (type.type === 'map') return `map(${duckdbType(type.keyType)}, ${duckdbType(type.valueType)})`;
  return `struct(${list(type.fields, (field) => `${identifier(field.name)} ${duckdbType(field.type)}`)})`;
}

function hive(isPartitioned: boolean): string {
  return isPartitioned ? 'hive_partitioning = true, hive_types_autocast = false' : 'hive_partitioning = false';
}

/** DuckDB takes every path for a pattern. */
function fileList(files: readonly string[]): string {
  return `[${list(files, (file) => literal(file.replace(/[*?[]/g, '[$&]')))}]`;
}

function list<T>(items: readonly T[], sql: (item: T) => string): string {
  return items.map(sql).join(', ');
}
