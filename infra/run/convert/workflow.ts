// `kind: convert`. What is new is decided here, from listings and the ledger, so an idle run starts no job.
import { digest } from '../../plan/digest.js';
import { explain, UserError } from '../../plan/errors.js';
import { droppedWarnings } from '../../plan/inheritance.js';
import type { ConvertPlan } from '../../plan/model/index.js';
import { mapInBatches } from '../batches.js';
import type { Task } from '../protocol.js';
import type { Workflow } from '../workflow.js';
import { type Folder, findFolders } from './folders.js';
import { planConversion } from './planning.js';
import { reportTable } from './report.js';
import { settleTask } from './settling.js';
import { confirmSharedMasks } from './shared-masks.js';
import { type Context, type Conversion, historyOf, type State, type TableRun } from './state.js';
import { recoveryTasks, surveyTask, writingTasks } from './tasks.js';

export const workflow: Workflow<ConvertPlan, State> = {
  async open(context, unfinished) {
    for (const [, warning] of droppedWarnings(context.deployment.plan)) context.warn(warning);
    const { database } = context.deployment.plan.target;
    const owned = await context.tables<{ folder?: string }>(database).all();
    const folders = await findFolders(
      context,
      [...owned.values()].flatMap(({ folder }) => folder ?? []),
    );
    const earlier = new Map(
      unfinished?.database === database ? unfinished.tables.map((run) => [run.folder.name, run]) : [],
    );
    const tables = await mapInBatches(folders, (folder) =>
      openTable(folder, earlier.get(folder.name), unfinished?.run === context.run, context),
    );
    return { run: context.run, database, tables };
  },

  async tasks(state, context) {
    await mapInBatches(state.tables, (table) => advance(table, context));
    return state.tables.flatMap((table) => nextTasks(table, state.tables, context));
  },

  async settle(state, task, receipt, context) {
    const table = state.tables.find(({ folder }) => folder.name === task.table);
    if (table) await settleTask(table, task, receipt, context);
  },

  report: (state) => state.tables.map((table) => reportTable(table, state.database)),
};

/** The ledger says what is still due. All that an unfinished run adds is its counts and what it has staged. */
async function openTable(
  folder: Folder,
  earlier: TableRun | undefined,
  isSameRun: boolean,
  context: Context,
): Promise<TableRun> {
  const isOurs = !folder.error && (await context.tables(context.deployment.plan.target.database).get(folder.name));
  return {
    folder,
    step: folder.skipped ? 'ended' : 'recover',
    rebuild: context.trigger.restart ? 'anew' : (earlier?.rebuild ?? 'no'),
    conversion: earlier?.error ? undefined : earlier?.conversion,
    ready: isOurs ? [...(await historyOf(context, folder).summary()).pending] : [],
    losses: 0,
    outcomes: (isSameRun && earlier?.outcomes) || [],
    notes: folder.skipped ? [folder.skipped] : [],
    error: folder.error,
  };
}

/** Moves a table on to the step that is due. What is staged is published before anything is planned. */
async function advance(table: TableRun, context: Context): Promise<void> {
  if (table.error || table.step === 'ended') return;
  if (table.step !== 'convert') {
    if (table.ready.length > 0) return;
    await plan(table, context);
  }
  const { conversion } = table;
  if (conversion?.survey) table.masksFound = conversion.survey.masksFound ?? undefined;
  if (conversion?.groups.some(({ published }) => !published)) table.step = 'convert';
  else Object.assign(table, { step: 'ended', conversion: undefined, rebuild: 'no' });
}

function nextTasks(table: TableRun, all: readonly TableRun[], context: Context): Task[] {
  const { conversion } = table;
  if (table.error || table.step === 'ended') return [];
  if (table.step !== 'convert' || !conversion) return recoveryTasks(table, context);
  const survey = conversion.survey ? [] : [surveyTask(table, conversion, context)];
  return confirmSharedMasks(table, all) ? [...survey, ...writingTasks(table, conversion, context)] : survey;
}

async function plan(table: TableRun, context: Context): Promise<void> {
  try {
    table.conversion = withEarlierWork(await planConversion(table, context), table.conversion);
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    table.error = explain(error);
    table.conversion = undefined;
  }
}

function withEarlierWork(due: Conversion | undefined, earlier: Conversion | undefined): Conversion | undefined {
  if (!due || !earlier) return due;
  if (due.id === earlier.id && !earlier.groups.some(({ published }) => published)) return earlier;
  // A rebuild from the lake reads the very files whose survey called for it.
  return due.whole && inputOf(due) === inputOf(earlier) ? { ...due, survey: earlier.survey } : due;
}

function inputOf({ source, recipe, groups }: Conversion): string {
  const read = groups.flatMap(({ days }) => days).filter(({ work }) => work.files.length > 0);
  return digest([source, recipe, read.map(({ work, listing }) => [work.files, listing])]);
}
