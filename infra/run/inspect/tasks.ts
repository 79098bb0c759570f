// What `verify`, `discover` and `doctor` share: short jobs on this machine that belong to no run.
import { UserError } from '../../plan/errors.js';
import type { Deployment, Environment, ExtractPlan } from '../../plan/model/index.js';
import type { runAdHocJob } from '../local/ad-hoc-job.js';
import type { Receipt, Task } from '../protocol.js';

export type AdHocJob = Parameters<typeof runAdHocJob>[0];

/** Where ad hoc jobs run, whatever the plan. */
export type Site = Omit<AdHocJob, 'deployment'>;

/** A task that holds one connection. */
export function taskOn(connection: string, task: { id: string; type: string; input?: object }): Task {
  return { ...task, uses: [{ connection, min: 1, max: 1 }], input: { connection, ...task.input } };
}

/** Why a task has no output, if it has none. Only a closing window keeps a task from starting. */
export function failureOf(receipt: Receipt | undefined): string | undefined {
  if (receipt?.status === 'done') return undefined;
  return receipt?.error?.message ?? "The connection's window closed first. Try again at its next opening.";
}

export function outputOf<Output>(receipt: Receipt | undefined): Output {
  const failure = failureOf(receipt);
  if (failure) throw new UserError(failure);
  return receipt?.output as Output;
}

/** Stands in for a plan, under the command's name, where a command concerns one connection or none. */
export function withoutPlan(command: string, environment: Environment, source = ''): Deployment {
  const plan: ExtractPlan = {
    kind: 'extract',
    name: command,
    file: environment.file,
    source,
    schedule: { type: 'none' },
    environments: [environment.name],
    active: false,
    concurrency: 1,
    workers: { type: 'G.1X', count: 2 },
    target: { database: command, format: 'parquet', compression: 'none', fileSizeBytes: 0 },
    tables: [],
  };
  const connections = Object.fromEntries(Object.entries(environment.connections).filter(([name]) => name === source));
  return { plan, environment: { ...environment, connections }, rules: {}, waivers: [] };
}
