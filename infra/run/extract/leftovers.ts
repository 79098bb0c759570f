// What earlier runs of an extract plan have left behind.
import { mapInBatches } from '../batches.js';
import { isChosen } from '../chosen-tables.js';
import { recoveryTask, removeStagingExcept } from '../lake/leftovers.js';
import type { Task } from '../protocol.js';
import type { ExtractContext, TableWork } from './state.js';
import { recordedTables, storedTable, tableIn } from './stored.js';

/** The journal of another plan's table may be in use right now. */
export async function recoveryTasks(context: ExtractContext): Promise<Task[]> {
  const names = (await recordedTables(context)).filter((name) => isChosen(context.trigger, name));
  const tasks = await mapInBatches(names, async (name) => {
    const table = tableIn(context, name);
    const repair = context.trigger.type === 'merge' && (await storedTable(context, name))?.needsRepair;
    const task = await recoveryTask(context.store, table, repair);
    return task && (await context.tables(table.database).owns(name)) ? [task] : [];
  });
  return tasks.flat();
}

export function removeStaleStaging(context: ExtractContext, tables: readonly TableWork[]): Promise<void> {
  const begun = tables.filter(({ load }) => Object.keys(load?.steps ?? {}).length > 0);
  return removeStagingExcept(
    context,
    begun.map(({ lakeTable }) => lakeTable),
  );
}
