// `run --sample`: the plan as a trial reads it.

import { maskOf } from '../../plan/check/extract.js';
import type { ExtractTable } from '../../plan/model/index.js';
import { isListed } from '../../plan/tables/columns.js';
import { sampleDatabase } from '../../plan/tables/lake-layout.js';
import type { ExtractContext, TableWork } from './state.js';
import { storedTable } from './stored.js';

/** The context itself, unless the run is a trial. */
export function withTrialPlan(context: ExtractContext): ExtractContext {
  return context.trigger.sample ? forTrials(context) : context;
}

/** A trial from before a mask was added still shows the values. */
export async function warnOfClearSample(context: ExtractContext, { name, entry }: TableWork): Promise<void> {
  const trial = forTrials(context);
  const sampled = (await storedTable(trial, name))?.origin?.description.columns.columns ?? [];
  const column = sampled.find(
    ({ mask, source }) => !mask && (maskOf(entry, source.name) || !isListed(entry, source.name)),
  );
  if (!column) return;
  context.warn(
    `An earlier trial has left "${column.name}" in clear in ${trial.deployment.plan.target.database}.${name}. Run the plan with --table ${name} --sample 1 to replace it.`,
  );
}

function forTrials(context: ExtractContext): ExtractContext {
  const { deployment } = context;
  const { target, tables } = deployment.plan;
  const plan = {
    ...deployment.plan,
    target: { ...target, database: sampleDatabase(target.database) },
    tables: tables.map(forTrial),
  };
  return { ...context, deployment: { ...deployment, plan } };
}

/** All that shapes a row stays. What only holds for the whole table goes. */
function forTrial(entry: ExtractTable): ExtractTable {
  return { ...entry, after: [], expectRows: undefined, verify: 'counts', read: { ...entry.read, connections: 1 } };
}
