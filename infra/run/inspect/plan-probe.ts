// What `doctor` says of an extract plan: all that its next run would find in the source and the lake before it reads.
import { explain } from '../../plan/errors.js';
import type { Deployment, ExtractPlan, ExtractTable } from '../../plan/model/index.js';
import { mapInBatches } from '../batches.js';
import { failUnmeetableWaits } from '../extract/after.js';
import { lostMask } from '../extract/guards.js';
import { errorOf } from '../extract/report.js';
import { unsurveyed } from '../extract/resume.js';
import type { TableWork } from '../extract/state.js';
import {
  type Lake,
  lastOrigin,
  mayStandFor,
  recordedTables,
  type StoredTable,
  storedByCommit,
} from '../extract/stored.js';
import { storedIntents } from '../extract/survey-task.js';
import { TableBook } from '../ledger/tables.js';
import type { Platform } from '../platform.js';
import type { SurveyedTable } from '../protocol/extract.js';
import type { Receipt } from '../protocol.js';
import type { Check, Probe } from './check.js';
import { checkedTables, planCheckTask } from './plan-check.js';
import { failureOf } from './tasks.js';

export async function planProbe(platform: Platform, deployment: Deployment<ExtractPlan>): Promise<Probe> {
  const name = `plan ${deployment.plan.name}`;
  const failed = (error: unknown): Check[] => [{ name, status: 'failed', detail: explain(error) }];
  const handover = { restart: false, planNamed: (plan: string) => platform.planNamed(plan) };
  const lake: Lake = {
    deployment,
    store: platform.store,
    tables: (database) => new TableBook(platform.ledger, deployment.plan.name, database, handover),
  };
  try {
    const stored = await incrementalTables(lake);
    const task = planCheckTask(deployment, (entry) =>
      Object.fromEntries(storedIntents(entry, stored, { deployment, trigger: { type: 'manual' } })),
    );
    return {
      tasks: [task],
      checks: (receipts) => verdict(lake, receipts.get(task.id)).then((found) => [{ name, ...found }], failed),
    };
  } catch (error) {
    return { tasks: [], checks: () => failed(error) };
  }
}

async function incrementalTables(lake: Lake): Promise<Map<string, StoredTable>> {
  const entries = lake.deployment.plan.tables.filter(({ incremental }) => incremental);
  const recorded = entries.length === 0 ? [] : await recordedTables(lake);
  const names = recorded.filter((name) => entries.some((entry) => mayStandFor(entry, name)));
  const found = await mapInBatches(names, async (name) => [name, await storedByCommit(lake, name)] as const);
  return new Map(found.flatMap(([name, table]) => (table ? [[name, table]] : [])));
}

async function verdict(lake: Lake, receipt: Receipt | undefined): Promise<Omit<Check, 'name'>> {
  const failure = failureOf(receipt);
  if (failure) return { status: 'failed', detail: failure };
  const { deployment } = lake;
  const { tables: found, warnings } = checkedTables(deployment, receipt);
  const tables = await mapInBatches(found, async (table): Promise<TableWork> => {
    const entry = deployment.plan.tables[table.entry] as ExtractTable;
    const error = table.error ?? (await faultInLake(lake, entry, table).catch(explain));
    return { ...unsurveyed(deployment, entry, table.name), status: error ? 'FAILURE' : 'PENDING', error };
  });
  failUnmeetableWaits(tables);
  const faults = tables.flatMap((table) => (table.error ? [`${table.name}: ${errorOf(table)}`] : []));
  if (faults.length > 0) return { status: 'failed', detail: faults.join('\n') };
  if (warnings.length > 0) return { status: 'warning', detail: warnings.join('\n') };
  return { status: 'ok', detail: `Its tables (${tables.length}) can be read.` };
}

async function faultInLake(
  lake: Lake,
  entry: ExtractTable,
  { name, description }: SurveyedTable,
): Promise<string | undefined> {
  await lake.tables(lake.deployment.plan.target.database).checkOwner(name);
  const earlier = Object.keys(entry.mask).length > 0 ? await lastOrigin(lake, name) : undefined;
  return earlier && description && lostMask(entry, earlier.description, description);
}
