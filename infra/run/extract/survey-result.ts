// Turns what the survey found into the run's work.
import { couldSupply } from '../../plan/check/wildcard.js';
import { explain, UserError } from '../../plan/errors.js';
import type { ExtractTable } from '../../plan/model/index.js';
import { mapInBatches } from '../batches.js';
import { checkChosenExist, isChosen } from '../chosen-tables.js';
import { isPartial } from '../coordinator/run-record.js';
import type { SurveyEntry, SurveyInput, SurveyOutput } from '../protocol/extract.js';
import { pastRuns } from '../records/history.js';
import { failUnmeetableWaits } from './after.js';
import { guardedTables, lostMask } from './guards.js';
import { plannedLoad } from './planned-load.js';
import { unsurveyed } from './resume.js';
import { warnOfClearSample } from './sample.js';
import { type ExtractContext, type ExtractState, isRestarted, type TableWork } from './state.js';
import { lastOrigin } from './stored.js';

const RUNS_SEARCHED = 5;

export async function surveyedTables(
  context: ExtractContext,
  state: ExtractState,
  { entries, postponed }: SurveyInput,
  output: SurveyOutput,
): Promise<TableWork[]> {
  const { deployment, trigger } = context;
  const before = new Map(state.tables.map((table) => [table.name, table]));
  const guarded = guardedTables(deployment, output);
  for (const warning of guarded.warnings) context.warn(warning);
  checkChosenExist(
    deployment.plan,
    trigger,
    guarded.tables.map(({ name }) => name),
  );
  const tables = await mapInBatches(guarded.tables, async (found): Promise<TableWork> => {
    const { name, sourceTable, description } = found;
    const entry = deployment.plan.tables[found.entry] as ExtractTable;
    const { intents } = entries[found.entry] as SurveyEntry;
    const intent =
      Object.hasOwn(intents, name) && intents[name]?.sourceTable === sourceTable ? intents[name] : undefined;
    const table = { ...unsurveyed(deployment, entry, name), sourceTable, outdated: before.get(name)?.outdated };
    if (!isChosen(trigger, name)) return { ...table, status: 'SUCCESS', skipped: true };
    if (found.error !== undefined) return { ...table, status: 'FAILURE', error: found.error };
    if (postponed?.includes(name)) return { ...table, ...before.get(name), entry, sourceTable, load: undefined };
    if (intent?.reading === 'begun') return { ...table, ...before.get(name), entry };
    try {
      await context.tables(deployment.plan.target.database).own(name);
      if (!description) return { ...table, status: 'SUCCESS', unchanged: true };
      const earlier = Object.keys(entry.mask).length > 0 ? await lastOrigin(context, name) : undefined;
      const error = earlier && lostMask(entry, earlier.description, description);
      if (error) return { ...table, status: 'FAILURE', error };
      const restart = isRestarted(state, name) || trigger.sample !== undefined;
      const load = await plannedLoad(context, entry, { ...found, description }, intent, restart);
      if (load.purge && !trigger.sample) await warnOfClearSample(context, table);
      // A trial takes the rows of all parts in one query.
      return { ...table, load, ...(found.sample && { entry: { ...entry, parts: undefined } }) };
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      return { ...table, status: 'FAILURE', error: explain(error) };
    }
  });
  failUnmeetableWaits(tables);
  if (!isPartial(trigger)) await warnOfVanishedTables(context, tables);
  return tables;
}

/** A wildcard just stops finding a table that the source has dropped. That is said once, by the first run without it. */
async function warnOfVanishedTables(context: ExtractContext, tables: readonly TableWork[]): Promise<void> {
  const { plan } = context.deployment;
  const found = new Set(tables.map(({ name }) => name));
  const last = (await pastRuns(context.ledger, plan.name, RUNS_SEARCHED)).find(({ only, error }) => !only && !error);
  for (const { name, sourceTable, lakeTable, sourceRows } of last?.tables ?? []) {
    if (found.has(name) || sourceRows === undefined || !plan.tables.some((entry) => couldSupply(entry, name))) continue;
    context.warn(`The plan no longer finds ${sourceTable}. ${lakeTable} stays in the lake as it was last read.`);
  }
}
