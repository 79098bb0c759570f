import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { aStage, aTask } from './stage.js';

const wide = (id: string, max: number, min = 1) => aTask(id, { uses: [{ connection: 'db', min, max }] });

test('plans that claim at the same moment never hold more than the budget, and one always gets some', async () => {
  const widths = fc.array(fc.integer({ min: 1, max: 6 }), { minLength: 2, maxLength: 5 });
  const property = fc.property(fc.integer({ min: 1, max: 8 }), widths, async (maxConnections, plans) => {
    const stage = aStage({ maxConnections });
    const held = await Promise.all(
      plans.map(async (width, index) => {
        const step = await (await stage.started(`d${index}`, [wide('a', width)], { name: `p${index}` })).claim();
        return step.step === 'job' ? (await stage.orderOf(step)).grants.db.connections : 0;
      }),
    );
    const wanted = plans.reduce((sum, width) => sum + width);
    expect(held.reduce((sum, connections) => sum + connections)).toBe(Math.min(wanted, maxConnections));
  });
  await fc.assert(property, { seed: 1, numRuns: 15 });
});

test('an order asks for no more than its widest tables can use at once', async () => {
  const stage = aStage({ maxConnections: 20 });
  const run = await stage.started('first', [wide('a', 1), wide('b', 4), wide('c', 2)], { concurrency: 2 });
  expect((await stage.orderOf(await run.claim())).grants.db.connections).toBe(6);
});

test('a plan that waits is served before the one that has just had its turn', async () => {
  const stage = aStage({ maxConnections: 1 });
  const long = await stage.started('first', [aTask('a'), aTask('b')], { name: 'long' });
  const short = await stage.started('second', [aTask('c')], { name: 'short' });
  await stage.work(await long.claim(), { b: null });
  expect(await short.claim()).toEqual({ step: 'wait', reason: 'the budget of "db", which is taken by long' });
  await long.settle();
  expect((await long.claim()).step).toBe('wait');
  expect((await short.claim()).step).toBe('job');
});

test("a dead run's connections return once its job has ended, and no sooner", async () => {
  const stage = aStage({ maxConnections: 1 });
  const { order } = await (await stage.started('first', [aTask('a')], { name: 'dying' })).claim();
  const other = await stage.started('second', [aTask('b')], { name: 'other' });
  stage.dead.add('first');
  stage.runningJobs.add(order);
  expect((await other.claim()).step).toBe('wait');
  stage.runningJobs.clear();
  expect((await other.claim()).step).toBe('job');
});

test('a rate limit belongs to one order at a time', async () => {
  const stage = aStage({ maxRowsPerSecond: 500 });
  const step = await (await stage.started('first', [aTask('a')], { name: 'one' })).claim();
  expect((await stage.orderOf(step)).grants.db).toEqual({ connections: 1, rowsPerSecond: 500 });
  expect((await (await stage.started('second', [aTask('b')], { name: 'two' })).claim()).step).toBe('wait');
});

test('a task that can never fit fails the run instead of waiting for ever', async () => {
  const run = await aStage({ maxConnections: 1 }).started('first', [wide('a', 2, 2)]);
  expect((await run.claim()).report.error).toContain(
    'needs 2 connections to "db" at once, but its maxConnections is 1',
  );
});
