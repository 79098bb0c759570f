// What a list of tasks asks of the connections, and which of them the windows allow.
import type { Connection } from '../../plan/model/index.js';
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
  const tables = new Map<string, { widths: number[]; atOnce: number }>();
  let min = 1;
  for (const task of tasks) {
    const use = task.uses?.find((candidate) => candidate.connection === connection.name);
    if (!use) continue;
    min = Math.max(min, use.min);
    const table = tables.get(task.table ?? task.id) ?? { widths: [], atOnce: 1 };
    table.widths.push(use.max);
    table.atOnce = Math.max(table.atOnce, task.lane?.width ?? 1);
    tables.set(task.table ?? task.id, table);
  }
  // Under a rate limit, one task reads at a time.
  const atOnce = (count: number): number => (connection.maxRowsPerSecond ? 1 : count);
  const widths = [...tables.values()].map((table) => sumOfLargest(table.widths, atOnce(table.atOnce)));
  return { min, max: Math.max(min, sumOfLargest(widths, atOnce(concurrency))) };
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

function sumOfLargest(numbers: readonly number[], count: number): number {
  return numbers
    .toSorted((a, b) => b - a)
    .slice(0, count)
    .reduce((sum, number) => sum + number, 0);
}
