// The hourly watch and the alarm, through the synthesized state machine and the Lambda.
import { afterAll, afterEach, beforeAll, expect, test, vi } from 'vitest';
import { deploymentsIn } from '../../../infra/plan/deployment.js';
import { loadRepository } from '../../../infra/plan/index.js';
import { awsPlatform, watchSchedules } from '../../../infra/run/aws/index.js';
import { denied } from '../../support/aws/iam.js';
import { anAwsRepository, anExtractPlan, clockTime } from '../../support/aws/repository.js';
import { aScriptedEnvironment } from '../../support/aws/scripted-environment.js';

const HOUR = 3600_000;
const FAILURE = {
  'MessageAttributes.entry.1.Name': 'status',
  'MessageAttributes.entry.1.Value.StringValue': 'FAILURE',
};

let aws: Awaited<ReturnType<typeof aScriptedEnvironment>>;

beforeAll(async () => {
  const [hour, minute] = clockTime(1).split(':').map(Number);
  const aPlan = (database: string, settings = {}) => [
    database,
    anExtractPlan({ target: { database }, schedule: { cron: `${minute} ${hour} * * *` }, ...settings }),
  ];
  const plans = [aPlan('fine'), aPlan('missed'), aPlan('slow'), aPlan('idle', { active: false })];
  const root = anAwsRepository({ plans: Object.fromEntries(plans) });
  aws = await aScriptedEnvironment(root);
  for (const [name, value] of Object.entries(aws.front.envAs('deployer'))) vi.stubEnv(name, value);
  const repository = loadRepository(root);
  const [environment] = repository.environments;
  await watchSchedules(awsPlatform(environment), deploymentsIn(repository, environment));
});

afterEach(() => vi.unstubAllEnvs());
afterAll(() => aws?.close());

const deliver = (rule: string) => aws.machine.start(aws.resource.aws_cloudwatch_event_target[rule].input).ended;

/** The plans that the watch reports so many hours after the deploy. */
async function overdueAfter(hours: number) {
  aws.lambda.clockAhead = hours * HOUR;
  const earlier = aws.mails('overdue').length;
  expect((await deliver('watch')).status).toBe('SUCCEEDED');
  return aws
    .mails('overdue')
    .slice(earlier)
    .map(({ Subject }) => Subject.split(' ')[2]);
}

test('a plan that was due and has not succeeded raises one mail, and another after its next success', async () => {
  aws.lambda.clockAhead = 1.1 * HOUR;
  await aws.fire('fine').ended;
  const held = aws.glue.hold('slow');
  const slow = aws.fire('slow');
  await held.started;
  expect(await overdueAfter(2)).toEqual([]);
  expect(await overdueAfter(4)).toEqual(['missed']);
  expect(await overdueAfter(20)).toEqual([]);
  expect(await overdueAfter(26)).toEqual(['slow']);
  held.release();
  await slow.ended;
  await aws.fire('missed').ended;
  expect(await overdueAfter(28)).toEqual(['fine']);
  expect(await overdueAfter(52)).toEqual(['missed', 'slow']);
  expect(aws.mails('overdue')[0]).toMatchObject({ ...FAILURE, Message: expect.stringContaining('never started') });
  const policy = JSON.parse(aws.resource.aws_iam_role_policy.coordinator.policy);
  expect(
    await denied(
      [policy],
      aws.front.calls.filter(({ role }) => role === 'coordinator'),
    ),
  ).toEqual([]);
});

test("the alarm's mail and that of a broken coordinator pass a filter for FAILURE", async () => {
  aws.hooks.invoke = () => Promise.reject(new Error('broken'));
  await deliver('alarm');
  await deliver('watch');
  expect([...aws.mails('could not start'), ...aws.mails('the coordinator failed')]).toMatchObject([FAILURE, FAILURE]);
  const { detail } = JSON.parse(aws.resource.aws_cloudwatch_event_rule.alarm.event_pattern);
  expect(detail.alarmName).toEqual([aws.resource.aws_cloudwatch_metric_alarm.schedule_failed.alarm_name]);
});
