// What earlier runs have left behind: changes of tables that were interrupted, and rows that stayed in staging.
import { workspaceOf } from '../../plan/tables/lake-layout.js';
import { mapInBatches } from '../batches.js';
import { isPartial } from '../coordinator/run-record.js';
import type { RecoverInput } from '../protocol/lake.js';
import type { Task } from '../protocol.js';
import type { Store } from '../store/index.js';
import type { RunContext } from '../workflow.js';
import { journalLocation } from './commit.js';
import type { LakeTable } from './table.js';

export const RECOVER = 'lake.recover';

/** Until a table's journal is settled, its commit may not be the last. */
export async function recoveryTask(
  store: Store,
  table: LakeTable,
  repair = false,
): Promise<Task<RecoverInput> | undefined> {
  if (!repair && !(await store.read(journalLocation(table)))) return undefined;
  return { id: `recover ${table.name}`, type: RECOVER, table: table.name, input: { table, repair } };
}

/**
 * Staged rows may be in clear where the plan now masks them, or be of a table that has left the plan.
 * @param kept tables such as `shop_raw.orders`.
 */
export async function removeStagingExcept(context: RunContext, kept: readonly string[]): Promise<void> {
  const { deployment, store, trigger } = context;
  // The others may belong to the run of all tables that waits meanwhile.
  if (isPartial(trigger)) return;
  const staging = `${workspaceOf(deployment.environment.lake, deployment.plan.name)}/staging`;
  const stale = (await store.folders(staging)).filter((folder) => !kept.includes(folder));
  await mapInBatches(stale, (folder) => store.remove(`${staging}/${folder}`));
}
