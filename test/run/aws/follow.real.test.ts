// `lakeplan run` on AWS, where the run does not come to its end.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { anAwsRepository, anExtractPlan, clockTime, SHOP } from '../../support/aws/repository.js';
import { aScriptedEnvironment } from '../../support/aws/scripted-environment.js';
import { lakeplan } from '../../support/cli.js';

let root: string;
let aws: Awaited<ReturnType<typeof aScriptedEnvironment>>;

beforeAll(async () => {
  const night = { ...SHOP, window: { from: clockTime(5), to: clockTime(7), timezone: 'UTC' } };
  const plans = { day: anExtractPlan(), night: anExtractPlan({ source: 'night', target: { database: 'night' } }) };
  root = anAwsRepository({ environment: { connections: { shop: SHOP, night } }, plans });
  aws = await aScriptedEnvironment(root, { realWorkflows: true });
});

afterAll(() => aws?.close());

const run = (plan: string) => lakeplan(root, ['run', plan], aws.front.envAs('user'));

test('refuses a second run, and exits with 3 when the execution of the first is stopped', async () => {
  const job = aws.glue.hold('day');
  const first = run('day');
  await job.started;
  expect(await run('day')).toMatchObject({ code: 1, stderr: expect.stringContaining('already running') });
  aws.stop([...aws.machine.executions.values()].at(-1));
  expect(await first).toMatchObject({ code: 3, stdout: expect.stringContaining('The execution was stopped.') });
  job.release();
  await aws.machine.idle();
});

test('exits with 3 outside the window, and leaves the execution waiting', async () => {
  // After its first call the execution sleeps, as it would for hours.
  aws.hooks.invoke = (event) => (event.state.cursor ? new Promise(() => {}) : aws.lambda.invoke(event));
  expect(await run('night')).toMatchObject({ code: 3, stdout: expect.stringMatching(/window of "night".*by itself/) });
  expect([...aws.machine.executions.values()].at(-1).status).toBe('RUNNING');
});
