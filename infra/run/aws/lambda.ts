// The coordinator's Lambda. The state machine calls it with the execution's input, and then with its own last answer.
import type {
  ClearUpRequest,
  Instruction,
  LambdaVariables,
  RunRequest,
  WatchRequest,
} from '../../plan/aws/protocol.js';
import { UserError } from '../../plan/errors.js';
import { mailOverduePlans, noteWatch } from './overdue.js';
import { AwsPlatform } from './platform.js';
import { begin, clearUp } from './stages/begin.js';
import { claim, settle } from './stages/claim.js';
import { crawl } from './stages/crawl.js';
import { mail } from './stages/mail.js';
import { type Cursor, end, type Failure, type Stage } from './stages/stage.js';

/** An execution fails at 25,000 events. A call and its job make about 20, and under 100 with every retry. */
const MAX_CALLS = 200;
/** An execution also fails after a year, and one job can take two days. */
const MAX_AGE_MS = 30 * 24 * 3600_000;

const STAGES: Readonly<Record<Cursor['stage'], Stage>> = { 'clear-up': clearUp, begin, claim, settle, mail, crawl };

/** How much of its limits the execution has used. */
interface Wear {
  readonly calls: number;
  readonly since: number;
}

interface Resumed {
  readonly cursor: Cursor;
  readonly wear?: Wear;
  /** The state machine adds this where the job has failed. */
  readonly failure?: Failure;
}

/** Someone who starts an execution in the console need only name the plan. */
type Input = (Pick<RunRequest, 'plan'> & Partial<RunRequest>) | ClearUpRequest | Resumed;

const { LAKEPLAN_ENVIRONMENT, LAKEPLAN_ACCOUNT, LAKEPLAN_REGION } = process.env as LambdaVariables;
const platform = new AwsPlatform({
  name: LAKEPLAN_ENVIRONMENT,
  aws: { account: LAKEPLAN_ACCOUNT, region: LAKEPLAN_REGION },
});

export async function handler(event: {
  execution: string;
  state: Input | WatchRequest;
}): Promise<Instruction & Partial<Resumed>> {
  const { execution, state } = event;
  if ('watch' in state) {
    await noteWatch(platform, state);
    return { next: 'succeed', summary: `Newly overdue: ${await mailOverduePlans(platform)}` };
  }
  const cursor = await cursorOf(state, execution);
  const { calls, since } = ('wear' in state && state.wear) || { calls: 0, since: Date.now() };
  if (calls >= MAX_CALLS || Date.now() - since > MAX_AGE_MS) {
    const input = { plan: cursor.request.plan, cursor };
    return end(
      cursor,
      'succeed',
      `Continued as ${await platform.executions.handOver(cursor.driver, execution, input)}`,
    );
  }
  return { ...(await STAGES[cursor.stage](platform, cursor)), wear: { calls: calls + 1, since } };
}

async function cursorOf(input: Input, execution: string): Promise<Cursor> {
  if ('cursor' in input) return { failure: input.failure, ...input.cursor };
  if ('stopped' in input) {
    const itsInput = JSON.parse((await platform.executions.describe(input.stopped))?.input ?? '{}');
    const { request, driver } = await cursorOf(itsInput, input.stopped);
    return { stage: 'clear-up', request, driver: execution, clearsUp: driver };
  }
  const { plan, trigger = { type: 'manual' }, whenBusy = 'skip' } = input;
  if (typeof plan !== 'string') throw new UserError('The input names no plan. Give one, as in {"plan": "orders"}.');
  return { stage: 'begin', request: { plan, trigger, whenBusy }, driver: execution };
}
