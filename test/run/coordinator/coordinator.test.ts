import { afterEach, describe, expect, test, vi } from 'vitest';
import { duck, lakeTable } from '../../support/duckdb.js';
import { aStage, aTask, failing } from './stage.js';

const TASKS = [aTask('a'), aTask('b')];

function setClock(time: string | number) {
  vi.useFakeTimers({ toFake: ['Date'], now: new Date(time) });
}

afterEach(() => vi.useRealTimers());

describe('starting', () => {
  test('a second run of a plan is turned away while the first is alive', async () => {
    const stage = aStage();
    await stage.started('first', TASKS);
    const start = await stage.coordinator('second', TASKS).begin({ type: 'manual' });
    expect(start).toMatchObject({ outcome: 'busy', driverAlive: true });
  });

  test('of runs that begin at the same moment, one starts', async () => {
    const stage = aStage();
    const starts = await Promise.all(
      [1, 2, 3, 4].map((n) => stage.coordinator(`d${n}`, TASKS).begin({ type: 'manual' })),
    );
    expect(starts.map(({ outcome }) => outcome).sort()).toEqual(['busy', 'busy', 'busy', 'started']);
  });

  test('a trigger delivered again is dropped, even after its run has ended', async () => {
    const stage = aStage();
    const trigger = { type: 'schedule', key: '2027-01-01T02:00:00Z' };
    const first = await stage.started('first', TASKS, { trigger });
    await stage.round(first);
    await first.claim();
    expect(await stage.coordinator('second', TASKS).begin(trigger)).toEqual({ outcome: 'duplicate' });
  });

  test('a repeated claim gives the same order', async () => {
    const run = await aStage().started('first', TASKS);
    expect(await run.claim()).toEqual(await run.claim());
  });
});

describe('a dead run', () => {
  test('is continued under its id, without the tasks that left a receipt', async () => {
    const stage = aStage();
    const step = await (await stage.started('first', TASKS)).claim();
    const { run } = await stage.orderOf(step);
    await stage.work(step, { b: null });
    stage.dead.add('first');

    const second = await stage.started('second', TASKS);
    expect(await stage.round(second)).toEqual(['b']);
    expect((await second.claim()).report).toMatchObject({ run, status: 'SUCCESS' });
  });

  test('loses its order at once, but is taken over only when its job has ended', async () => {
    const stage = aStage();
    const first = await stage.started('first', TASKS);
    const step = await first.claim();
    stage.dead.add('first');
    stage.runningJobs.add(step.order);

    const second = stage.coordinator('second', TASKS);
    expect(await second.begin({ type: 'manual' })).toMatchObject({ outcome: 'busy', driverAlive: false });
    expect(await stage.store.read(step.location)).toBeUndefined();
    stage.runningJobs.clear();
    expect(await second.begin({ type: 'manual' })).toMatchObject({ outcome: 'started' });
    await expect(first.settle()).rejects.toThrow('Another run has taken over');
  });

  test('is forgotten by a restart', async () => {
    const stage = aStage();
    await stage.round(await stage.started('first', TASKS), { b: null });
    stage.dead.add('first');
    expect(await stage.round(await stage.started('second', TASKS, { trigger: { restart: true } }))).toEqual(['a', 'b']);
  });
});

describe('failures', () => {
  test('a transient one is tried five times, with pauses that double', async () => {
    const stage = aStage();
    const run = await stage.started('first', [aTask('a')]);
    const pauses = [];
    setClock('2027-01-01T00:00:00Z');
    let step;
    do {
      await stage.round(run, { a: failing('connection reset', true) });
      step = await run.claim();
      if (step.until) pauses.push(Date.parse(step.until) - Date.now());
      if (step.until) setClock(step.until);
    } while (step.step === 'wait');
    expect(pauses).toEqual([1000, 2000, 4000, 8000]);
    expect(step.report.tables[0]).toMatchObject({ status: 'FAILURE', error: 'connection reset' });
  });

  test('a job that dies three times fails the run, which is still recorded', async () => {
    const stage = aStage();
    const run = await stage.started('first', TASKS);
    for (const minute of [1, 2, 3]) {
      setClock(`2027-01-01T00:0${minute}:00Z`);
      await stage.round(run, { b: null }, 'out of memory');
    }
    expect((await run.claim()).report.status).toBe('FAILURE');
    const recorded = lakeTable(stage.root, 'lakeplan.operational_metadata');
    expect(await duck(`SELECT table_name, status, error, job_name FROM ${recorded} ORDER BY 1`)).toEqual([
      { table_name: 'a', status: 'SUCCESS', error: null, job_name: 'job-shop' },
      { table_name: 'b', status: 'FAILURE', error: 'The job failed: out of memory', job_name: 'job-shop' },
    ]);
  });

  test('a failed run is continued once, so that a table that always fails does not freeze the others', async () => {
    const stage = aStage();
    const ordered = [];
    for (const driver of ['first', 'second', 'third']) {
      const run = await stage.started(driver, TASKS);
      ordered.push(await stage.round(run, { b: failing('no such column') }));
      await run.claim();
    }
    expect(ordered).toEqual([['a', 'b'], ['b'], ['a', 'b']]);
  });

  test('a scheduled run after a failed one reads everything', async () => {
    const stage = aStage();
    const first = await stage.started('first', TASKS);
    await stage.round(first, { b: failing('no such column') });
    await first.claim();
    expect(await stage.round(await stage.started('second', TASKS, { trigger: { type: 'schedule' } }))).toEqual([
      'a',
      'b',
    ]);
  });
});

describe('a window', () => {
  const window = { from: '22:00', to: '06:00', timezone: 'Europe/London' };

  test('gives an order its end as the deadline', async () => {
    setClock('2027-07-01T23:00:00Z');
    const stage = aStage({ window });
    const order = await stage.orderOf(await (await stage.started('first', TASKS)).claim());
    expect(order.grants.db.deadline).toBe('2027-07-02T05:00:00.000Z');
  });

  test('holds back only what needs the source, and the suspended run goes on at the next opening', async () => {
    setClock('2027-07-01T12:00:00Z');
    const stage = aStage({ window });
    const tasks = [aTask('publish', { uses: [] }), aTask('load'), aTask('child', { uses: [], needs: ['load'] })];
    const first = await stage.started('first', tasks);
    expect(await stage.round(first)).toEqual(['publish']);
    expect(await first.claim()).toMatchObject({ step: 'closed', until: '2027-07-01T21:00:00.000Z' });
    await first.interrupt({ status: 'SUSPENDED', reason: 'closed' });
    const { report } = await first.claim();
    expect(report.tables.map(({ status }) => status)).toEqual(['SUCCESS', 'SUSPENDED', 'SUSPENDED']);

    setClock('2027-07-01T21:00:00Z');
    const second = await stage.started('second', tasks);
    expect(await stage.round(second)).toEqual(['load', 'child']);
    expect((await second.claim()).report).toMatchObject({ run: report.run, status: 'SUCCESS' });
  });
});
