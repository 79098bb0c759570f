// What a run keeps of the unfinished one that it continues.
import { rulesInForce } from '../../plan/deployment.js';
import { digest } from '../../plan/digest.js';
import { fingerprintOf } from '../../plan/fingerprint.js';
import type { Deployment, ExtractPlan, ExtractTable } from '../../plan/model/index.js';
import type { ExtractContext, ExtractState, Load, TableWork } from './state.js';

/** Changes with all that the work done on a table rests on: its data, its cuts and its checks. */
export function signatureOf(deployment: Deployment<ExtractPlan>, entry: ExtractTable): string {
  const { parts, expectRows, verify, incremental } = entry;
  const cuts = parts?.type === 'listed' ? parts.list.map((part) => part.expectRows) : { ...parts, parallel: undefined };
  const { sensitiveColumns } = rulesInForce(deployment, new Date());
  return digest([fingerprintOf(deployment, entry), cuts, expectRows, verify, incremental, sensitiveColumns]);
}

/** A table, or a wildcard, that the survey has yet to look at. */
export function unsurveyed(deployment: Deployment<ExtractPlan>, entry: ExtractTable, name?: string): TableWork {
  const label = name ?? entry.name ?? entry.from ?? '';
  return {
    name: label,
    sourceTable: entry.from ?? '(query)',
    lakeTable: `${deployment.plan.target.database}.${label}`,
    entry,
    signature: signatureOf(deployment, entry),
    status: 'PENDING',
  };
}

export function openState(context: ExtractContext, unfinished: ExtractState | undefined): ExtractState {
  const { deployment, trigger } = context;
  const restart = trigger.restart ?? false;
  if (!unfinished) return { restart, tables: deployment.plan.tables.map((entry) => unsurveyed(deployment, entry)) };
  const tables = unfinished.tables.map((table) => resumed(table, context));
  const asSurveyed = unfinished.surveyedFor === digest(deployment) && tables.every((table) => table.load);
  return { restart: unfinished.restart, tables, surveyedFor: asSurveyed ? unfinished.surveyedFor : undefined };
}

function resumed(table: TableWork, { trigger }: ExtractContext): TableWork {
  const { load, status } = table;
  const afresh: TableWork = { ...table, status: 'PENDING', error: undefined, unchanged: undefined, load: undefined };
  // Other triggers ask for all of a table, and a merge may have asked for less.
  if (!load || (load.reading === 'parts' && trigger.type !== 'merge')) return afresh;
  if (status !== 'FAILURE') return table;
  const steps = Object.fromEntries(Object.entries(load.steps).filter(([, step]) => step.error === undefined));
  return isWorthKeeping(load) ? { ...afresh, load: { ...load, steps } } : afresh;
}

/** With no part read, a new survey costs nothing, and sees whatever was put right in the source. */
function isWorthKeeping({ steps }: Load): boolean {
  const ended = Object.values(steps);
  return ended.some((step) => step.error === undefined) && !ended.some((step) => step.output?.startOver);
}

/** Has the steps done again whose staged files are gone, and those that were worked out from them. */
export function forgetLostSteps({ steps }: Load, lost: readonly string[]): void {
  for (const [id, { output }] of Object.entries(steps)) {
    const isDerived = output?.duplicates !== undefined || output?.deletedRows !== undefined;
    if (isDerived || lost.includes(id)) delete steps[id];
  }
}
