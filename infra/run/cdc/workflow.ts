// A run applies the stream, then fetches the large objects that wait. A continuous plan's run repeats the two.
import type { CdcPlan } from '../../plan/model/index.js';
import type { Conflict, FetchInput, Outcome } from '../protocol/cdc.js';
import type { Receipt } from '../protocol.js';
import type { RunContext, Workflow } from '../workflow.js';
import { tableReport } from './reports.js';
import type { CdcState, TableState } from './state.js';
import { applyTask, fetchTask, secondsUntilOpen } from './tasks.js';

export const workflow: Workflow<CdcPlan, CdcState> = {
  async open({ deployment, trigger }, unfinished) {
    const restart = Boolean(trigger.restart || unfinished?.restart);
    return { tables: tablesOf(deployment.plan), restart, adopt: [], lag: {}, step: 'apply', toFetch: [] };
  },

  async tasks(state, { deployment }) {
    const now = new Date();
    if (state.step === 'fetch') {
      // Behind a closed window they stay marked in PostgreSQL, and the first run within it fetches them.
      const connection = state.toFetch.find((name) => secondsUntilOpen(deployment, name, now) === 0);
      if (connection) return [fetchTask(deployment, state, connection)];
      state.step = deployment.plan.schedule.type === 'continuous' ? 'apply' : 'end';
    }
    return state.step === 'apply' ? [applyTask(deployment, state, now)] : [];
  },

  async settle(state, task, receipt, context) {
    const { output, error } = receipt as Receipt<Outcome>;
    if (output && 'owner' in output) return resolveConflict(state, output, context);
    const { fetchFrom } = task.input as Partial<FetchInput>;
    const concerned = state.tables.filter((table) => !fetchFrom || table.lobConnection === fetchFrom);
    for (const table of concerned) table.error = error?.message;
    if (output) for (const table of state.tables) table.summary = { ...table.summary, ...output.tables[table.name] };
    if (fetchFrom) {
      state.toFetch = state.toFetch.filter((name) => name !== fetchFrom);
    } else if (output) {
      const awaited = state.tables.flatMap(({ summary, lobConnection }) => (summary?.awaiting && lobConnection) || []);
      Object.assign(state, { step: 'fetch', toFetch: [...new Set(awaited)], lag: output.lag, restart: false });
    } else {
      state.step = 'end';
    }
  },

  report: (state) => state.tables.map((table) => tableReport(table, state)),
};

function tablesOf({ tables, reports, target }: CdcPlan): TableState[] {
  const qualified = (name: string): string => `${target.schema}.${name}`;
  return [
    ...tables.map(({ name, from, topic, lobs }) => ({
      name,
      source: from,
      target: qualified(name),
      topic,
      lobConnection: lobs?.connection,
    })),
    ...reports.map(({ name, from }) => ({ name, source: qualified(from), target: qualified(name) })),
  ];
}

/** The tables of a plan that is gone are taken over, with their history and offsets, and the task runs again. */
async function resolveConflict(
  state: CdcState,
  { table, owner }: Conflict,
  { deployment, planExists }: RunContext<CdcPlan>,
): Promise<void> {
  const isHere = owner.environment === deployment.environment.name;
  if (isHere ? !(await planExists(owner.plan)) : state.restart) {
    state.adopt.push(owner);
    return;
  }
  const error =
    `Table ${deployment.plan.target.schema}.${table} belongs to plan "${owner.plan}"` +
    `${isHere ? '' : ` in environment "${owner.environment}"`}. Give this one another \`name\` or \`target\`` +
    `${isHere ? '' : ', or take it over with `lakeplan run --restart`'}.`;
  for (const each of state.tables) each.error = error;
  state.step = 'end';
}
