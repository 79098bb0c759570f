import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Progress, Receipt } from '../protocol.js';
import { killGroup } from './processes.js';
import type { JobCommand } from './toolchain/job-command.js';

const LOG_TAIL_CHARACTERS = 8000;

export type JobEvent = { readonly started: string } | { readonly progress: Progress } | { readonly ended: Receipt };

/** `lakeplan_jobs/runtime/local_worker.py`, and the JVM that it may start, in a process group of their own. */
export class LocalWorker {
  readonly pid: number;
  private readonly process: ChildProcessWithoutNullStreams;
  private log = '';
  private ended = false;
  private askedForSpark = false;
  private current?: { hear(event: JobEvent): void; finish(failure?: string): void; fail(error: unknown): void };

  /** @param provideSpark installs Spark when the job asks for it, and answers with the variables that find it. */
  constructor(
    { file, args, env }: JobCommand,
    private readonly provideSpark: () => Promise<NodeJS.ProcessEnv> = async () => ({}),
  ) {
    // The job is ended without time to tidy up, so all its temporary files go into one folder, removed after it.
    const scratch = mkdtempSync(join(tmpdir(), 'lakeplan-job-'));
    this.process = spawn(file, [...args, scratch], { env: { ...env, TMPDIR: scratch }, cwd: scratch, detached: true });
    this.pid = this.process.pid ?? Number.NaN;
    this.process.stdin.on('error', () => this.stop());
    this.process.stderr.on('data', (chunk: Buffer) => {
      if (process.env.LAKEPLAN_DEBUG) process.stderr.write(chunk);
      this.log = (this.log + chunk).slice(-LOG_TAIL_CHARACTERS);
    });
    createInterface(this.process.stdout).on('line', (line) => {
      const event = JSON.parse(line);
      if ('finished' in event) this.current?.finish(event.finished.error);
      else if ('needsSpark' in event) void this.sendSpark();
      else this.current?.hear(event);
    });
    this.process.on('error', (error) => this.current?.finish(error.message));
    this.process.on('exit', (code, signal) => {
      this.stop();
      rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
      this.current?.finish(
        `${this.askedForSpark ? 'Spark' : 'The job'} stopped (${signal ?? `exit code ${code}`}). ${lastWords(this.log)}`.trim(),
      );
    });
  }

  get running(): boolean {
    return !this.ended;
  }

  get hasSpark(): boolean {
    return this.running && this.askedForSpark;
  }

  /** Carries out an order, and answers with what went wrong if the job did not end well. */
  async run(order: string, hear: (event: JobEvent) => void): Promise<string | undefined> {
    if (this.ended) return `The job did not start. ${lastWords(this.log)}`.trim();
    const failure = await new Promise<string | undefined>((finish, fail) => {
      this.current = { hear, finish, fail };
      // Sent with each order, as a worker that is shared can be older than a secret's variable.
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

  private async sendSpark(): Promise<void> {
    this.askedForSpark = true;
    try {
      this.process.stdin.write(`${JSON.stringify({ spark: await this.provideSpark() })}\n`);
    } catch (error) {
      this.stop();
      this.current?.fail(error);
    }
  }
}

function lastWords(log: string): string {
  if (log.includes('OutOfMemoryError')) return 'It ran out of memory: raise LAKEPLAN_MEMORY, for example to 4g.';
  const lines = log.split('\n').filter((line) => /^\S*(Error|Exception)\b/.test(line));
  return lines.at(-1)?.slice(0, 300) ?? '';
}
