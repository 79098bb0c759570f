import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Progress, Receipt } from '../protocol.js';
import { killGroup } from './processes.js';
import type { SparkCommand } from './toolchain/spark.js';

const LOG_TAIL_CHARACTERS = 8000;

export type JobEvent = { readonly started: string } | { readonly progress: Progress } | { readonly ended: Receipt };

/** One running Spark: `lakeplan_jobs/runtime/local_worker.py` and its JVM, in a process group of their own. */
export class SparkWorker {
  readonly pid: number;
  private readonly process: ChildProcessWithoutNullStreams;
  private log = '';
  private ended = false;
  private current?: { hear(event: JobEvent): void; finish(failure?: string): void };

  constructor({ file, args, env }: SparkCommand) {
    // Spark is ended without time to tidy up, so all its temporary files go into one folder, removed after it.
    const scratch = mkdtempSync(join(tmpdir(), 'lakeplan-spark-'));
    const SPARK_SUBMIT_OPTS = `${env.SPARK_SUBMIT_OPTS} -XX:-UsePerfData "-Djava.io.tmpdir=${scratch}"`;
    const inScratch = { ...env, SPARK_SUBMIT_OPTS, TMPDIR: scratch };
    this.process = spawn(file, [...args, scratch], { env: inScratch, cwd: scratch, detached: true });
    this.pid = this.process.pid ?? Number.NaN;
    this.process.stdin.on('error', () => this.stop());
    this.process.stderr.on('data', (chunk: Buffer) => {
      if (process.env.LAKEPLAN_DEBUG) process.stderr.write(chunk);
      this.log = (this.log + chunk).slice(-LOG_TAIL_CHARACTERS);
    });
    createInterface(this.process.stdout).on('line', (line) => {
      const event = JSON.parse(line);
      if ('finished' in event) this.current?.finish(event.finished.error);
      else this.current?.hear(event);
    });
    this.process.on('error', (error) => this.current?.finish(error.message));
    this.process.on('exit', (code, signal) => {
      this.stop();
      rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
      this.current?.finish(`Spark stopped (${signal ?? `exit code ${code}`}). ${lastWords(this.log)}`.trim());
    });
  }

  get running(): boolean {
    return !this.ended;
  }

  /** Carries out an order, and answers with what went wrong if the job did not end well. */
  async run(order: string, hear: (event: JobEvent) => void): Promise<string | undefined> {
    if (this.ended) return `Spark did not start. ${lastWords(this.log)}`.trim();
    const failure = await new Promise<string | undefined>((finish) => {
      this.current = { hear, finish };
      // Sent with each order, as a Spark that is shared can be older than a secret's variable.
      this.process.stdin.write(`${JSON.stringify({ order, variables: process.env })}\n`);
    });
    this.current = undefined;
    // Its connections go back to the budget now, so nothing of a failed job may live on.
    if (failure) this.stop();
    return failure;
  }

  stop(): void {
    if (this.ended) return;
    this.ended = true;
    if (this.process.pid) killGroup(this.process.pid);
  }
}

function lastWords(log: string): string {
  if (log.includes('OutOfMemoryError')) return 'It ran out of memory: raise LAKEPLAN_MEMORY, for example to 4g.';
  const lines = log.split('\n').filter((line) => /^\S*(Error|Exception)\b/.test(line));
  return lines.at(-1)?.slice(0, 300) ?? '';
}
