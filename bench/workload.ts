// What a load costs the database's own work: pgbench at a fixed rate beside it, and an ALTER TABLE during it.
import { execFile } from 'node:child_process';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { promisify } from 'node:util';
import { UserError } from '../infra/plan/errors.js';
import { Contest } from './contest.js';
import { type Command, checkComplete, folderWith, markdownTable, measure, ratio } from './measure.js';
import { sparkPeer } from './peers.js';
import type { Source } from './source.js';

const TABLE = 'beside';
const ROWS = 1_000_000;
const SECONDS = 20;
const LEAST_SECONDS = 3;
const TRANSACTIONS_A_SECOND = 300;
const ALTERS = 2;
const MOST_LATENCY = 1.5;
const MOST_SECONDS_WAITED = 10;
const IS_READ = `SELECT count(*) FROM pg_locks WHERE relation = '${TABLE}'::regclass AND pid <> pg_backend_pid()`;

type Load = (output: string) => Command | Promise<Command>;

interface Workload {
  readonly throughput: number;
  /** In milliseconds, from when each transaction was due. */
  readonly p99: number;
}

export async function benchWorkload(source: Source, scale: number): Promise<string> {
  const rows = Math.round(ROWS * scale);
  const seconds = Math.max(LEAST_SECONDS, Math.round(SECONDS * scale));
  await source.createTable(TABLE, rows);
  await pgbench(source, ['--initialize', `--scale=${Math.ceil(10 * scale)}`, '--quiet']);
  await source.client.query('CHECKPOINT');
  const bench = new WorkloadBench(source, seconds, await source.first(`SELECT count(*), sum(id) FROM ${TABLE}`));
  const contest = new Contest(source);
  const entry = { from: TABLE, read: { connections: 2 } };
  const limits = { maxRowsPerSecond: Math.ceil(rows / seconds), backOff: { activeSessions: 6 } };
  const loads: [string, Load, number?][] = [
    ['the usual Spark recipe', (output) => sparkPeer(['usual', source.url, TABLE, output])],
    ['lakeplan, no limits', (output) => contest.lakeplanInto(output, entry)],
    [
      `lakeplan, ${limits.maxRowsPerSecond.toLocaleString('en-US')} rows a second and \`backOff\``,
      (output) => contest.lakeplanInto(output, entry, limits),
      MOST_LATENCY,
    ],
  ];
  // The first transactions after a checkpoint write whole pages to the log.
  await pgbench(source, ['--no-vacuum', '--client=2', `--time=${Math.ceil(seconds / 4)}`]);
  const alone = await bench.workload();
  const lines = [['no load', alone.throughput.toFixed(0), `${alone.p99.toFixed(1)} ms`, '', '']];
  for (const [name, load, limit] of loads) {
    const { throughput, p99 } = await bench.workloadBeside(load);
    const wait = await bench.longestAlter(load);
    lines.push([
      name,
      throughput.toFixed(0),
      `${p99.toFixed(1)} ms`,
      ratio(p99 / alone.p99, limit),
      wait === undefined ? 'none: the read was too short' : ratio(wait, limit && MOST_SECONDS_WAITED),
    ]);
  }
  const header = ['', `transactions a second, of ${TRANSACTIONS_A_SECOND}`, '99th percentile', 'to no load'];
  return markdownTable([...header, 'longest wait of an `ALTER`, in seconds'], lines);
}

class WorkloadBench {
  constructor(
    private readonly source: Source,
    private readonly seconds: number,
    private readonly expected: readonly string[],
  ) {}

  async workload(): Promise<Workload> {
    const folder = folderWith();
    const pace = [`--rate=${TRANSACTIONS_A_SECOND}`, `--time=${this.seconds}`, '--client=8', '--random-seed=1'];
    await pgbench(this.source, ['--no-vacuum', ...pace, '--log', `--log-prefix=${join(folder, 'log')}`]);
    const lines = readdirSync(folder).flatMap((name) => readFileSync(join(folder, name), 'utf8').trim().split('\n'));
    const latencies = lines.map((line) => Number(line.split(' ')[2]) / 1000).sort((a, b) => a - b);
    return { throughput: latencies.length / this.seconds, p99: latencies[Math.floor(latencies.length * 0.99)] ?? 0 };
  }

  /** A load that ends before the workload does is started again. */
  async workloadBeside(load: Load): Promise<Workload> {
    const [workload, ends] = [this.workload(), Date.now() + this.seconds * 1000];
    const outputs = [];
    while (Date.now() < ends) outputs.push(await this.run(load));
    for (const output of outputs) await this.check(output);
    return workload;
  }

  /** In seconds. Each ALTER is sent while the load holds the table, and changes none of its rows or columns. */
  async longestAlter(load: Load): Promise<number | undefined> {
    const running = this.run(load);
    const ended = running.then(() => true);
    const waits: number[] = [];
    for (let held = 0; waits.length < ALTERS && !(await Promise.race([ended, setTimeout(50, false)]));) {
      held = (await this.source.first(IS_READ))[0] === '0' ? 0 : held + 1;
      // Past the load's first short queries.
      if (held < 6) continue;
      const sent = performance.now();
      await this.source.client.query(`ALTER TABLE ${TABLE} ALTER COLUMN note DROP DEFAULT`);
      waits.push((performance.now() - sent) / 1000);
      held = 0;
    }
    await this.check(await running);
    return waits.length > 0 ? Math.max(...waits) : undefined;
  }

  /** A load's own work would be on another machine, so here it gets only the time that the others leave. */
  private async run(load: Load): Promise<string> {
    const output = join(folderWith(), 'lake');
    const { file, args, env } = await load(output);
    await measure({ file: 'nice', args: ['-n', '19', file, ...args], env });
    return output;
  }

  private async check(output: string): Promise<void> {
    const isLake = readdirSync(output).includes('bench');
    await checkComplete(isLake ? join(output, 'bench') : output, 'count(*), sum(id)', this.expected);
    rmSync(output, { recursive: true });
  }
}

async function pgbench({ url }: Source, args: readonly string[]): Promise<void> {
  try {
    await promisify(execFile)('pgbench', [...args, url]);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    throw new UserError('This benchmark needs pgbench.', 'It comes with PostgreSQL: put it on the PATH.');
  }
}
