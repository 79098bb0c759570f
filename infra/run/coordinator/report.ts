import type { RunReport } from '../platform.js';
import type { RunStatus, TableReport } from '../workflow.js';
import type { Run } from './run-record.js';
import { waitsOf } from './waits.js';

/** Why a run ends before its workflow is through. */
export interface Interruption {
  readonly status: 'FAILURE' | 'SUSPENDED';
  readonly reason: string;
}

export function reportOf(run: Run, tables: readonly TableReport[], interruption?: Interruption): RunReport {
  const ended = tables.map((table) => {
    if (table.status !== 'PENDING') return { ...table, status: table.status };
    return { ...table, status: interruption?.status ?? 'SUSPENDED', error: interruption?.reason ?? table.error };
  });
  const statuses = [interruption?.status, ...ended.map((table) => table.status)];
  return {
    run: run.id,
    plan: run.deployment.plan.name,
    environment: run.deployment.environment.name,
    trigger: run.trigger.type,
    only: run.trigger.tables,
    status: (['FAILURE', 'SUSPENDED'] as RunStatus[]).find((status) => statuses.includes(status)) ?? 'SUCCESS',
    startedAt: run.startedAt,
    endedAt: new Date().toISOString(),
    orders: run.orders,
    jobSeconds: Math.round(run.jobSeconds),
    tables: ended,
    warnings: run.warnings,
    waits: waitsOf(run),
    error: interruption?.reason,
  };
}
