import type { RunRequest } from '../../plan/aws/protocol.js';
import type { Plan } from '../../plan/model/index.js';

/** Scheduler replaces it with the time for which a call was due, which is the same for each delivery. */
const SCHEDULED_TIME = '<aws.scheduler.scheduled-time>';

export interface Timetable {
  readonly expression: string;
  readonly timezone: string;
  readonly request: RunRequest;
}

/** When EventBridge Scheduler starts a plan, and with what. Undefined: it never does. */
export function timetableOf({ name, schedule }: Plan): Timetable | undefined {
  const recurring: RunRequest = { plan: name, trigger: { type: 'schedule', key: SCHEDULED_TIME }, whenBusy: 'skip' };
  switch (schedule.type) {
    case 'cron':
      return { expression: `cron(${schedule.aws})`, timezone: schedule.timezone, request: recurring };
    case 'at': {
      // Enabling a past one-off again may fire it again. With a fixed key, the ledger knows that it has run.
      const trigger = { type: 'schedule', key: `at ${schedule.at} ${schedule.timezone}` } as const;
      const request: RunRequest = { plan: name, trigger, whenBusy: 'wait' };
      return { expression: `at(${schedule.at})`, timezone: schedule.timezone, request };
    }
    case 'continuous':
      // The deploy starts it. This starts it again after a failure, and is skipped while it runs.
      return { expression: 'cron(0/30 * * * ? *)', timezone: 'UTC', request: recurring };
    default:
      return undefined;
  }
}
