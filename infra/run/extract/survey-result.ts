// Turns what the survey found into the run's work.
import { explain, UserError } from '../../plan/errors.js';
import type { ExtractTable } from '../../plan/model/index.js';
import { mapInBatches } from '../batches.js';
import type { SurveyEntry, SurveyInput, SurveyOutput } from '../protocol/extract.js';
import { failUnmeetableWaits } from './after.js';
import { guardedTables, lostMask } from './guards.js';
import { plannedLoad } from './planned-load.js';
import { unsurveyed } from './resume.js';
import type { ExtractContext, ExtractState, TableWork } from './state.js';
import { lastOrigin } from './stored.js';

export async function surveyedTables(
  context: ExtractContext,
  state: ExtractState,
  { entries, postponed }: SurveyInput,
  output: SurveyOutput,
): Promise<TableWork[]> {
  const { deployment } = context;
  const before = new Map(state.tables.map((table) => [table.name, table]));
  const guarded = guardedTables(deployment, output);
  for (const warning of guarded.warnings) context.warn(warning);
  const tables = await mapInBatches(guarded.tables, async (found): Promise<TableWork> => {
    const { name, sourceTable, description } = found;
    const entry = deployment.plan.tables[found.entry] as ExtractTable;
    const { intents } = entries[found.entry] as SurveyEntry;
    const intent =
      Object.hasOwn(intents, name) && intents[name]?.sourceTable === sourceTable ? intents[name] : undefined;
    const table = { ...unsurveyed(deployment, entry, name), sourceTable, outdated: before.get(name)?.outdated };
    if (found.error !== undefined) return { ...table, status: 'FAILURE', error: found.error };
    if (postponed?.includes(name)) return { ...table, ...before.get(name), entry, sourceTable, load: undefined };
    if (intent?.reading === 'begun') return { ...table, ...before.get(name), entry };
    try {
      await context.tables(deployment.plan.target.database).own(name);
      if (!description) return { ...table, status: 'SUCCESS', unchanged: true };
      const earlier = Object.keys(entry.mask).length > 0 ? await lastOrigin(context, name) : undefined;
      const error = earlier && lostMask(entry, earlier.description, description);
      if (error) return { ...table, status: 'FAILURE', error };
      return { ...table, load: await plannedLoad(context, entry, { ...found, description }, intent, state.restart) };
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      return { ...table, status: 'FAILURE', error: explain(error) };
    }
  });
  failUnmeetableWaits(tables);
  return tables;
}
