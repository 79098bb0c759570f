// What earlier runs have left behind: changes of tables that were interrupted, and rows that stayed in staging.
import { workspaceOf } from '../../plan/lake-layout.js';
import { mapInBatches } from '../batches.js';
import { journalLocation } from '../lake/commit.js';
import type { RecoverInput } from '../protocol/lake.js';
import type { Task } from '../protocol.js';
import type { ExtractContext, TableWork } from './state.js';
import { recordedTables, storedTable, tableIn } from './stored.js';

export const RECOVER = 'lake.recover';

/** Until a table's journal is settled, its commit may not be the last. Another plan's may be in use right now. */
export async function recoveryTasks(context: ExtractContext): Promise<Task<RecoverInput>[]> {
  const tasks = await mapInBatches(await recordedTables(context), async (name) => {
    const table = tableIn(context, name);
    const repair = context.trigger.type === 'merge' && (await storedTable(context, name))?.needsRepair;
    const isDue = repair || (await context.store.read(journalLocation(table))) !== undefined;
    if (!isDue || !(await context.tables(table.database).owns(name))) return [];
    return [{ id: `recover ${name}`, type: RECOVER, table: name, input: { table, repair } }];
  });
  return tasks.flat();
}

/** Staged rows may be in clear where the plan now masks them, or be of a table that has left the plan. */
export async function removeStaleStaging(
  { deployment, store }: ExtractContext,
  tables: readonly TableWork[],
): Promise<void> {
  const staging = `${workspaceOf(deployment.environment.lake, deployment.plan.name)}/staging`;
  const begun = new Set(tables.filter(({ load }) => Object.keys(load?.steps ?? {}).length > 0).map((t) => t.lakeTable));
  const stale = (await store.folders(staging)).filter((folder) => !begun.has(folder));
  await mapInBatches(stale, (folder) => store.remove(`${staging}/${folder}`));
}
