import { setTimeout } from 'node:timers/promises';
import { explain, UserError } from '../../plan/errors.js';
import type { Deployment } from '../../plan/model/index.js';
import { Coordinator } from '../coordinator/coordinator.js';
import type { RunReport } from '../platform.js';
import type { Trigger } from '../workflow.js';
import type { WorkflowFor } from '../workflows.js';
import type { LocalEngine } from './engine.js';
import type { LocalPlatform } from './platform.js';
import type { JobEvent } from './worker.js';

export const BUDGET_POLL_MS = 250;

export type RunEvent = JobEvent | { readonly waiting: string };

export interface LocalRun {
  readonly platform: LocalPlatform;
  readonly engine: LocalEngine;
  readonly deployment: Deployment;
  readonly trigger: Trigger;
  readonly hear?: (event: RunEvent) => void;
  readonly workflows?: WorkflowFor;
}

/** The loop that Step Functions runs on AWS, in this process. */
export function driveRun({
  platform,
  engine,
  deployment,
  trigger,
  hear = () => {},
  workflows,
}: LocalRun): Promise<RunReport> {
  const plan = deployment.plan.name;
  return platform.asDriver(async (driver) => {
    const coordinator = new Coordinator(platform, deployment, driver, workflows);
    const start = await coordinator.begin(trigger);
    if (start.outcome !== 'started') {
      throw new UserError(
        `Plan "${plan}" is already running.`,
        `Wait for it to end; \`lakeplan status ${plan}\` shows how far it is.`,
      );
    }
    for (;;) {
      const step = await coordinator.claim();
      if (step.step === 'end') return step.report;
      if (step.step === 'closed') {
        await coordinator.interrupt({ status: 'SUSPENDED', reason: `Waiting for ${step.reason}.` });
      } else if (step.step === 'wait') {
        hear({ waiting: step.reason });
        await setTimeout(step.until ? Math.max(0, Date.parse(step.until) - Date.now()) : BUDGET_POLL_MS);
      } else {
        try {
          const worker = await engine.workerFor(deployment);
          await platform.noteJob(plan, step.order, worker.pid);
          await coordinator.settle(await worker.run(step.location, hear));
        } catch (error) {
          if (!(error instanceof UserError)) throw error;
          await coordinator.settle();
          await coordinator.interrupt({ status: 'FAILURE', reason: explain(error) });
        }
      }
    }
  });
}
