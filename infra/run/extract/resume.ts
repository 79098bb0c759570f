// What a run keeps of the unfinished one that it continues.
import { rulesInForce } from '../../plan/deployment.js';
import { fingerprintOf } from '../../plan/edits/fingerprint.js';
import type { Deployment, ExtractPlan, ExtractTable } from '../../plan/model/index.js';
import { digest } from '../../plan/text/digest.js';
import { mapInBatches } from '../batches.js';
import type { ExtractContext, ExtractState, Load, TableWork } from './state.js';
import { storedTable } from './stored.js';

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

export async function openState(context: ExtractContext, unfinished: ExtractState | undefined): Promise<ExtractState> {
  const { deployment, trigger } = context;
  if (!unfinished) {
    const tables = deployment.plan.tables.map((entry) => unsurveyed(deployment, entry));
    return { version: 2, restart: trigger.restart ? (trigger.tables ?? true) : false, tables };
  }
  const tables = await mapInBatches(unfinished.tables, (table) => resumed(table, context));
  const asSurveyed = unfinished.surveyedFor === digest(deployment) && tables.every((table) => table.load);
  const { version, restart, surveyedFor, turns } = unfinished;
  const through = unfinished.tables.filter(({ status, load }) => restart && status === 'SUCCESS' && load);
  const restarted = [...new Set([...(unfinished.restarted ?? []), ...through.map(({ name }) => name)])];
  return { version, restart, restarted, tables, turns, surveyedFor: asSurveyed ? surveyedFor : undefined };
}

async function resumed(table: TableWork, context: ExtractContext): Promise<TableWork> {
  const { load, status } = table;
  const afresh: TableWork = {
    ...table,
    status: 'PENDING',
    error: undefined,
    unchanged: undefined,
    skipped: undefined,
    outdated: undefined,
    load: undefined,
  };
  // Other triggers ask for all of a table, and a merge may have asked for less.
  if (!load || (load.reading === 'parts' && context.trigger.type !== 'merge')) return afresh;
  const steps = Object.fromEntries(Object.entries(load.steps).filter(([, step]) => step.error === undefined));
  const [continuedFrom] = Object.values(steps)
    .map((step) => step.startedAt)
    .sort();
  const continued = { ...load, steps, continuedFrom };
  const stored = await storedTable(context, table.name);
  const isPublished = stored?.origin?.load === load.id;
  // The steps that are left may make no commit, and only a commit puts the table's folder right.
  if (isPublished && stored.origin.complete && (stored.isDamaged || stored.wasDisturbed)) return afresh;
  if (status === 'SUCCESS') return isPublished ? { ...table, load: continued } : afresh;
  return isWorthKeeping(load) ? { ...afresh, load: continued } : afresh;
}

/** With no part read, a new survey costs nothing, and sees whatever was put right in the source. */
function isWorthKeeping({ steps }: Load): boolean {
  const ended = Object.values(steps);
  return ended.some((step) => step.error === undefined) && !ended.some((step) => step.output?.startOver);
}

/** Has the loads done again whose staged files are gone, and all that was worked out from them. */
export function forgetLostSteps({ steps }: Load, lost: readonly string[]): void {
  for (const id of Object.keys(steps)) {
    const load = id.replace(/^publish (?=\S+ part )/, 'load ');
    if (!load.startsWith('load ') || lost.includes(load)) delete steps[id];
  }
}
