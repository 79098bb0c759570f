import { appendFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { aPostgresDatabase } from '../../support/postgres.js';
import { aRepository, writeFiles } from '../../support/repository.js';
import { runPlan } from '../../support/spark.js';

const START = Date.parse('2024-01-01T00:00:00Z');

export const timeAt = (second: number) => new Date(START + second * 1000).toISOString();

/** A DMS message for the table `HR.<table>`, committed `at` seconds into 2024. */
export function change(table: string, operation: string, at: number, data: object, { before, ...metadata } = {}) {
  const transaction = { 'commit-timestamp': timeAt(at), 'transaction-id': 1, 'transaction-record-id': 1 };
  return JSON.stringify({
    data,
    'before-image': before,
    metadata: {
      timestamp: timeAt(at + 1000),
      'record-type': 'data',
      operation,
      'schema-name': 'HR',
      'table-name': table.toUpperCase(),
      ...(operation === 'load' ? {} : transaction),
      ...metadata,
    },
  });
}

/** A control record for `HR.<table>`, which DMS sent `at` seconds into 2024. */
export function control(table: string, operation: string, at: number, details = {}, metadata = {}) {
  const about = { 'record-type': 'control', operation, 'schema-name': 'HR', 'table-name': table.toUpperCase() };
  return JSON.stringify({ control: details, metadata: { timestamp: timeAt(at), ...about, ...metadata } });
}

export const tableDef = (...columns: string[]) => ({
  'table-def': { columns: Object.fromEntries(columns.map((name) => [name, { type: 'STRING', nullable: true }])) },
});

export const aTable = (name: string, settings = {}) => ({ from: `HR.${name}`, topic: 'hr', key: ['id'], ...settings });

export const aPlan = (settings: object) => ({
  kind: 'cdc',
  source: 'changes',
  target: { connection: 'warehouse', schema: 'history' },
  ...settings,
});

/** A repository with the plan `hr`, a folder to replay, and a database of its own. */
export async function aStream(plan: object, connections = {}) {
  const database = await aPostgresDatabase();
  const connect = (more = {}) => ({
    changes: { url: 'changes' },
    warehouse: database.connection,
    ...connections,
    ...more,
  });
  const root = aRepository({ connections: connect(), plans: { hr: aPlan(plan) } });
  mkdirSync(join(root, 'changes'));
  const file = (topic = 'hr') => join(root, 'changes', `${topic}.jsonl`);
  const rows = async (sql: string) => (await database.sql(sql)).map(Object.values);
  const seconds = (column: string) => `(extract(epoch FROM ${column}) - ${START / 1000})::int AS ${column}`;
  return {
    root,
    database,
    file,
    rows,
    append: (lines: string[], topic = 'hr') => appendFileSync(file(topic), lines.map((line) => `${line}\n`).join('')),
    edit: (settings: object, name = 'hr') => writeFiles(root, { [`plans/${name}.yaml`]: aPlan(settings) }),
    reconnect: (more: object) =>
      writeFiles(root, { 'plans/environments/local.yaml': { lake: 'lake', connections: connect(more) } }),
    attempt: (name = 'hr', trigger = {}) => runPlan(root, name, { trigger }),
    /** Throws unless the run succeeds. */
    async run(name = 'hr', trigger = {}) {
      const report = await runPlan(root, name, { trigger });
      if (report.status !== 'SUCCESS') throw new Error(report.error ?? report.tables.find((it) => it.error)?.error);
      return report;
    },
    /** Each version as its columns and the seconds from and to which it was valid, oldest first. */
    versions: (table: string, columns: string) =>
      rows(`SELECT ${columns}, ${seconds('valid_from')}, ${seconds('valid_to')} FROM history.${table} t
        ORDER BY t.valid_from, t.transaction_id, transaction_record_id, kafka_offset, 1`),
  };
}

export const LOADED = (Date.parse('1980-01-01T00:00:00Z') - START) / 1000;

export const tableOf = (report, name: string) => report.tables.find((table) => table.name === name);
