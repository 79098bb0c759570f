import { expect, test } from 'vitest';
import { estimateCost } from '../../infra/plan/load/cost.js';

const HOURLY = { type: 'cron', cron: '0 * * * *', aws: '0 * * * ? *', timezone: 'UTC' };
const table = (settings = {}) => ({ name: 'orders', read: { connections: 1 }, ...settings });
const aPlan = (settings = {}) => ({
  schedule: HOURLY,
  active: true,
  concurrency: 4,
  workers: { type: 'G.2X', count: 5 },
  tables: [table()],
  ...settings,
});
const run = (jobSeconds: number, rest = {}) => ({
  status: 'SUCCESS',
  trigger: 'schedule',
  orders: 1,
  jobSeconds,
  ...rest,
});

test('a run costs its DPUs for the median of the past runs that succeeded', () => {
  const past = [run(100), run(900), run(5000), run(9999, { status: 'FAILURE' }), run(1, { trigger: 'merge' })];
  expect(estimateCost(aPlan(), past)).toEqual({
    perRun: 1.1,
    perMonth: 803,
    runsPerMonth: 730,
    assumptions: ['5 G.2X workers at 0.44 USD a DPU-hour', '15 min a run (the median of 3 past runs)'],
  });
});

test('each job is billed for a minute at least', () => {
  expect(estimateCost(aPlan(), [run(10, { orders: 3 })]).perRun).toBe(0.22);
});

test('without past runs it is a guess, which grows with the expected rows of full loads', () => {
  const expectRows = 174_000_000;
  expect(estimateCost(aPlan()).assumptions[1]).toBe('3 min a run (a guess, as no past run is known)');
  expect(estimateCost(aPlan({ tables: [table({ expectRows })] })).perRun).toBe(4.4);
  expect(estimateCost(aPlan({ tables: [table({ expectRows, incremental: {} })] })).perRun).toBe(0.22);
});

test('no plan costs more than running all month', () => {
  expect(estimateCost(aPlan({ schedule: { type: 'continuous' } })).perMonth).toBe(3212);
  expect(estimateCost(aPlan(), [run(7200)]).perMonth).toBe(3212);
});

test.each([{ active: false }, { schedule: { type: 'on-merge' } }])(
  'a plan with %j costs nothing monthly',
  (settings) => {
    expect(estimateCost(aPlan(settings))).toMatchObject({ perRun: 0.22, perMonth: 0 });
  },
);
