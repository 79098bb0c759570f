// Chooses the steps of the next order.
import { connectionOf } from '../../plan/deployment.js';
import type { Deployment, ExtractPlan } from '../../plan/model/index.js';
import type { Task } from '../protocol.js';
import { parentsFirst, parentsOf } from './after.js';
import type { Load, TableWork } from './state.js';
import { LOAD, stepsOf, type TableTask } from './steps.js';

// An order holds its share of the source's budget until it ends, so it must end now and then.
const BYTES_OF_A_TABLE = 32 * 2 ** 30;
const SECONDS_UNDER_A_RATE_LIMIT = 1800;
const MAX_TASKS = 2000;

export function nextOrder(deployment: Deployment<ExtractPlan>, tables: readonly TableWork[]): Task[] {
  const { concurrency, source } = deployment.plan;
  const rate = connectionOf(deployment, source).maxRowsPerSecond;
  const done = new Set(tables.filter((table) => table.status === 'SUCCESS').map((table) => table.name));
  const lastSteps = new Map<string, string>();
  const tasks: Task[] = [];
  let room = rate ? 1 : concurrency;
  for (const table of parentsFirst(tables)) {
    const { load } = table;
    const parents = parentsOf(table).filter((parent) => !done.has(parent));
    const waitsFor = parents.flatMap((parent) => lastSteps.get(parent) ?? []);
    if (table.status !== 'PENDING' || !load || waitsFor.length < parents.length) continue;
    if (room <= 0 || tasks.length >= MAX_TASKS) break;
    const steps = stepsOf(deployment, table, load);
    const weight = weightOfPart(load, rate);
    const loads = Math.min(MAX_TASKS, Math.max(table.entry.parts?.parallel ?? 1, Math.ceil(1 / weight)));
    const chosen = openSteps(steps, load, loads);
    room -= weight * chosen.filter((step) => step.type === LOAD).length;
    tasks.push(...chosen.map((step) => asTask(step, load, waitsFor)));
    const last = steps.at(-1);
    if (last && chosen.includes(last)) lastSteps.set(table.name, last.id);
  }
  return tasks;
}

/** How much of an order one part fills. */
function weightOfPart({ description, parts }: Load, rate: number | undefined): number {
  const [rows, bytes] = [description.estimate.rows ?? 0, description.estimate.bytes ?? 0];
  const whole = Math.max(bytes / BYTES_OF_A_TABLE, rate ? rows / (rate * SECONDS_UNDER_A_RATE_LIMIT) : 0);
  return whole / Math.max(1, parts.length);
}

/** The steps that are not done, with at most so many loads and without those that need a later one. */
function openSteps(steps: readonly TableTask[], load: Load, loads: number): TableTask[] {
  const within = new Set(Object.keys(load.steps));
  let loadsLeft = loads;
  return steps.filter((step) => {
    if (within.has(step.id) || !step.needs.every((need) => within.has(need))) return false;
    if (step.type === LOAD && loadsLeft-- <= 0) return false;
    within.add(step.id);
    return true;
  });
}

/** `earlier` has the outputs of the steps that it needs: null for those of this order, which the job fills in. */
function asTask(step: TableTask, load: Load, waitsFor: readonly string[]): Task {
  const earlier = Object.fromEntries(step.needs.map((need) => [need, load.steps[need]?.output ?? null]));
  const needs = [...waitsFor, ...step.needs.filter((need) => !load.steps[need])];
  return { ...step, needs, input: { ...step.input, earlier } };
}
