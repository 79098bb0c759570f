import { expect } from 'vitest';
import { queryLake } from '../../infra/run/lake/query/index.js';
import { openStore } from '../../infra/run/store/index.js';
import { duck, lakeTable } from './duckdb.js';
import { aPostgresDatabase } from './postgres.js';
import { aRepository, writeFiles } from './repository.js';
import { runPlan } from './spark.js';

/** A repository whose plan `shop` extracts from a database into `raw`. Each `run` may bring other `tables`. */
export function anExtractOf<Database extends { connection: object }>(
  database: Database,
  { connection = {}, plan = {}, environment = {}, files = {} } = {},
) {
  const connect = (settings: object) => ({ shop: { ...database.connection, ...settings } });
  const root = aRepository({ connections: connect(connection), environment, files });
  const write = (tables: object[], name = 'shop') =>
    writeFiles(root, {
      [`plans/${name}.yaml`]: { kind: 'extract', source: 'shop', target: { database: 'raw' }, ...plan, tables },
    });
  return {
    ...database,
    root,
    write,
    reconnect: (settings: object) =>
      writeFiles(root, {
        'plans/environments/local.yaml': { lake: 'lake', connections: connect(settings), ...environment },
      }),
    async run(tables?: object[], options: Parameters<typeof runPlan>[2] = {}) {
      if (tables) write(tables);
      const started: string[] = [];
      const hear = (event) => {
        if ('started' in event) started.push(event.started);
        options.hear?.(event);
      };
      const report = await runPlan(root, 'shop', { ...options, hear });
      const table = Object.fromEntries(report.tables.map((one) => [one.name, one]));
      return { ...report, table, loads: started.filter((task) => task.startsWith('load ')).sort() };
    },
    /** `what` is a select list; `rest` follows the table. */
    lake: (table: string, what = '*', rest = 'ORDER BY ALL') =>
      duck(`SELECT ${what} FROM ${lakeTable(root, `raw.${table}`)} ${rest}`),
    /** As `lakeplan query` answers, for any format. */
    query: async (sql: string) => (await queryLake(openStore(), `${root}/lake`, sql)).rows,
    async ids(table: string) {
      return (await this.lake(table, 'id::int AS id')).map((row) => row.id);
    },
  };
}

export async function aPostgresExtract(setup: string, options?: Parameters<typeof anExtractOf>[1]) {
  return anExtractOf(await aPostgresDatabase(setup), options);
}

export function expectSuccess(report: { status: string; error?: string; tables: readonly { error?: string }[] }) {
  expect([report.error, ...report.tables.map((table) => table.error)].filter(Boolean)).toEqual([]);
  expect(report.status).toBe('SUCCESS');
}

export function range(first: number, last: number) {
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
}

/** A PostgreSQL `where` that passes the survey, and fails the count of each part with an id in the table `faults`. */
export function failingAtFaults(table: string) {
  const isFault = `f.id = ${table}.id AND current_query() LIKE 'SELECT COUNT%'`;
  return `1 / (SELECT 1 - count(*) FROM faults f WHERE ${isFault}) = 1`;
}
