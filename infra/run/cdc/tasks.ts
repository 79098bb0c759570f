import { connectionOf, rulesInForce } from '../../plan/deployment.js';
import { REBUILDING_SETTINGS } from '../../plan/edits/history-edits.js';
import type { CdcPlan, Deployment } from '../../plan/model/index.js';
import { nextOpening } from '../../plan/timing/window.js';
import type { ApplyInput, FetchInput, Plan } from '../protocol/cdc.js';
import type { ConnectionUse, Task } from '../protocol.js';
import type { CdcState } from './state.js';

/** Only between orders are edits of the plan noticed, and its connections offered to others. */
const FOLLOW_SECONDS = 3600;
/** How long a continuous plan lets large objects gather. On AWS, fetching them costs two starts of a job. */
const GATHER_SECONDS = { local: 5, aws: 600 };

export function applyTask(deployment: Deployment<CdcPlan>, state: CdcState, now: Date): Task<ApplyInput> {
  const { plan, environment } = deployment;
  const gather = environment.aws ? GATHER_SECONDS.aws : GATHER_SECONDS.local;
  const waitFor = (name: string): number =>
    // A source that has just failed is not asked again before the order's full time is over.
    state.tables.some((table) => table.lobConnection === name && table.error)
      ? FOLLOW_SECONDS
      : Math.max(gather, secondsUntilOpen(deployment, name, now));
  return {
    id: 'apply',
    type: 'cdc.apply',
    uses: oneEach([plan.source, plan.target.connection]),
    input: {
      plan: planOf(deployment, state),
      followSeconds: plan.schedule.type === 'continuous' ? FOLLOW_SECONDS : 0,
      fetchAfterSeconds: Object.fromEntries(
        plan.tables.flatMap(({ lobs }) => (lobs ? [[lobs.connection, waitFor(lobs.connection)]] : [])),
      ),
    },
  };
}

/** In an order of its own, so that reading the stream holds nothing of the objects' source, and ignores its window. */
export function fetchTask(deployment: Deployment<CdcPlan>, state: CdcState, connection: string): Task<FetchInput> {
  const { plan } = deployment;
  const sends = plan.tables.some((table) => table.publish) || plan.reports.some((report) => report.topic);
  return {
    id: `fetch/${connection}`,
    type: 'cdc.fetch',
    uses: oneEach([plan.target.connection, connection, ...(sends ? [plan.source] : [])]),
    input: { plan: planOf(deployment, state), fetchFrom: connection },
  };
}

export function secondsUntilOpen(deployment: Deployment, connection: string, now: Date): number {
  const { window } = connectionOf(deployment, connection);
  return window ? Math.max(0, (nextOpening(window, now).opens.getTime() - now.getTime()) / 1000) : 0;
}

function planOf(deployment: Deployment<CdcPlan>, { restart, adopt }: CdcState): Plan {
  const { source, target, tables, reports } = deployment.plan;
  const { sensitiveColumns = [] } = rulesInForce(deployment, new Date());
  return { source, ...target, tables, reports, sensitiveColumns, restart, adopt, rebuildOn: REBUILDING_SETTINGS };
}

/** One connection for each time that a name is listed. */
function oneEach(names: readonly string[]): ConnectionUse[] {
  return [...new Set(names)].map((connection) => {
    const count = names.filter((name) => name === connection).length;
    return { connection, min: count, max: count };
  });
}
