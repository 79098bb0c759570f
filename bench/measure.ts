import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { packageRoot } from '../infra/plan/package-root.js';

export interface Command {
  readonly file: string;
  readonly args: readonly string[];
  readonly env?: NodeJS.ProcessEnv;
}

export interface Measured {
  readonly seconds: number;
  /** Of the command and all that it started, together. Linux only: elsewhere 0. */
  readonly peakMegabytes: number;
}

/** Holds all files of one benchmark run. */
export const SCRATCH = mkdtempSync(join(tmpdir(), 'lakeplan-bench-'));

const TURNS = 3;

/** Runs each in turn, three times over, so that a noisy minute hits all alike. Answers with each one's median run. */
export async function inTurns<T extends Measured>(each: readonly (() => Promise<T>)[]): Promise<T[]> {
  const results: T[][] = each.map(() => []);
  for (let turn = 0; turn < TURNS; turn++) {
    for (const [place, run] of each.entries()) results[place]?.push(await run());
  }
  return results.flatMap((runs) => runs.sort((a, b) => a.seconds - b.seconds)[TURNS >> 1] ?? []);
}

/** Times a whole command, from its start to its exit. */
export async function measure({ file, args, env }: Command): Promise<Measured> {
  const started = performance.now();
  const child = spawn(file, args, { cwd: SCRATCH, env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (chunk) => {
      output = (output + chunk).slice(-4000);
    });
  }
  let peakMegabytes = 0;
  const sampling = setInterval(() => {
    peakMegabytes = Math.max(peakMegabytes, megabytesOf(`${child.pid}`));
  }, 100);
  const [code] = await once(child, 'exit').finally(() => clearInterval(sampling));
  if (code !== 0) throw new Error(`${[file, ...args].join(' ')} failed:\n${output}`);
  return { seconds: (performance.now() - started) / 1000, peakMegabytes };
}

function megabytesOf(pid: string): number {
  try {
    const own = Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0) / 1024;
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean);
    return children.reduce((sum, child) => sum + megabytesOf(child), own);
  } catch {
    return 0;
  }
}

export function lakeplan(root: string, args: readonly string[], env: NodeJS.ProcessEnv = {}): Command {
  return { file: process.execPath, args: [join(packageRoot(), 'dist/scripts/lakeplan.js'), '-C', root, ...args], env };
}

/** A new folder with the given files, each written as JSON, which is YAML too. */
export function folderWith(files: Readonly<Record<string, object>> = {}): string {
  const root = mkdtempSync(join(SCRATCH, 'case-'));
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), JSON.stringify(content, undefined, 2));
  }
  return root;
}

/** The first row of a DuckDB query, as text. */
export async function duck(sql: string): Promise<string[]> {
  const instance = await DuckDBInstance.create(':memory:');
  try {
    return ((await (await instance.connect()).runAndReadAll(sql)).getRowsJson()[0] ?? []).map(String);
  } finally {
    instance.closeSync();
  }
}

/** Throws unless the Parquet files under a folder give the expected aggregates: a fast wrong answer is no result. */
export async function checkComplete(folder: string, aggregates: string, expected: readonly string[]): Promise<void> {
  const found = await duck(`SELECT ${aggregates} FROM read_parquet('${folder}/**/*.parquet', union_by_name = true)`);
  if (found.join() !== expected.join())
    throw new Error(`${folder} holds ${found.join(', ')}, not ${expected.join(', ')}.`);
}

export function markdownTable(header: readonly string[], rows: readonly (readonly (string | number)[])[]): string {
  return [header, header.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n');
}

/** `0.48 (at most 0.55: holds)`. */
export function ratio(value: number, limit?: number): string {
  if (limit === undefined) return value.toFixed(2);
  return `${value.toFixed(2)} (at most ${limit}: ${value <= limit ? 'holds' : 'MISSED'})`;
}
