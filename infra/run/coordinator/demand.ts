// What a list of tasks asks of the connections, and which of them the windows allow.

import { isWatched, snapshotHolderWatches } from '../../plan/load/giving-way.js';
import { peakOf } from '../../plan/load/peak.js';
import type { Connection } from '../../plan/model/index.js';
import { nextOpening } from '../../plan/timing/window.js';
import type { ConnectionUse, Task } from '../protocol.js';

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
  const max = Math.max(min, peakOf([...tables.values()], concurrency, connection));
  const reads = readsOf(connection, tasks);
  if (reads.length === 0 || !isWatched(connection)) return { min, max };
  if (snapshotHolderWatches(connection) && reads.some((use) => use.holdsSnapshot)) return { min, max };
  return { min: Math.max(min, Math.min(min + 1, connection.maxConnections)), max: max + 1 };
}

/** The uses of a connection that give way to the database's own work. */
export function readsOf({ name }: Connection, tasks: readonly Task[]): ConnectionUse[] {
  return tasks.flatMap((task) => task.uses ?? []).filter((use) => use.reads && use.connection === name);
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
export function tasksDespite(closed: readonly { readonly connection: string }[], tasks: readonly Task[]): Task[] {
  const held = new Set<string>();
  return tasks.filter((task) => {
    const waits =
      task.uses?.some((use) => closed.some(({ connection }) => connection === use.connection)) ||
      task.needs?.some((need) => held.has(need));
    if (waits) held.add(task.id);
    return !waits;
  });
}
