import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { awsError } from '../../support/aws/front.js';
import { denied } from '../../support/aws/iam.js';
import { anAwsRepository, anExtractPlan, clockTime, SHOP } from '../../support/aws/repository.js';
import { aScriptedEnvironment } from '../../support/aws/scripted-environment.js';
import { failedRun } from '../../support/aws/scripted-glue.js';
import { lakeplan } from '../../support/cli.js';

const HOUR = 3600_000;
const DAY = 24 * HOUR;

const DUSK_CLOSES = clockTime(1);
const NIGHTLY = `twice busy merged full throttled dying dead unseen stopped rival aging huge lost removed broken
  manual`.split(/\s+/);

function aPlan(name: string, settings = {}) {
  const tables = (name === 'huge' ? ['huge'] : ['a', 'b']).map((table) => ({ from: table, read: { connections: 2 } }));
  return [name, anExtractPlan({ target: { database: name }, schedule: { cron: '0 2 * * *' }, tables, ...settings })];
}

let root: string;
let aws: Awaited<ReturnType<typeof aScriptedEnvironment>>;

beforeAll(async () => {
  const shop = { ...SHOP, maxConnections: 2 };
  const night = { ...shop, window: { from: clockTime(5), to: clockTime(7), timezone: 'UTC' } };
  const dusk = { ...shop, crawl: true, window: { from: clockTime(-1), to: DUSK_CLOSES, timezone: 'UTC' } };
  const plans = Object.fromEntries([
    ...NIGHTLY.map((name) => aPlan(name)),
    aPlan('once', { schedule: { at: '2099-01-01T00:00' } }),
    aPlan('idle', { active: false }),
    aPlan('nocturnal', { source: 'night' }),
    aPlan('crawled', { source: 'crawled' }),
    aPlan('dusk', { source: 'dusk' }),
    aPlan('neighbour', { source: 'crawled' }),
  ]);
  root = anAwsRepository({
    environment: { connections: { shop, night, dusk, crawled: { ...shop, crawl: true } } },
    plans,
  });
  aws = await aScriptedEnvironment(root);
});

afterEach(async () => {
  await aws.machine.idle();
  aws.lambda.clockAhead = 0;
  aws.hooks.invoke = aws.lambda.invoke;
});

afterAll(() => aws?.close());

const eventually = (check) => vi.waitFor(check, { timeout: 240_000 });
const hasAsked = (execution, times: number) => eventually(() => expect(execution.tasks).toBeGreaterThanOrEqual(times));
const subjects = (plan: string) => aws.mails(`: ${plan} in`).map((mail) => mail.Subject);
const failWith = (error: Error) => () => Promise.reject(error);

describe('triggers', () => {
  test('one that is delivered twice runs once, whether the run is going or over', async () => {
    await Promise.all([aws.fire('twice').ended, aws.fire('twice').ended]);
    expect((await aws.fire('twice').ended).status).toBe('SUCCEEDED');
    expect(aws.glue.tasksOf('twice')).toEqual(['a', 'b']);
    expect(subjects('twice')).toEqual(['lakeplan SUCCESS: twice in prod']);

    await aws.fire('twice', '2027-01-02T02:00:00Z').ended;
    expect(aws.glue.tasksOf('twice')).toHaveLength(4);
  });

  test('a one-off that fires again on another day does not run again', async () => {
    await aws.fire('once', '2099-01-01T00:00:00Z').ended;
    await aws.fire('once', '2099-03-01T10:00:00Z').ended;
    expect(aws.glue.tasksOf('once')).toEqual(['a', 'b']);
  });

  test('a scheduled one is skipped while the last run is going', async () => {
    const job = aws.glue.hold('busy');
    const first = aws.fire('busy');
    await job.started;
    expect((await aws.fire('busy', '2027-01-02T02:00:00Z').ended).output).toContain('already running');
    job.release();
    expect((await first.ended).status).toBe('SUCCEEDED');
    expect(aws.glue.tasksOf('busy')).toEqual(['a', 'b']);
  });

  test('a merge waits for the run that is going, for more steps than one history holds', async () => {
    const job = aws.glue.hold('merged');
    aws.fire('merged');
    await job.started;
    const merge = aws.machine.start(JSON.stringify({ plan: 'merged', trigger: { type: 'merge' }, whenBusy: 'wait' }));
    expect((await merge.ended).output).toContain('Continued as');
    expect(merge.tasks * 100).toBeLessThan(25_000);
    job.release();
    await aws.machine.idle();
    expect(
      aws
        .mails('merged')
        .map((mail) => /\((\w+)\)/.exec(mail.Message)[1])
        .sort(),
    ).toEqual(['merge', 'schedule']);
  });

  test('a plan that is not active is started by hand, but not by a late schedule', async () => {
    await aws.fire('idle').ended;
    expect(aws.glue.tasksOf('idle')).toEqual([]);
    await aws.machine.start('{"plan": "idle"}').ended;
    expect(aws.glue.tasksOf('idle')).toEqual(['a', 'b']);
  });
});

describe('Glue', () => {
  test('having no room is waited for, however long it lasts', async () => {
    aws.glue.script('full', ...Array(30).fill(failWith(awsError('Glue.ConcurrentRunsExceededException'))));
    expect((await aws.fire('full').ended).status).toBe('SUCCEEDED');
  });

  test('throttling is tried again on the same order', async () => {
    const orders = new Set();
    const throttle = ({ order }) => Promise.reject(orders.add(order.id) && awsError('Glue.AWSGlueException'));
    aws.glue.script('throttled', throttle, throttle, throttle);
    expect((await aws.fire('throttled').ended).status).toBe('SUCCEEDED');
    expect(orders.size).toBe(1);
  });

  test('a job that dies or times out is run again, on only what it left undone', async () => {
    const dieAfterWork = (run) => aws.glue.finish(run).then(failWith(failedRun('FAILED', 'Lost executor')));
    aws.glue.script('dying', dieAfterWork, failWith(failedRun('TIMEOUT')));
    expect((await aws.fire('dying').ended).status).toBe('SUCCEEDED');
    expect(aws.glue.tasksOf('dying')).toEqual(['a', 'b', 'b']);
  });

  test("a job that keeps dying fails the execution, and the mail has Glue's reason", async () => {
    aws.glue.script('dead', ...Array(3).fill(failWith(failedRun('FAILED', 'Out of memory'))));
    expect((await aws.fire('dead').ended).status).toBe('FAILED');
    const [{ Subject, Message }] = aws.mails('dead');
    expect(Subject).toBe('lakeplan FAILURE: dead in prod');
    expect(Message).toContain('ended as FAILED: Out of memory');
    expect(Message).toContain('lakeplan run dead --env prod');
  });

  test('a job that the state machine loses sight of is stopped before another starts', async () => {
    const lost = Promise.withResolvers();
    aws.glue.script('unseen', async (run) => {
      lost.resolve(run);
      throw Object.assign(awsError('States.Timeout', 'not JSON'), { jobGoesOn: true });
    });
    const execution = aws.fire('unseen');
    const run = await lost.promise;
    await hasAsked(execution, 6);
    expect([run.JobRunState, aws.glue.tasksOf('unseen')]).toEqual(['STOPPING', ['a']]);
    run.JobRunState = 'STOPPED';
    expect((await execution.ended).status).toBe('SUCCEEDED');
  });
});

describe('an execution', () => {
  test('that is stopped gives up its connections once its job has ended, and the next continues its run', async () => {
    const job = aws.glue.hold('stopped');
    const execution = aws.fire('stopped');
    const run = await job.started;
    const clearUp = aws.stop(execution);
    const rival = aws.fire('rival');
    await hasAsked(rival, 4);
    expect([run.JobRunState, aws.glue.tasksOf('rival')]).toEqual(['STOPPING', []]);

    job.release();
    expect([(await clearUp.ended).status, (await rival.ended).status]).toEqual(['SUCCEEDED', 'SUCCEEDED']);
    await aws.fire('stopped', '2027-01-02T02:00:00Z').ended;
    expect(subjects('stopped')).toEqual(['lakeplan SUSPENDED: stopped in prod', 'lakeplan SUCCESS: stopped in prod']);
    for (const mail of aws.mails('stopped')) expect(mail.Message).toContain(run.order.run);
  });

  test('that grows old hands its run to another, which keeps the lock', async () => {
    const second = Promise.withResolvers();
    const takeAMonth = (run) => {
      aws.lambda.clockAhead += 31 * DAY;
      second.resolve(aws.glue.hold('aging'));
      return aws.glue.finish(run);
    };
    aws.glue.script('aging', takeAMonth);
    expect((await aws.fire('aging').ended).output).toContain('Continued as');
    const job = await second.promise;
    await job.started;
    expect((await aws.fire('aging', '2027-02-01T02:00:00Z').ended).output).toContain('already running');
    job.release();
    await aws.machine.idle();
    expect([aws.glue.tasksOf('aging'), subjects('aging')]).toEqual([['a', 'b'], ['lakeplan SUCCESS: aging in prod']]);
  });

  test('runs a plan whose state is larger than a payload and than a DynamoDB item', async () => {
    expect((await aws.fire('huge').ended).status).toBe('SUCCEEDED');
    expect(aws.glue.tasksOf('huge')).toEqual(['huge']);
  });

  test('does no task twice when every answer of the Lambda is lost once', async () => {
    let lose = false;
    aws.hooks.invoke = async (event) => {
      const answer = await aws.lambda.invoke(event);
      lose = !lose;
      if (lose) throw awsError('Lambda.ServiceException');
      return answer;
    };
    expect((await aws.fire('lost').ended).status).toBe('SUCCEEDED');
    expect(aws.glue.tasksOf('lost')).toEqual(['a', 'b']);
    expect(subjects('lost')).toContain('lakeplan SUCCESS: lost in prod');
  });

  test('mails when the Lambda itself is broken', async () => {
    aws.hooks.invoke = failWith(awsError('Runtime.ImportModuleError', 'Cannot find module'));
    expect((await aws.fire('broken').ended).status).toBe('FAILED');
    expect(aws.mails('the coordinator failed')[0].Message).toContain('Cannot find module');
  });

  test('starts no further job for a plan that a deploy has removed', async () => {
    aws.glue.script('removed', (run) => aws.undeploy('removed').then(() => aws.glue.finish(run)));
    await aws.fire('removed').ended;
    expect(aws.glue.tasksOf('removed')).toEqual(['a']);
    expect(aws.mails('removed')[0].Message).toMatch(/The plan was removed.*b: SUSPENDED\na: SUCCESS/s);
  });

  test('sleeps until the window opens', async () => {
    let hoursLater = 0;
    aws.glue.script('nocturnal', (run) => {
      hoursLater = aws.lambda.clockAhead / HOUR;
      return aws.glue.finish(run);
    });
    const execution = await aws.fire('nocturnal').ended;
    expect(hoursLater).toBeCloseTo(5, 0);
    expect(execution.tasks).toBeLessThan(20);
  });
});

test('the crawler runs after a run, once a day, with the source to itself', async () => {
  const execution = aws.fire('crawled');
  await eventually(() => expect(aws.glue.crawler.State).toBe('RUNNING'));
  expect(aws.glue.tasksOf('crawled')).toEqual(['a', 'b']);
  const neighbour = aws.fire('neighbour');
  await hasAsked(neighbour, 3);
  expect(aws.glue.tasksOf('neighbour')).toEqual([]);

  aws.glue.crawler.State = 'READY';
  expect([(await execution.ended).status, (await neighbour.ended).status]).toEqual(['SUCCEEDED', 'SUCCEEDED']);
  expect(aws.glue.crawler.starts).toBe(1);
});

test('the crawler is stopped before the window closes', async () => {
  const stopped = Promise.withResolvers();
  aws.front.played['glue:StopCrawler'] = () => {
    aws.glue.crawler.State = 'READY';
    stopped.resolve(new Date(Date.now() + aws.lambda.clockAhead).toISOString().slice(11, 16));
  };
  await aws.fire('dusk').ended;
  const minutes = (time: string) => Date.parse(`2000-01-01T${time}Z`) / 60_000;
  const early = (minutes(DUSK_CLOSES) - minutes(await stopped.promise) + 1440) % 1440;
  expect([4, 5]).toContain(early);
});

test('`lakeplan run` starts an execution and follows it to its result', async () => {
  const { code, stdout } = await lakeplan(root, ['run', 'manual', '--json'], aws.front.envAs('user'));
  expect([code, JSON.parse(stdout).tables.map((table) => table.status)]).toEqual([0, ['SUCCESS', 'SUCCESS']]);

  const removed = await lakeplan(root, ['run', 'removed'], aws.front.envAs('user'));
  expect([removed.code, removed.stderr]).toEqual([1, expect.stringContaining('is not deployed to "prod"')]);
});

test.each(['coordinator', 'machine'])('the role %s may make every call that it made above', async (role) => {
  const calls = aws.front.calls.filter((call) => call.role === role);
  expect(calls.length).toBeGreaterThan(100);
  expect(await denied([JSON.parse(aws.resource.aws_iam_role_policy[role].policy)], calls)).toEqual([]);
});
