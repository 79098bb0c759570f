import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { resultMail } from '../../../infra/run/aws/mail.js';
import { aStage, aTask } from './stage.js';

const POSTGRES = { url: 'jdbc:postgresql://db/shop' };
const reading = (id: string, use = {}) =>
  aTask(id, { uses: [{ connection: 'db', min: 1, max: 1, reads: true, ...use }] });
const TASKS = [reading('a'), reading('b')];
const BUSY = { cause: 'busy', sign: '40 or more sessions are active' };

function gaveWay(why: object) {
  const now = new Date().toISOString();
  return { status: 'suspended', startedAt: now, endedAt: now, gaveWay: { connection: 'db', ...why } };
}

/** Lets the time pass for which the run wants to wait, and answers with its seconds. */
async function sitOut(run) {
  const { until } = await run.claim();
  const seconds = (Date.parse(until) - Date.now()) / 1000;
  vi.setSystemTime(new Date(until));
  return seconds;
}

beforeEach(() => vi.useFakeTimers({ toFake: ['Date'], now: new Date('2027-01-04T12:00:00Z') }));
afterEach(() => vi.useRealTimers());

describe('the connection that watches', () => {
  const holding = [reading('a', { min: 2, max: 3, holdsSnapshot: true })];
  test.each([
    ['is claimed beside the readers', POSTGRES, TASKS, { connections: 3, watcher: 'holder', yieldAfter: 5 }],
    ["is a snapshot's holder where there is one", POSTGRES, holding, { connections: 3 }],
    [
      "is its own for the DBA's query",
      { ...POSTGRES, backOff: { query: 'SELECT 1' } },
      holding,
      { connections: 4, watcher: 'own' },
    ],
    ['stays within the budget', { ...POSTGRES, maxConnections: 2 }, TASKS, { connections: 2 }],
    ['is not claimed for work that reads no rows', POSTGRES, [aTask('a')], { connections: 1 }],
  ])('%s', async (_name, connection, tasks, grant) => {
    const stage = aStage(connection);
    const { grants } = await stage.orderOf(await (await stage.started('first', tasks)).claim());
    expect(grants.db).toMatchObject(grant);
  });

  test('is waited for, so that no read goes unwatched because another plan is running', async () => {
    const stage = aStage({ ...POSTGRES, maxConnections: 4 });
    await (await stage.started('first', TASKS)).claim();
    const second = await stage.started('second', TASKS, { name: 'other' });
    expect(await second.claim()).toMatchObject({ step: 'wait' });
  });
});

describe('a busy database', () => {
  const heldBack = () => ({ a: gaveWay({ ...BUSY, beforeStart: true }), b: null });

  test('on AWS is looked at less and less often, with no job in between, and the mail gives the wait', async () => {
    const stage = aStage(POSTGRES, { aws: {} });
    const run = await stage.started('first', TASKS);
    const waits = [];
    for (let look = 0; look < 7; look++) {
      await stage.round(run, heldBack());
      waits.push(await sitOut(run));
    }
    expect(waits).toEqual([60, 60, 120, 240, 480, 900, 900]);
    await stage.round(run);
    const { report } = await run.claim();
    expect(report.status).toBe('SUCCESS');
    expect(resultMail(report).body).toContain('Waited 46 min, because "db" was busy: 40 or more sessions are active.');
  });

  test('ends the run after a day in which nothing could be read', async () => {
    const stage = aStage(POSTGRES, { aws: {} });
    const run = await stage.started('first', TASKS);
    let step = await run.claim();
    while (step.step === 'job') {
      await stage.round(run, heldBack());
      step = await run.claim();
      if (step.step === 'end') break;
      await sitOut(run);
      step = await run.claim();
    }
    expect(step.report).toMatchObject({ status: 'FAILURE', error: expect.stringContaining('for a day') });
  });
});

test('a table that blocks another session again and again fails, and the others do not', async () => {
  const stage = aStage(POSTGRES);
  const run = await stage.started('first', TASKS);
  for (let times = 0; times < 5; times++) {
    await stage.round(run, { a: gaveWay({ cause: 'lock' }) });
    await sitOut(run);
  }
  expect((await run.claim()).report.tables).toMatchObject([
    { status: 'FAILURE', error: expect.stringMatching(/Table a had to give way 5 times.*`yieldAfter`/) },
    { status: 'SUCCESS' },
  ]);
});

test('a table fails in the third window that it outlasts, and the next run starts anew', async () => {
  const stage = aStage(POSTGRES);
  const statuses = [];
  for (const night of ['one', 'two', 'three']) {
    const run = await stage.started(night, TASKS);
    await stage.round(run, { a: gaveWay({ cause: 'window' }) });
    if (night !== 'three') await run.interrupt({ status: 'SUSPENDED', reason: 'closed' });
    statuses.push((await run.claim()).report.tables[0]);
  }
  expect(statuses.map(({ status }) => status)).toEqual(['SUSPENDED', 'SUSPENDED', 'FAILURE']);
  expect(statuses[2].error).toContain('no progress in 3 windows');
  expect(await stage.round(await stage.started('four', TASKS))).toEqual(['a', 'b']);
});

test('a paused connection gets no order until it is resumed, and the report gives the time', async () => {
  const stage = aStage(POSTGRES);
  const run = await stage.started('first', [...TASKS, aTask('c', { uses: [] })]);
  await stage.pauses.pause('db', 'index rebuild');
  expect(await stage.round(run)).toEqual(['c']);
  expect(await run.claim()).toMatchObject({ step: 'closed', reason: expect.stringContaining('(index rebuild)') });
  await sitOut(run);
  await sitOut(run);
  await stage.pauses.resume('db');
  expect(await stage.round(run)).toEqual(['a', 'b']);
  expect((await run.claim()).report.waits).toEqual([{ because: '"db" was paused', seconds: 60 }]);
});
