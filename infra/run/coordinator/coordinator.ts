import { randomBytes } from 'node:crypto';
import { connectionOf } from '../../plan/deployment.js';
import { explain, UserError } from '../../plan/errors.js';
import type { Deployment } from '../../plan/model/index.js';
import { digest } from '../../plan/text/digest.js';
import { TableBook } from '../ledger/tables.js';
import type { Platform, RunReport } from '../platform.js';
import type { Receipt, Task } from '../protocol.js';
import { METASTORE_TASK, metastoreTask, writeRunTables } from '../records/run-tables.js';
import type { RunContext, TableReport, Trigger } from '../workflow.js';
import { type WorkflowFor, workflowFor } from '../workflows.js';
import { closures, connectionsUsedBy, tasksDespite } from './demand.js';
import { claimGrants, releaseGrants } from './grants.js';
import { anOrder, orderLocation, readReceipts, writeOrder } from './orders.js';
import { Pauses } from './pauses.js';
import { type Interruption, reportOf } from './report.js';
import { historyOf, leftAfter, nextRun, type PlanRecord, planKey, type Run, reportKey } from './run-record.js';
import { applyReceipts, countDeath } from './settle.js';
import { waitFor } from './waits.js';

const TRIGGERS_REMEMBERED = 50;
const PAUSE_POLL_MS = 30_000;

export type Start =
  | { readonly outcome: 'started'; readonly run: string }
  /** Another run of the plan is going, or the job of a dead one has not ended yet. */
  | { readonly outcome: 'busy'; readonly run: string; readonly driverAlive: boolean }
  | { readonly outcome: 'duplicate' };

export type Step =
  /** Run the plan's job on the order at `location`, then call `settle`. */
  | { readonly step: 'job'; readonly order: string; readonly location: string }
  /** Call `claim` again: at `until`, or else after a short while. */
  | { readonly step: 'wait'; readonly reason: string; readonly until?: string }
  /** A window is closed, or a connection is paused. Call `claim` again at `until`, or `interrupt` the run. */
  | { readonly step: 'closed'; readonly reason: string; readonly until: string }
  | { readonly step: 'end'; readonly report: RunReport };

/**
 * Drives one plan's run: `begin`, then `claim`, the job and `settle` until the end.
 * It keeps nothing between calls, so each may come from another Lambda invocation, and each is safe to repeat.
 */
export class Coordinator {
  private readonly plan: string;

  /** @param driver names the process or execution that makes the calls. */
  constructor(
    private readonly platform: Platform,
    private readonly deployment: Deployment,
    private readonly driver: string,
    private readonly workflows: WorkflowFor = workflowFor,
  ) {
    this.plan = deployment.plan.name;
  }

  async begin(trigger: Trigger): Promise<Start> {
    const { platform, driver } = this;
    let start: Start | undefined;
    await platform.ledger.update<PlanRecord>(planKey(this.plan), async (record = { triggers: [] }) => {
      const earlier = record.run;
      start = await this.obstacleTo(trigger, record);
      if (start) return record;
      // The receipts that a dead run left are work that need not be done again.
      if (earlier?.order) await this.takeIn(earlier).catch(ignoreUserError);
      const run = nextRun(earlier, this.deployment, trigger, driver);
      start = { outcome: 'started', run: run.id };
      return { run, triggers: [...record.triggers, ...(trigger.key ? [trigger.key] : [])].slice(-TRIGGERS_REMEMBERED) };
    });
    return start as Start;
  }

  async claim(): Promise<Step> {
    const run = await this.load();
    if (run.order) return { step: 'job', order: run.order.id, location: orderLocation(run.order) };
    if (run.report && run.stored) return { step: 'end', report: await this.finish(run, run.report) };
    const step = await this.failingRunOnUserError(run, () => this.nextStep(run));
    await this.save(run);
    return step ?? this.claim();
  }

  /** Call once the job has surely ended, with what went wrong if it did not end well. */
  async settle(jobFailure?: string): Promise<void> {
    const run = await this.load();
    const { order } = run;
    if (!order) return;
    run.jobSeconds += (Date.now() - order.startedAt) / 1000;
    await releaseGrants(this.platform, run.deployment);
    await this.failingRunOnUserError(run, async () => {
      const finished = await this.takeIn(run);
      if (!jobFailure) run.deaths = 0;
      else if (countDeath(run, finished > 0, jobFailure)) throw new UserError(`The job failed: ${jobFailure}`);
    });
    // A continuous run does not end, so it is recorded as it goes.
    if (run.deployment.plan.schedule.type === 'continuous')
      await this.record(run, reportOf(run, await this.tablesOf(run)));
    await this.save(run);
  }

  /** Ends the run early, while no job runs. The next `claim` records it, and a later run continues it. */
  async interrupt(interruption: Interruption): Promise<void> {
    const run = await this.load();
    await this.conclude(run, interruption);
    await this.save(run);
  }

  private async obstacleTo(trigger: Trigger, { run, triggers }: PlanRecord): Promise<Start | undefined> {
    if (run?.driver === this.driver) return { outcome: 'started', run: run.id };
    if (trigger.key && triggers.includes(trigger.key)) return { outcome: 'duplicate' };
    if (!run?.driver) return undefined;
    if (await this.platform.isAlive(run.driver)) return { outcome: 'busy', run: run.id, driverAlive: true };
    if (!run.order) return undefined;
    await this.platform.store.remove(orderLocation(run.order));
    const ended = await this.platform.stopJob(this.plan, run.order.id);
    return ended ? undefined : { outcome: 'busy', run: run.id, driverAlive: false };
  }

  /** Undefined: the run has moved on, so ask again. */
  private async nextStep(run: Run): Promise<Step | undefined> {
    const now = new Date();
    if (run.retryAt && run.retryAt > now.getTime()) {
      return { step: 'wait', reason: run.waiting?.reason ?? '', until: new Date(run.retryAt).toISOString() };
    }
    const offered = await this.tasksOf(run);
    if (offered.length === 0) {
      if (run.report) run.stored = true;
      else await this.conclude(run);
      return undefined;
    }
    const used = connectionsUsedBy(offered).map((name) => connectionOf(run.deployment, name));
    const closed = closures(used, now);
    const pauses = new Pauses(this.platform.store, run.deployment.environment);
    const paused = await pauses.among(connectionsUsedBy(offered));
    const tasks = tasksDespite([...closed, ...paused], offered);
    if (paused[0] && tasks.length === 0) {
      const [reason, because] = [pauses.endOf(paused[0]), `"${paused[0].connection}" was paused`];
      waitFor(run, { reason, because, since: now.getTime(), isPause: true });
      return { step: 'closed', reason, until: new Date(now.getTime() + PAUSE_POLL_MS).toISOString() };
    }
    if (closed[0] && tasks.length === 0) {
      const until = closed[0].opens.toISOString();
      const reason = `the window of "${closed[0].connection}", which opens at ${until}`;
      waitFor(run, { reason, since: now.getTime() });
      return { step: 'closed', reason, until };
    }
    return this.issue(run, tasks, now);
  }

  private async tasksOf(run: Run): Promise<Task[]> {
    if (run.report && run.trigger.sample) return [];
    if (run.report) return metastoreTask(run.deployment, run.report, this.platform.jobName(this.plan));
    if (run.opening || digest(run.deployment) !== digest(this.deployment)) {
      const context = { ...this.contextOf(run), deployment: this.deployment };
      const sameKind = run.deployment.plan.kind === this.deployment.plan.kind;
      run.state = await (await this.workflows(this.deployment.plan)).open(context, sameKind ? run.state : undefined);
      run.deployment = this.deployment;
      run.opening = false;
      // A restart forgets once. Opening the run again must not forget what it has done since.
      run.trigger = { ...run.trigger, restart: false };
    }
    return (await this.workflows(run.deployment.plan)).tasks(run.state, this.contextOf(run));
  }

  private async issue(run: Run, tasks: readonly Task[], now: Date): Promise<Step> {
    const id = `${run.id}-${run.orders + 1}-${randomBytes(2).toString('hex')}`;
    const since = run.waiting && !run.waiting.because ? run.waiting.since : now.getTime();
    const claimant = { plan: this.plan, order: id, driver: this.driver };
    const answer = await claimGrants(this.platform, run.deployment, claimant, { tasks, since, now });
    if ('waitsFor' in answer) {
      waitFor(run, { reason: answer.waitsFor, since });
      return { step: 'wait', reason: answer.waitsFor };
    }
    const order = anOrder(run.deployment, { run: run.id, id }, tasks, answer.grants);
    // Earlier orders are settled and saved by now.
    await this.platform.store.remove(`${order.workspace}/orders`);
    await writeOrder(this.platform.store, order);
    run.order = { id, folder: order.folder, startedAt: Date.now() };
    run.orders += 1;
    waitFor(run, undefined);
    return { step: 'job', order: id, location: orderLocation(order) };
  }

  /** Settles the receipts of the run's order, and answers how many tasks were done. */
  private async takeIn(run: Run): Promise<number> {
    const ended = run.order ? await readReceipts(this.platform.store, run.order.folder) : [];
    const workflow = await this.workflows(run.deployment.plan);
    run.order = undefined;
    await applyReceipts(
      run,
      ended,
      async (task: Task, receipt: Receipt) => {
        if (task.id !== METASTORE_TASK) return workflow.settle(run.state, task, receipt, this.contextOf(run));
        run.stored = true;
        if (receipt.error) throw new UserError(receipt.error.message);
      },
      (...setback) => workflow.noteSetback?.(run.state, ...setback),
    );
    return ended.filter(({ receipt }) => receipt.status === 'done').length;
  }

  private async conclude(run: Run, interruption?: Interruption): Promise<void> {
    run.retryAt = undefined;
    run.deaths = 0;
    if (run.report) {
      run.stored = true;
      const warning = `The metastore was not written: ${interruption?.reason}`;
      run.report = { ...run.report, warnings: [...run.report.warnings, warning] };
      return;
    }
    run.report = reportOf(run, await this.tablesOf(run), interruption);
  }

  private async tablesOf(run: Run): Promise<TableReport[]> {
    return run.state === undefined ? [] : (await this.workflows(run.deployment.plan)).report(run.state);
  }

  private async record(run: Run, report: RunReport): Promise<void> {
    const { store, ledger } = this.platform;
    if (!run.trigger.sample) await writeRunTables(store, run.deployment, report, this.platform.jobName(this.plan));
    await ledger.put(reportKey(historyOf(this.plan, run.trigger), run.id), report);
  }

  private async finish(run: Run, report: RunReport): Promise<RunReport> {
    await releaseGrants(this.platform, run.deployment);
    await this.record(run, report);
    await this.save(leftAfter(run, report));
    return report;
  }

  private async failingRunOnUserError<T>(run: Run, work: () => Promise<T>): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      await this.conclude(run, { status: 'FAILURE', reason: explain(error) });
      return undefined;
    }
  }

  private contextOf(run: Run): RunContext {
    const { platform, plan } = this;
    const { ledger, store } = platform;
    const handover = {
      restart: run.restarted || !!run.trigger.sample,
      planNamed: (name: string) => platform.planNamed(name),
    };
    const planExists = async (name: string): Promise<boolean> => (await platform.planNamed(name)) !== undefined;
    const tables = <State>(database: string): TableBook<State> => new TableBook(ledger, plan, database, handover);
    const warn = (message: string): void => {
      if (!run.warnings.includes(message)) run.warnings.push(message);
    };
    return { deployment: run.deployment, run: run.id, trigger: run.trigger, ledger, store, warn, planExists, tables };
  }

  private async load(): Promise<Run> {
    return this.ours(await this.platform.ledger.get<PlanRecord>(planKey(this.plan)));
  }

  private async save(run: Run | undefined): Promise<void> {
    await this.platform.ledger.update<PlanRecord>(planKey(this.plan), (record) => {
      this.ours(record);
      return { triggers: record?.triggers ?? [], run };
    });
  }

  private ours(record: PlanRecord | undefined): Run {
    if (record?.run?.driver !== this.driver) throw new UserError(`Another run has taken over plan "${this.plan}".`);
    return record.run;
  }
}

/** The next run meets the same fault and reports it. */
function ignoreUserError(error: unknown): void {
  if (!(error instanceof UserError)) throw error;
}
