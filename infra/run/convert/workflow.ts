// `kind: convert`. What is new is decided here, from listings and the ledger, so an idle run starts no job.
import { digest } from '../../plan/digest.js';
import { explain, UserError } from '../../plan/errors.js';
import type { ConvertPlan } from '../../plan/model/index.js';
import { mapInBatches } from '../batches.js';
import type { Task } from '../protocol.js';
import type { Workflow } from '../workflow.js';
import { type Folder, findFolders } from './folders.js';
import { planConversion } from './planning.js';
import { reportTable } from './report.js';
import { settleTask } from './settling.js';
import { type Context, type Conversion, historyOf, type State, type TableRun } from './state.js';
import { conversionTasks, recoveryTasks } from './tasks.js';

export const workflow: Workflow<ConvertPlan, State> = {
  async open(context, unfinished) {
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
    return (await mapInBatches(state.tables, (table) => nextTasks(table, context))).flat();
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

async function nextTasks(table: TableRun, context: Context): Promise<Task[]> {
  if (table.error || table.step === 'ended') return [];
  if (table.step !== 'convert') {
    if (table.ready.length > 0) return recoveryTasks(table, context);
    await plan(table, context);
  }
  const tasks = table.conversion ? conversionTasks(table, table.conversion, context) : [];
  table.step = tasks.length > 0 ? 'convert' : 'ended';
  if (tasks.length === 0) Object.assign(table, { conversion: undefined, rebuild: 'no' });
  return tasks;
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
