import { explain } from '../../plan/errors.js';
import type { Receipt, Task } from '../protocol.js';

/** One line of `lakeplan doctor`. */
export interface Check {
  readonly name: string;
  readonly status: 'ok' | 'warning' | 'failed';
  /** What was found and, unless all is well, what to do. */
  readonly detail: string;
}

/** Tasks for a job, and what their receipts mean. A Glue job takes minutes to start, so probes share one. */
export interface Probe {
  readonly tasks: readonly Task[];
  checks(receipts: ReadonlyMap<string, Receipt>): Check[] | Promise<Check[]>;
}

/** A check that passes with what `look` answers, or fails with what it throws. */
export async function checked(name: string, look: () => Promise<string>): Promise<Check> {
  try {
    return { name, status: 'ok', detail: await look() };
  } catch (error) {
    return { name, status: 'failed', detail: explain(error) };
  }
}
