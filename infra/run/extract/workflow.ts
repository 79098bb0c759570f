// `kind: extract`: one order surveys the source, and the next ones load and publish its tables.
import { digest } from '../../plan/digest.js';
import { UserError } from '../../plan/errors.js';
import { fingerprintOf } from '../../plan/fingerprint.js';
import type { ExtractPlan } from '../../plan/model/index.js';
import type { Receipt, Task } from '../protocol.js';
import type { Workflow } from '../workflow.js';
import { nextOrder } from './next-order.js';
import { recordPublished } from './published.js';
import { reportOf } from './report.js';
import { forgetLostSteps, openState } from './resume.js';
import type { ExtractContext, ExtractState, StepOutput } from './state.js';
import { lastStepId, PUBLISH } from './steps.js';
import { type SurveyOutput, surveyedTables } from './survey-result.js';
import { SURVEY, type SurveyInput, surveyTask } from './survey-task.js';

/** The ledger's entry `extracts/<plan>`: lets a merge that changes no data leave the source alone. */
interface Loaded {
  /** The `selectionDigest` of the plan, if all of its tables are in the lake. */
  readonly selection?: string;
}

export const workflow: Workflow<ExtractPlan, ExtractState> = {
  async open(context, unfinished) {
    const state = openState(context, unfinished);
    const { selection } = (await context.ledger.get<Loaded>(loadedKey(context))) ?? {};
    if (selection !== selectionDigest(context)) await context.ledger.put<Loaded>(loadedKey(context), {});
    else if (context.trigger.type === 'merge' && !unfinished && !state.restart) {
      const tables = state.tables.map((table) => ({ ...table, status: 'SUCCESS' as const, unchanged: true }));
      return { ...state, surveyedFor: digest(context.deployment), tables };
    }
    return state;
  },

  async tasks(state, context) {
    if (!state.surveyedFor) return [await surveyTask(state, context)];
    if (state.tables.every((table) => table.status === 'SUCCESS')) {
      await context.ledger.put<Loaded>(loadedKey(context), { selection: selectionDigest(context) });
    }
    return nextOrder(context.deployment, state.tables);
  },

  async settle(state, task, receipt, context) {
    if (task.type !== SURVEY) return settleStep(state, task, receipt, context);
    if (receipt.error) throw new UserError(receipt.error.message);
    state.tables = await surveyedTables(
      context,
      state.tables,
      task.input as SurveyInput,
      receipt.output as SurveyOutput,
    );
    state.surveyedFor = digest(context.deployment);
  },

  report: reportOf,
};

async function settleStep(state: ExtractState, task: Task, receipt: Receipt, context: ExtractContext): Promise<void> {
  const table = state.tables.find((candidate) => candidate.name === task.table);
  const load = table?.load;
  if (!table || !load) throw new Error(`The task "${task.id}" belongs to no table of the run.`);
  const { startedAt, endedAt, error } = receipt;
  const output = receipt.output as StepOutput | undefined;
  if (output?.lostSteps) return forgetLostSteps(load, output.lostSteps);
  load.steps[task.id] = { startedAt, endedAt, error: error?.message, output };
  if (error) {
    table.status = 'FAILURE';
    table.error ??= error.message;
    return;
  }
  if (task.type === PUBLISH) await recordPublished(context, table, load);
  if (task.id === lastStepId(context.deployment, table, load)) table.status = 'SUCCESS';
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
