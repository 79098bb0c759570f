import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { duck, lakeTable } from '../../support/duckdb.js';
import { aRepository, writeFiles } from '../../support/repository.js';
import { runPlan } from '../../support/spark.js';

export const lines = (...records) =>
  records.map((record) => `${typeof record === 'string' ? record : JSON.stringify(record)}\n`).join('');

/** A repository whose plan `events` converts the folder `raw`. `files` are relative to that folder. */
export function aConversion(files, plan = {}, { environment = {}, guardrails = undefined } = {}) {
  const planWith = (more) => ({
    kind: 'convert',
    source: 'events',
    target: { database: 'events' },
    tables: [{ from: '*' }],
    ...plan,
    ...more,
  });
  const root = aRepository({
    connections: { events: { url: 'raw' } },
    plans: { events: planWith({}) },
    environment,
    files: guardrails ? { 'policies/guardrails.yaml': guardrails } : {},
  });
  const add = (more) => writeFiles(join(root, 'raw'), more);
  add(files);
  const sql = (table: string) => lakeTable(root, `events.${table}`);
  return {
    root,
    add,
    sql,
    expire: (path: string) => rmSync(join(root, 'raw', path), { recursive: true }),
    edit: (more) => writeFiles(root, { 'plans/events.yaml': planWith(more) }),
    /** The run's report, with its tables by name. */
    async run(trigger = {}) {
      const report = await runPlan(root, 'events', { trigger });
      return { ...report, of: Object.fromEntries(report.tables.map((table) => [table.name, table])) };
    },
    /** Rows as DuckDB prints them in JSON, so that numbers are numbers. */
    async rows(table: string, select = '*', order = 'ALL', clause = '') {
      const rows = await duck(
        `SELECT to_json(t) AS row FROM (SELECT ${select} FROM ${sql(table)} ${clause} ORDER BY ${order}) t`,
      );
      return rows.map(({ row }) => JSON.parse(row as string));
    },
    async types(table: string) {
      const columns = await duck(`DESCRIBE SELECT * FROM ${sql(table)}`);
      return Object.fromEntries(
        columns.map((column) => [column.column_name, `${column.column_type}`.replaceAll('"', '')]),
      );
    },
    /** How many different schemas its files have. */
    async schemas(table: string) {
      const [{ count }] = await duck(
        `SELECT count(DISTINCT columns)::INT AS count FROM (
           SELECT list((name, type, scale)) AS columns FROM parquet_schema('${root}/lake/events/${table}/**') GROUP BY file_name)`,
      );
      return count;
    },
  };
}

export const errorsOf = (report) =>
  [report.error, ...report.tables.map((table) => table.error && `${table.name}: ${table.error}`)].filter(Boolean);
