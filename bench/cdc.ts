import { appendFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import type pg from 'pg';
import { type PostgresServer, startPostgres } from '../demo/postgres-server.js';
import { folderWith, lakeplan, markdownTable, measure, ratio } from './measure.js';

const VERSIONS_PER_KEY = 10;
const DEPARTMENTS = 1000;
const TRIES = 3;
const LINES_PER_WRITE = 10_000;

const PLAN = {
  kind: 'cdc',
  source: 'changes',
  target: { connection: 'warehouse', schema: 'history' },
  defaults: { topic: 'hr', key: ['id'] },
  tables: [{ from: 'HR.EMPLOYEES' }, { from: 'HR.DEPARTMENTS' }],
  reports: [
    {
      name: 'staff',
      from: 'employees',
      joins: [{ table: 'departments', match: { department_id: 'id' }, type: 'left' }],
      columns: { id: 'employees.id', salary: 'employees.salary', department: 'departments.name' },
    },
  ],
};

interface Timing {
  readonly command: number;
  readonly database: number;
}

/** The same batch of updates onto a history and onto one ten times as long, each with a report on it. */
export async function benchCdc(scale = 1): Promise<string> {
  const [batch, short, long] = [Math.round(10_000 * scale), Math.round(100_000 * scale), Math.round(1_000_000 * scale)];
  const server = await startPostgres();
  try {
    const first = await timeBatch(server, short, batch);
    const second = await timeBatch(server, long, batch);
    const row = (label: string, what: keyof Timing): string[] => [
      label,
      `${first[what].toFixed(1)} s`,
      `${second[what].toFixed(1)} s`,
      ratio(second[what] / first[what], 1.5),
    ];
    const count = (number: number): string => number.toLocaleString('en-US');
    return markdownTable(
      [`${count(batch)} messages`, `onto ${count(short)} versions`, `onto ${count(long)} versions`, 'ratio'],
      [row('whole command', 'command'), row('inside PostgreSQL', 'database')],
    );
  } finally {
    await server.stop();
  }
}

/** The median of a few batches. */
async function timeBatch(server: PostgresServer, versions: number, batch: number): Promise<Timing> {
  const database = `history_${versions}`;
  await withClient(server, 'postgres', (client) => client.query(`CREATE DATABASE ${database}`));
  const warehouse = { url: `jdbc:postgresql://127.0.0.1:${server.port}/${database}`, secret: 'env:WAREHOUSE_LOGIN' };
  const root = folderWith({
    'plans/environments/local.yaml': { lake: 'lake', connections: { changes: { url: 'changes' }, warehouse } },
    'plans/bench.yaml': PLAN,
  });
  mkdirSync(join(root, 'changes'));
  const file = join(root, 'changes', 'hr.jsonl');
  const run = lakeplan(root, ['run', 'bench'], { WAREHOUSE_LOGIN: JSON.stringify(server.login) });
  const keys = versions / VERSIONS_PER_KEY;
  append(file, 0, DEPARTMENTS, (id) => message('DEPARTMENTS', 'load', 0, { id, name: `department ${id}` }));
  append(file, 0, versions, (n) => employeeChange(n, keys));
  await measure(run);

  return withClient(server, database, async (client) => {
    await client.query('VACUUM ANALYZE');
    await client.query('CHECKPOINT');
    const timings: Timing[] = [];
    for (let from = versions; timings.length < TRIES; from += batch) {
      append(file, from, from + batch, (n) => employeeChange(n, keys));
      const before = await busySeconds(client);
      const { seconds } = await measure(run);
      timings.push({ command: seconds, database: (await busySeconds(client)) - before });
    }
    await checkComplete(client, versions + TRIES * batch, keys);
    const median = (what: keyof Timing): number =>
      timings.map((timing) => timing[what]).sort((a, b) => a - b)[TRIES >> 1] ?? 0;
    return { command: median('command'), database: median('database') };
  });
}

/** Each employee is inserted, and then updated in an order that scatters a batch over the whole history. */
function employeeChange(n: number, keys: number): string {
  if (n >= keys) return message('EMPLOYEES', 'update', n, { id: (n * 7919) % keys, salary: n });
  return message('EMPLOYEES', 'insert', n, { id: n, name: `employee ${n}`, salary: n, department_id: n % DEPARTMENTS });
}

function message(table: string, operation: string, second: number, data: object): string {
  const time = new Date(Date.UTC(2026, 0, 1, 0, 0, second)).toISOString();
  const transaction = { 'commit-timestamp': time, 'transaction-id': second, 'transaction-record-id': 1 };
  const about = { timestamp: time, 'record-type': 'data', operation, 'schema-name': 'HR', 'table-name': table };
  return JSON.stringify({ data, metadata: { ...about, ...transaction } });
}

function append(file: string, from: number, to: number, line: (n: number) => string): void {
  for (let start = from; start < to; start += LINES_PER_WRITE) {
    const lines = Array.from({ length: Math.min(LINES_PER_WRITE, to - start) }, (_, index) => line(start + index));
    appendFileSync(file, `${lines.join('\n')}\n`);
  }
}

/** How long the database has spent on statements, in all sessions so far. */
async function busySeconds(client: pg.Client): Promise<number> {
  await client.query('SELECT pg_stat_force_next_flush()');
  const { rows } = await client.query('SELECT active_time FROM pg_stat_database WHERE datname = current_database()');
  return rows[0].active_time / 1000;
}

async function checkComplete(client: pg.Client, versions: number, keys: number): Promise<void> {
  for (const [table, filled] of [
    ['employees', 'name'],
    ['staff', 'department'],
  ]) {
    const { rows } = await client.query(
      `SELECT count(${filled})::int AS versions, (count(*) - count(valid_to))::int AS keys FROM history.${table}`,
    );
    if (rows[0].versions !== versions || rows[0].keys !== keys) {
      throw new Error(`${table} has ${JSON.stringify(rows[0])}, not ${versions} versions of ${keys} keys.`);
    }
  }
}

async function withClient<T>(
  server: PostgresServer,
  database: string,
  work: (client: pg.Client) => Promise<T>,
): Promise<T> {
  const client = await server.connect(database);
  try {
    return await work(client);
  } finally {
    await client.end();
  }
}
