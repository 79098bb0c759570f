// The part of the self-test that needs no job: whether schedules fire, and failures reach people.
import { randomUUID } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import { CreateScheduleCommand, DeleteScheduleCommand, SchedulerClient } from '@aws-sdk/client-scheduler';
import { paginateListSubscriptionsByTopic, SNSClient } from '@aws-sdk/client-sns';
import type { WatchRequest } from '../../plan/aws/protocol.js';
import { UserError } from '../../plan/errors.js';
import type { Environment } from '../../plan/model/index.js';
import { clientSettings } from '../aws/clients.js';
import { sendMail } from '../aws/mail.js';
import { lastWatches } from '../aws/overdue.js';
import type { RemoteSite } from '../aws/remote-job.js';
import { type Check, checked } from './check.js';

const MINUTE_MS = 60_000;
const POLL_MS = 2000;
/** Scheduler is exact to a minute. */
const SCHEDULER_PATIENCE_MS = 5 * MINUTE_MS;
const WATCH_PATIENCE_MS = 75 * MINUTE_MS;

export async function checkServices(site: RemoteSite, environment: Environment): Promise<Check[]> {
  const failure = (name: string) => (error: Error) => checked(name, () => Promise.reject(error));
  return [
    await checked('Scheduler', () => fireSchedule(site)),
    await checkWatch(site).catch(failure('EventBridge')),
    await checkMail(site, environment).catch(failure('mail')),
    checkLogin(),
  ];
}

async function fireSchedule({ platform, signal }: RemoteSite): Promise<string> {
  const { names } = platform;
  const client = new SchedulerClient(clientSettings(names));
  const request: WatchRequest = { watch: true, selfTest: randomUUID() };
  const schedule = { GroupName: names.shared, Name: `self-test.${request.selfTest}` };
  await client.send(
    new CreateScheduleCommand({
      ...schedule,
      ScheduleExpression: `at(${new Date(Date.now() + MINUTE_MS).toISOString().slice(0, 19)})`,
      FlexibleTimeWindow: { Mode: 'OFF' },
      // In case this process is killed.
      ActionAfterCompletion: 'DELETE',
      Target: {
        Arn: names.machineArn,
        RoleArn: names.arn('iam', `role/${names.serviceRole('scheduler')}`),
        Input: JSON.stringify(request),
      },
    }),
  );
  try {
    for (const end = Date.now() + SCHEDULER_PATIENCE_MS; Date.now() < end; await setTimeout(POLL_MS)) {
      signal.throwIfAborted();
      if ((await lastWatches(platform)).selfTest === request.selfTest) {
        return 'A schedule has started the state machine, whose coordinator has written to the ledger.';
      }
    }
  } finally {
    await client.send(new DeleteScheduleCommand(schedule)).catch(() => {});
  }
  throw new UserError(
    'A schedule has not reached the coordinator within five minutes.',
    `If the state machine ${names.shared} has no new execution, check what limits the role ` +
      `${names.serviceRole('scheduler')}. Otherwise read the log /aws/lambda/${names.shared}.`,
  );
}

async function checkWatch({ platform }: RemoteSite): Promise<Check> {
  const [name, { hourly }] = ['EventBridge', await lastWatches(platform)];
  if (!hourly) {
    return {
      name,
      status: 'warning',
      detail: 'Its hourly rule has not fired yet. Try again an hour after the deploy.',
    };
  }
  const detail = `Its hourly rule last started the state machine at ${new Date(hourly).toISOString()}.`;
  if (Date.now() - hourly < WATCH_PATIENCE_MS) return { name, status: 'ok', detail };
  const fix = `No overdue plan is reported. Check \`lakeplan state\` and the role ${platform.names.serviceRole('events')}.`;
  return { name, status: 'failed', detail: `${detail} ${fix}` };
}

async function checkMail({ platform: { names } }: RemoteSite, { aws }: Environment): Promise<Check> {
  const client = new SNSClient(clientSettings(names));
  const confirmed: string[] = [];
  for await (const page of paginateListSubscriptionsByTopic({ client }, { TopicArn: names.topicArn })) {
    const working = page.Subscriptions?.filter(({ SubscriptionArn }) => SubscriptionArn?.startsWith('arn:'));
    confirmed.push(...(working ?? []).map(({ Endpoint = '' }) => Endpoint.toLowerCase()));
  }
  const name = 'mail';
  const deaf = aws?.notify.filter((address) => !confirmed.includes(address.toLowerCase())) ?? [];
  if (deaf.length > 0) {
    const fix = 'Follow the link in the mail from SNS. If that is older than two days, deploy again.';
    return { name, status: 'failed', detail: `No confirmed subscription for ${deaf.join(', ')}. ${fix}` };
  }
  if (confirmed.length === 0)
    return { name, status: 'warning', detail: 'Nobody hears of a failure. Set `aws.notify`.' };
  const body = 'Somebody has run `lakeplan doctor --self-test`. The results of runs arrive in the same way.';
  await sendMail(names, { subject: `SUCCESS: self-test of ${names.site.name}`, body, status: 'SUCCESS' });
  return {
    name,
    status: 'ok',
    detail: 'Each address is confirmed, and was sent a mail just now. See that it arrives.',
  };
}

function checkLogin(): Check {
  const name = "GitHub's login";
  return process.env.ACTIONS_ID_TOKEN_REQUEST_URL
    ? { name, status: 'ok', detail: 'This workflow has signed in to AWS.' }
    : { name, status: 'warning', detail: 'Not tried. Start the workflow Inspect with `self-test` for that.' };
}
