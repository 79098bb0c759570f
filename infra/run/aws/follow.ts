// `lakeplan run` on AWS: starts an execution and watches the ledger. Leaving it does not stop the run.
import { randomUUID } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import { requireAws } from '../../plan/aws/names.js';
import type { RunRequest } from '../../plan/aws/protocol.js';
import { UserError } from '../../plan/errors.js';
import type { Deployment } from '../../plan/model/index.js';
import { digest } from '../../plan/text/digest.js';
import { closures } from '../coordinator/demand.js';
import { reportOf } from '../coordinator/report.js';
import { historyOf, type Run, reportKey } from '../coordinator/run-record.js';
import type { RunReport } from '../platform.js';
import { pastRuns } from '../records/history.js';
import type { Trigger } from '../workflow.js';
import { workflowFor } from '../workflows.js';
import { AwsPlatform } from './platform.js';
import { runOf } from './stages/stage.js';

const FIRST_POLL_MS = 250;
const MAX_POLL_MS = 5000;
/** Step Functions may not know an execution at once. */
const START_PATIENCE_MS = 30_000;

type Say = (text: string) => void;

export async function runOnAws(deployment: Deployment, trigger: Trigger, say: Say): Promise<RunReport> {
  const platform = new AwsPlatform(requireAws(deployment.environment));
  const plan = deployment.plan.name;
  const going = (await runOf(platform, plan))?.driver;
  if (going && (await platform.isAlive(going))) {
    throw new UserError(
      `Plan "${plan}" is already running.`,
      `Wait for it to end; \`lakeplan status ${plan}\` shows how far it is.`,
    );
  }
  const deployed = await platform.deployed(plan);
  if (!deployed) {
    const { name } = deployment.environment;
    throw new UserError(
      `Plan "${plan}" is not deployed to "${name}".`,
      `Merge it, or run \`lakeplan deploy --env ${name}\`.`,
    );
  }
  if (digest(deployed) !== digest(deployment))
    say('warning: the files here differ from the deployed plan, which runs.');
  const history = historyOf(plan, trigger);
  const [before] = await pastRuns(platform.ledger, history, 1);
  const request: RunRequest = { plan, trigger, whenBusy: 'skip' };
  const driver = await platform.executions.start(request, randomUUID());
  say(`Started ${driver}. It goes on if you leave.`);
  return follow(platform, { plan, history, driver, before }, say);
}

interface Followed {
  readonly plan: string;
  /** The name under which its report is kept. */
  readonly history: string;
  readonly driver: string;
  /** The plan's last report before this run. */
  readonly before?: RunReport;
}

async function follow(
  platform: AwsPlatform,
  { plan, history, driver, before }: Followed,
  say: Say,
): Promise<RunReport> {
  const startedAt = Date.now();
  let seen: string | undefined;
  let said = '';
  for (let pause = FIRST_POLL_MS; ; pause = Math.min(pause * 1.5, MAX_POLL_MS)) {
    await setTimeout(pause);
    const execution = await platform.executions.latest(driver);
    const run = await runOf(platform, plan);
    const isGoing = execution ? execution.status === 'RUNNING' : Date.now() - startedAt < START_PATIENCE_MS;
    if (run?.driver === driver && isGoing) {
      seen = run.id;
      if (waitsForWindow(run)) return suspended(run, `Waiting for ${run.waiting?.reason}. It goes on by itself then.`);
      if (run.waiting?.isPause) return suspended(run, `Waiting for ${run.waiting.reason}. It goes on by itself then.`);
      if (activityOf(run) !== said) say(activityOf(run));
      said = activityOf(run);
      continue;
    }
    if (run && execution?.status === 'ABORTED') return suspended(run, 'The execution was stopped.');
    // The execution can outlast its run, to crawl; and a short run can end between two looks.
    const [report] = seen
      ? [await platform.ledger.get<RunReport>(reportKey(history, seen))]
      : await pastRuns(platform.ledger, history, 1);
    if (report && report.endedAt !== before?.endedAt) return report;
    if (!isGoing) {
      const summary = JSON.parse(execution?.output ?? '{}').summary ?? 'The execution ended without a result.';
      throw new UserError(summary, `See ${driver} in the Step Functions console.`);
    }
  }
}

function waitsForWindow({ waiting, order, deployment }: Run): boolean {
  const closed = closures(Object.values(deployment.environment.connections), new Date());
  return !order && closed.some(({ opens }) => waiting?.reason.includes(opens.toISOString()));
}

function activityOf({ order, orders, waiting }: Run): string {
  if (order) return `Glue is running job ${orders} of this run ...`;
  return waiting ? `Waiting for ${waiting.reason} ...` : 'Deciding what to do next ...';
}

async function suspended(run: Run, reason: string): Promise<RunReport> {
  const tables = run.opening ? [] : (await workflowFor(run.deployment.plan)).report(run.state);
  return reportOf(run, tables, { status: 'SUSPENDED', reason });
}
