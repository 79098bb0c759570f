// The survey: one task that finds the plan's tables in the source, with their columns, sizes and cuts.
import { connectionOf, rulesInForce } from '../../plan/deployment.js';
import { fingerprintOf } from '../../plan/edits/fingerprint.js';
import type { Deployment, ExtractPlan, ExtractTable } from '../../plan/model/index.js';
import { splitTableName } from '../../plan/tables/names.js';
import { mapInBatches } from '../batches.js';
import { isChosen } from '../chosen-tables.js';
import type { Intent, SurveyInput } from '../protocol/extract.js';
import type { Task } from '../protocol.js';
import { hasGuards } from './guards.js';
import { partLimits } from './limits.js';
import { signatureOf } from './resume.js';
import { type ExtractContext, type ExtractState, isRestarted, selectionsOf } from './state.js';
import { decideRead, isOfVersion1, mayStandFor, recordedTables, type StoredTable, storedTable } from './stored.js';

export const SURVEY = 'extract.survey';

export async function surveyTask(state: ExtractState, context: ExtractContext): Promise<Task<SurveyInput>> {
  const stored = await tablesToBuildOn(state, context);
  const task = surveyOf(context.deployment, (entry) => intentsFor(entry, stored, state, context));
  const { tables: only, sample } = context.trigger;
  return { ...task, input: { ...task.input, only, sample, postponed: state.turns?.postponed } };
}

export function surveyOf(
  deployment: Deployment<ExtractPlan>,
  intentsOf: (entry: ExtractTable) => Record<string, Intent>,
): Task<SurveyInput> {
  const connection = connectionOf(deployment, deployment.plan.source);
  const { deniedTables = [], sensitiveColumns = [] } = rulesInForce(deployment, new Date());
  const entries = deployment.plan.tables.map((entry) => ({
    entry,
    names: {
      name: entry.name,
      from: entry.from ? splitTableName(entry.from) : undefined,
      except: entry.except.map(splitTableName),
    },
    selections: selectionsOf(entry),
    intents: intentsOf(entry),
  }));
  return {
    id: 'survey',
    type: SURVEY,
    uses: [{ connection: connection.name, min: 1, max: 1, reads: true }],
    input: {
      connection: connection.name,
      entries,
      deniedTables: deniedTables.map(splitTableName),
      sensitiveColumns,
      followViews: hasGuards(deployment),
      limits: partLimits(connection),
    },
  };
}

async function tablesToBuildOn(state: ExtractState, context: ExtractContext): Promise<Map<string, StoredTable>> {
  const entries = context.deployment.plan.tables.filter(
    (entry) => entry.incremental || context.trigger.type === 'merge',
  );
  const recorded = context.trigger.sample || entries.length === 0 ? [] : await recordedTables(context);
  const names = recorded
    .filter((name) => isChosen(context.trigger, name) && !isRestarted(state, name))
    .filter((name) => entries.some((entry) => mayStandFor(entry, name)));
  const found = await mapInBatches(names, async (name) => [name, await storedTable(context, name)] as const);
  return new Map(found.flatMap(([name, table]) => (table ? [[name, table]] : [])));
}

/** For each table of an entry that need not be read in full, going by its commit. */
export function storedIntents(
  entry: ExtractTable,
  stored: ReadonlyMap<string, StoredTable>,
  { deployment, trigger }: Pick<ExtractContext, 'deployment' | 'trigger'>,
): Map<string, Intent> {
  const intents = new Map<string, Intent>();
  const fingerprint = fingerprintOf(deployment, entry);
  for (const name of entry.name === undefined ? stored.keys() : [entry.name]) {
    const table = stored.get(name);
    const { reading } = decideRead(table, entry, fingerprint, trigger.type);
    if (!table?.origin || reading === 'whole') continue;
    const { sourceTable, description } = table.origin;
    const hasMoved = table.origin.fingerprint.settings.source !== fingerprint.settings.source;
    const published = { commit: table.commit, description, isOfVersion1: isOfVersion1(table), hasMoved };
    intents.set(name, { reading, sourceTable, ...(reading !== 'nothing' && { published }) });
  }
  return intents;
}

function intentsFor(
  entry: ExtractTable,
  stored: ReadonlyMap<string, StoredTable>,
  state: ExtractState,
  context: ExtractContext,
): Record<string, Intent> {
  const intents = storedIntents(entry, stored, context);
  const signature = signatureOf(context.deployment, entry);
  for (const { name, sourceTable, load, outdated, ...table } of state.tables) {
    if ((entry.name ?? name) !== name) continue;
    if (load && table.signature === signature) intents.set(name, { reading: 'begun', sourceTable });
    // What made its new parts outdated may hold for the old ones too.
    else if (outdated && intents.get(name)?.reading !== 'increment') intents.delete(name);
  }
  return Object.fromEntries(intents);
}
