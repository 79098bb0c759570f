// `kind: extract`: one order surveys the source, and the next ones load and publish its tables.

import { fingerprintOf } from '../../plan/edits/fingerprint.js';
import { UserError } from '../../plan/errors.js';
import type { ExtractPlan } from '../../plan/model/index.js';
import { digest } from '../../plan/text/digest.js';
import { mapInBatches } from '../batches.js';
import { isPartial } from '../coordinator/run-record.js';
import { RECOVER } from '../lake/leftovers.js';
import type { StepOutput, SurveyInput, SurveyOutput } from '../protocol/extract.js';
import type { Receipt, Task } from '../protocol.js';
import type { Workflow } from '../workflow.js';
import { recoveryTasks, removeStaleStaging } from './leftovers.js';
import { nextOrder } from './next-order.js';
import { reportOf } from './report.js';
import { forgetLostSteps, openState } from './resume.js';
import { withTrialPlan } from './sample.js';
import type { ExtractContext, ExtractState } from './state.js';
import { lastStepId } from './steps.js';
import { decideRead, mayStandFor, recordedTables, storedTable } from './stored.js';
import { surveyedTables } from './survey-result.js';
import { SURVEY, surveyTask } from './survey-task.js';
import { inTurn, noteSetback, refreshFinished, takeUpPostponed } from './turns.js';
import { isObsolete, upgradeState } from './version-1.js';

/** How often a run plans a table's work again, before it gives up on a source or a lake that keeps changing. */
const MAX_OUTDATED = 2;

/** The ledger's entry `extracts/<plan>`: lets a merge that changes no data leave the source alone. */
interface Loaded {
  /** The `selectionDigest` of the plan, if its last run succeeded. */
  readonly selection?: string;
}

export const workflow: Workflow<ExtractPlan, ExtractState> = {
  async open(run, unfinished) {
    const context = withTrialPlan(run);
    const state = await openState(context, unfinished && upgradeState(unfinished));
    if (context.trigger.sample) return state;
    const { selection } = (await context.ledger.get<Loaded>(loadedKey(context))) ?? {};
    if (selection !== selectionDigest(context)) await context.ledger.put<Loaded>(loadedKey(context), {});
    else if (context.trigger.type === 'merge' && !unfinished && !state.restart && (await isAllInLake(context))) {
      const tables = state.tables.map((table) => ({ ...table, status: 'SUCCESS' as const, unchanged: true }));
      return { ...state, surveyedFor: digest(context.deployment), tables };
    }
    return state;
  },

  async tasks(state, run) {
    const context = withTrialPlan(run);
    refreshFinished(upgradeState(state), context.deployment);
    if (!state.surveyedFor) {
      const recoveries = state.recovered ? [] : await recoveryTasks(context);
      return recoveries.length > 0 ? recoveries : [await surveyTask(state, context)];
    }
    if (!isPartial(context.trigger) && state.tables.every((table) => table.status === 'SUCCESS')) {
      await context.ledger.put<Loaded>(loadedKey(context), { selection: selectionDigest(context) });
    }
    const order = nextOrder(context.deployment, inTurn(state));
    return order.length === 0 && takeUpPostponed(state) ? workflow.tasks(state, run) : order;
  },

  async settle(state, task, receipt, run) {
    const context = withTrialPlan(run);
    upgradeState(state);
    if (isObsolete(task)) return;
    // If it has failed, the table's publication fails in the same way, and the other tables go on.
    if (task.type === RECOVER) state.recovered = true;
    else if (task.type !== SURVEY) settleStep(state, task, receipt as Receipt<StepOutput>, context);
    else if (receipt.error) failSurvey(state, receipt.error.message, receipt.gaveWay?.table, context);
    else {
      state.tables = await surveyedTables(context, state, task.input as SurveyInput, receipt.output as SurveyOutput);
      state.surveyedFor = digest(context.deployment);
      state.recovered = undefined;
      await removeStaleStaging(context, state.tables);
    }
  },

  noteSetback,

  report: (state) => reportOf(upgradeState(state)),
};

/** Where it was one table that held the survey up, that table alone fails. */
function failSurvey(state: ExtractState, error: string, culprit: string | undefined, context: ExtractContext): void {
  const table = state.tables.find(({ name }) => name === culprit);
  if (!table) throw new UserError(error);
  Object.assign(table, { status: 'FAILURE', error });
  if (state.tables.every(({ status }) => status !== 'PENDING')) state.surveyedFor = digest(context.deployment);
}

function settleStep(state: ExtractState, task: Task, receipt: Receipt<StepOutput>, context: ExtractContext): void {
  const table = state.tables.find((candidate) => candidate.name === task.table);
  const load = table?.load;
  // An earlier receipt of the same order has made its work outdated.
  if (!table || !load) return;
  const { startedAt, endedAt, error } = receipt;
  const output = error?.outdated ? { startOver: true } : receipt.output;
  if (error?.outdated && table.status === 'PENDING' && (table.outdated?.length ?? 0) < MAX_OUTDATED) {
    table.outdated = [...(table.outdated ?? []), error.message];
    table.load = undefined;
    state.surveyedFor = undefined;
  } else if (output?.lostSteps) {
    forgetLostSteps(load, output.lostSteps);
  } else {
    load.steps[task.id] = { startedAt, endedAt, error: error?.message, output };
    if (error) Object.assign(table, { status: 'FAILURE', error: table.error ?? error.message });
    else if (task.id === lastStepId(context.deployment, table, load)) table.status = 'SUCCESS';
  }
}

async function isAllInLake(context: ExtractContext): Promise<boolean> {
  const { deployment } = context;
  const entries = deployment.plan.tables.map((entry) => ({ entry, fingerprint: fingerprintOf(deployment, entry) }));
  const names = new Set([...(await recordedTables(context)), ...entries.flatMap(({ entry }) => entry.name ?? [])]);
  const verdicts = await mapInBatches([...names], async (name) => {
    const stored = await storedTable(context, name);
    return entries.some(
      ({ entry, fingerprint }) =>
        mayStandFor(entry, name) && decideRead(stored, entry, fingerprint, 'merge').reading === 'nothing',
    );
  });
  return verdicts.length > 0 && verdicts.every(Boolean);
}

function loadedKey({ deployment }: ExtractContext): string {
  return `extracts/${deployment.plan.name}`;
}

/** Which tables the plan selects, and what decides their data. */
function selectionDigest({ deployment }: ExtractContext): string {
  const entries = deployment.plan.tables.map((entry) => [
    entry.name ?? entry.from,
    entry.except,
    fingerprintOf(deployment, entry),
  ]);
  return digest([entries, deployment.rules.deniedTables]);
}
