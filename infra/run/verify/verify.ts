// Compares the tables of an extract plan with their source. `lakeplan_jobs/verify` does the comparing.
import { connectionOf } from '../../plan/deployment.js';
import { fingerprintOf, mergeRead } from '../../plan/edits/fingerprint.js';
import type { Deployment, ExtractPlan, ExtractTable } from '../../plan/model/index.js';
import { mapInBatches } from '../batches.js';
import { closures } from '../coordinator/demand.js';
import { lastOrigin } from '../extract/stored.js';
import { checkedTables, planCheckTask } from '../inspect/plan-check.js';
import { asDeployedAt, failureOf, outputOf, runAt, type Site, taskOn } from '../inspect/tasks.js';
import { lakeTable } from '../lake/table.js';
import { TableBook } from '../ledger/tables.js';
import type { ExtractOrigin } from '../protocol/origin.js';
import type { Difference, VerifyInput } from '../protocol/verify.js';
import type { Receipt, Task } from '../protocol.js';

export type { Difference };

export interface VerifiedTable {
  readonly name: string;
  readonly ok: boolean;
  /** The first hundred. */
  readonly differences: readonly Difference[];
  readonly differingRows?: number;
  readonly sourceRows?: number;
  readonly lakeRows?: number;
  readonly method?: 'fingerprints' | 'rows';
  /** How many rows had to leave the source. */
  readonly rowsRead?: number;
  /** Why it was not compared. */
  readonly error?: string;
  readonly suspended?: boolean;
}

export interface Verification {
  readonly ok: boolean;
  readonly tables: readonly VerifiedTable[];
}

export async function verifyPlan(site: Site, asked: Deployment<ExtractPlan>): Promise<Verification> {
  const deployment = await asDeployedAt(site, asked);
  const { plan } = deployment;
  const [closed] = closures([connectionOf(deployment, plan.source)], new Date());
  if (closed) {
    const why = `The window of "${closed.connection}" is closed. Try again at ${closed.opens.toISOString()}.`;
    const names = plan.tables.map(({ name, from }) => name ?? from ?? '');
    return { ok: false, tables: names.map((name) => ({ ...notCompared(name, why), suspended: true })) };
  }
  const { platform } = site;
  const handover = { restart: false, planNamed: (name: string) => platform.planNamed(name) };
  const tables = <State>(database: string) => new TableBook<State>(platform.ledger, plan.name, database, handover);
  const lake = { deployment, store: platform.store, tables };
  const check = planCheckTask(deployment);
  const found = checkedTables(deployment, (await runAt(site, deployment, [check])).get(check.id)).tables;
  const work = await mapInBatches(found, async ({ name, entry, error }) => ({
    name,
    task: error ?? comparisonOf(deployment, name, plan.tables[entry] as ExtractTable, await lastOrigin(lake, name)),
  }));
  const tasks = work.flatMap(({ task }) => (typeof task === 'string' ? [] : [task]));
  const receipts = tasks.length > 0 ? await runAt(site, deployment, tasks) : new Map<string, Receipt>();
  const outcomes = work.map(({ name, task }) =>
    typeof task === 'string' ? notCompared(name, task) : outcomeOf(name, receipts.get(task.id)),
  );
  return { ok: outcomes.every((table) => table.ok), tables: outcomes };
}

/** The task that compares a table, or the reason why there can be none. */
function comparisonOf(
  deployment: Deployment<ExtractPlan>,
  name: string,
  entry: ExtractTable,
  published: ExtractOrigin | undefined,
): Task | string {
  const { plan, environment } = deployment;
  if (!published) return 'It has not been loaded yet. Run the plan.';
  if (!published.complete) return 'Its last load has not finished. Run the plan.';
  // The old settings could also lack a mask that the plan now has.
  const read = mergeRead(published.fingerprint, fingerprintOf(deployment, entry));
  if (read.reads !== 'nothing') {
    const settings = read.reads === 'all' ? read.because.join(', ') : 'parts';
    return `The plan has changed since it was loaded (${settings}). Run the plan.`;
  }
  const { description, selections } = published;
  const table = lakeTable(environment, plan.target, name, { partitionBy: description.partitionBy });
  return taskOn(plan.source, {
    id: `verify ${name}`,
    type: 'verify.table',
    table: name,
    input: { entry, description, selections, table } satisfies Omit<VerifyInput, 'connection'>,
    reads: true,
  });
}

function outcomeOf(name: string, receipt: Receipt | undefined): VerifiedTable {
  const failure = failureOf(receipt);
  if (failure) return { ...notCompared(name, failure), ...(receipt?.status !== 'failed' && { suspended: true }) };
  const { ok, differences, differingRows, sourceRows, lakeRows, method, rowsRead } = outputOf<VerifiedTable>(receipt);
  return { name, ok, differences, differingRows, sourceRows, lakeRows, method, rowsRead };
}

function notCompared(name: string, error: string): VerifiedTable {
  return { name, ok: false, differences: [], error };
}
