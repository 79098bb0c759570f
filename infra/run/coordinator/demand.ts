// What a list of tasks asks of the connections, and which of them the windows allow.

import type { Connection } from '../../plan/model/index.js';
import { peakOf } from '../../plan/peak.js';
import { nextOpening } from '../../plan/window.js';
import type { Task } from '../protocol.js';

export function connectionsUsedBy(tasks: readonly Task[]): string[] {
  return [...new Set(tasks.flatMap((task) => task.uses ?? []).map((use) => use.connection))].sort();
}

/** The fewest connections with which every task can run, and the most that they can use at once. */
export function demandOn(
  connection: Connection,
  tasks: readonly Task[],
  concurrency: number,
): { min: number; max: number } {
  const tables = new Map<string, { widths: number[]; parallel: number }>();
  let min = 1;
  for (const task of tasks) {
    const use = task.uses?.find((candidate) => candidate.connection === connection.name);
    if (!use) continue;
    min = Math.max(min, use.min);
    const table = tables.get(task.table ?? task.id) ?? { widths: [], parallel: 1 };
    table.widths.push(use.max);
    table.parallel = Math.max(table.parallel, task.lane?.width ?? 1);
    tables.set(task.table ?? task.id, table);
  }
  return { min, max: Math.max(min, peakOf([...tables.values()], concurrency, connection)) };
}

export interface Closure {
  readonly connection: string;
  readonly opens: Date;
}

/** The connections whose window is closed, the first to open first. */
export function closures(connections: readonly Connection[], now: Date): Closure[] {
  return connections
    .flatMap(({ name, window }) => (window ? [{ connection: name, opens: nextOpening(window, now).opens }] : []))
    .filter(({ opens }) => opens > now)
    .sort((a, b) => a.opens.getTime() - b.opens.getTime());
}

/** The tasks that use none of the closed connections, and need no task that does. */
export function tasksDespite(closed: readonly Closure[], tasks: readonly Task[]): Task[] {
  const held = new Set<string>();
  return tasks.filter((task) => {
    const waits =
      task.uses?.some((use) => closed.some(({ connection }) => connection === use.connection)) ||
      task.needs?.some((need) => held.has(need));
    if (waits) held.add(task.id);
    return !waits;
  });
}
