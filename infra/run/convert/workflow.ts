// `kind: convert`. What is new is decided here, from listings and the tables' commits, so an idle run starts no job.

import { explain, UserError } from '../../plan/errors.js';
import type { ConvertPlan } from '../../plan/model/index.js';
import { droppedWarnings } from '../../plan/tables/inheritance.js';
import { digest } from '../../plan/text/digest.js';
import { mapInBatches } from '../batches.js';
import { checkChosenExist, isChosen } from '../chosen-tables.js';
import { VERSION_1 } from '../lake/commit.js';
import { recoveryTask, removeStagingExcept } from '../lake/leftovers.js';
import type { Task } from '../protocol.js';
import type { Workflow } from '../workflow.js';
import { type Folder, findFolders, rejectsTableOf } from './folders.js';
import { checkFoldersApart } from './overlap.js';
import { conversionOfVersion1, planConversion, settingsOf, workOf } from './planning.js';
import { reportTable } from './report.js';
import { planAgain, settleTask } from './settling.js';
import { confirmSharedMasks } from './shared-masks.js';
import { type Context, type Conversion, lakeTablesOf, type State, type TableRun } from './state.js';
import { convertedFolders, storedTable } from './stored.js';
import { groupId, isStaged, publicationsDue, publishingTasks, surveyTasks, writingTasks } from './tasks.js';

export const workflow: Workflow<ConvertPlan, State> = {
  async open(context, unfinished) {
    for (const [, warning] of droppedWarnings(context.deployment.plan)) context.warn(warning);
    const { database } = context.deployment.plan.target;
    const folders = await findFolders(context, await convertedFolders(context));
    await checkFoldersApart(context.deployment, folders);
    checkChosenExist(
      context.deployment.plan,
      context.trigger,
      folders.map(({ name }) => name),
    );
    const earlier = new Map(
      unfinished?.database === database ? unfinished.tables.map((run) => [run.folder.name, run]) : [],
    );
    const isSameRun = unfinished?.run === context.run;
    const tables = await mapInBatches(folders, async (folder) =>
      isChosen(context.trigger, folder.name)
        ? openTable(folder, earlier.get(folder.name), isSameRun, context)
        : skippedTable(folder, context),
    );
    return { version: 2, run: context.run, database, tables };
  },

  async tasks(state, context) {
    if (!state.version) Object.assign(state, await workflow.open(context, state));
    const urgent = await mapInBatches(state.tables, (table) => advance(table, context));
    const tasks = state.tables.flatMap((table, index) => urgent[index] ?? nextTasks(table, state.tables, context));
    if (tasks.length > 0) return tasks;
    const failed = state.tables.flatMap(({ error, folder }) =>
      error ? [folder.name, rejectsTableOf(folder.name)] : [],
    );
    await removeStagingExcept(
      context,
      failed.map((name) => `${state.database}.${name}`),
    );
    return [];
  },

  async settle(state, task, receipt, context) {
    const table = state.tables.find(({ folder }) => folder.name === task.table);
    if (table) await settleTask(table, task, receipt, context);
  },

  report: (state) => state.tables.filter(({ skipped }) => !skipped).map((table) => reportTable(table, state.database)),
};

/** The commit says what is still due. All that an unfinished run adds is its counts and what it has staged. */
function openTable(folder: Folder, earlier: TableRun | undefined, isSameRun: boolean, context: Context): TableRun {
  // Format version 1 called a restart the rebuild `anew`.
  const wasAnew = (earlier?.rebuild as string) === 'anew';
  return {
    folder,
    step: folder.skipped ? 'ended' : 'resume',
    restart: context.trigger.restart || (earlier?.restart ?? wasAnew),
    rebuild: (!wasAnew && earlier?.rebuild) || 'no',
    conversion: earlier?.conversion,
    setbacks: 0,
    outcomes: (isSameRun && earlier?.outcomes) || [],
    notes: folder.skipped ? [folder.skipped] : [],
    error: folder.error,
  };
}

/** It is not read, but its commit may show that a shared mask names a real column. */
async function skippedTable(folder: Folder, context: Context): Promise<TableRun> {
  const hasMasks = Object.keys(folder.entry.mask).length > 0;
  const masksFound = hasMasks ? (await storedTable(context, folder.name)).history?.origin.recipe.masksFound : undefined;
  return { ...openTable(folder, undefined, false, context), step: 'ended', restart: false, skipped: true, masksFound };
}

/** Moves a table on to the step that is due. Answers with tasks that must be done before it can be planned. */
async function advance(table: TableRun, context: Context): Promise<Task[] | undefined> {
  try {
    if (table.step === 'convert' && !table.error) await endIfPublished(table, context);
    if (table.error || table.step === 'ended' || table.step === 'convert') return undefined;
    const tables = Object.values(lakeTablesOf(context.deployment, table.folder.name));
    for (const { database, name } of tables) await context.tables(database).own(name);
    const recovery = await mapInBatches(tables, (each) => recoveryTask(context.store, each));
    if (recovery.some(Boolean)) return recovery.flatMap((task) => (task ? { ...task, table: table.folder.name } : []));
    const resumed = table.step === 'resume' ? await resumingTasks(table, context) : [];
    if (resumed.length > 0) return resumed;

    const { conversion, masksFound, notes } = await planConversion(table, context);
    table.conversion = conversion && withEarlierWork(conversion, table.conversion);
    table.step = conversion ? 'convert' : 'ended';
    table.masksFound = masksFound;
    table.notes = [...new Set([...table.notes, ...notes])];
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    table.error = explain(error);
    table.conversion = undefined;
  }
  return undefined;
}

/** The input of staged rows may have expired since, so they are published if the plan still asks for such rows. */
async function resumingTasks(table: TableRun, context: Context): Promise<Task[]> {
  if (!table.conversion?.basis && !context.trigger.restart) {
    table.conversion = (await conversionOfVersion1(table, context)) ?? table.conversion;
  }
  const { conversion } = table;
  const holds = conversion?.basis?.settings === settingsOf(table.folder, context);
  return conversion && holds ? publishingTasks(table, conversion, context) : [];
}

/** Days are published one by one, so the table is right only if its last commit still has them all. */
async function endIfPublished(table: TableRun, context: Context): Promise<void> {
  const { conversion, folder } = table;
  if (!conversion || publicationsDue(conversion).length > 0) return;
  const { history, published } = await storedTable(context, folder.name);
  const recorded = new Set(history?.origin.days.map(({ fileList }) => fileList));
  const days = conversion.groups.flatMap((group) => (group.recordsOnly ? [] : group.days));
  if (published?.damaged.length || !history || days.some(({ fileList }) => !recorded.has(fileList))) {
    return planAgain(table, `Files of ${folder.name} keep disappearing from the lake. Let nothing else change it.`);
  }
  Object.assign(table, { step: 'ended', conversion: undefined, masksFound: history.origin.recipe.masksFound });
}

function nextTasks(table: TableRun, all: readonly TableRun[], context: Context): Task[] {
  const { conversion } = table;
  if (table.error || table.step !== 'convert' || !conversion) return [];
  const mayWrite = publicationsDue(conversion).every(isStaged) || confirmSharedMasks(table, all);
  if (table.error) return [];
  const first = [...publishingTasks(table, conversion, context), ...surveyTasks(table, conversion, context)];
  return mayWrite ? [...first, ...writingTasks(table, conversion, context)] : first;
}

function withEarlierWork(due: Conversion, earlier: Conversion | undefined): Conversion {
  if (!earlier || earlier.failed) return due;
  if (due.basis?.load === workOf(earlier, earlier.basis ? earlier.basis.parent : VERSION_1)) {
    const written = new Map(earlier.groups.map((group) => [groupId(group), group.written]));
    const groups = due.groups.map((group) => ({ ...group, written: group.written ?? written.get(groupId(group)) }));
    if (!earlier.groups.some(({ published }) => published)) return { ...due, groups, survey: earlier.survey };
  }
  // A rebuild from the lake reads the very files whose survey called for it.
  return due.whole && inputOf(due) === inputOf(earlier) ? { ...due, survey: earlier.survey } : due;
}

function inputOf({ source, recipe, groups }: Conversion): string {
  const read = groups.flatMap(({ days }) => days).filter(({ work }) => work.files.length > 0);
  return digest([source, recipe, read.map(({ work, listing }) => [work.files, listing])]);
}
