import { describe, expect, test } from 'vitest';
import { chosenTables } from '../../../infra/run/chosen-tables.js';
import { anExtract, check } from '../../plan/support.js';
import { aStage, aTask, failing } from './stage.js';

const TASKS = [aTask('a'), aTask('b'), aTask('c')];

/** Runs to the end, and answers with the report and the tasks of its first order. */
async function through(stage: ReturnType<typeof aStage>, driver: string, trigger = {}, outcomes = {}) {
  const offered = 'tables' in trigger ? TASKS.filter(({ id }) => `${trigger.tables}`.includes(id)) : TASKS;
  const run = await stage.started(driver, offered, { trigger });
  const ordered = await stage.round(run, outcomes);
  return { ordered, ...(await run.claim()).report };
}

describe.each([[{ tables: ['b'] }], [{ tables: ['b'], restart: true }], [{ sample: 5 }]])(
  'a run with %j',
  (partial) => {
    test('leaves a killed run of all tables to be continued', async () => {
      const stage = aStage();
      const step = await (await stage.started('first', TASKS)).claim();
      await stage.work(step, { b: null, c: null });
      const { run } = await stage.orderOf(step);
      stage.dead.add('first');
      expect((await through(stage, 'second', partial)).run).not.toBe(run);
      expect(await through(stage, 'third')).toMatchObject({ run, ordered: ['b', 'c'], status: 'SUCCESS' });
    });

    test('does not narrow the next scheduled run if it is killed', async () => {
      const stage = aStage();
      await (await stage.started('first', TASKS, { trigger: partial })).claim();
      stage.dead.add('first');
      const next = await through(stage, 'second', { type: 'schedule' });
      expect([next.ordered, next.only]).toEqual([['a', 'b', 'c'], undefined]);
    });
  },
);

test('once the failed table is mended, the next run reads all tables again', async () => {
  const stage = aStage();
  await through(stage, 'first', {}, { b: failing('bad') });
  expect(await through(stage, 'second', { tables: ['b'], restart: true })).toMatchObject({
    only: ['b'],
    ordered: ['b'],
  });
  expect(await through(stage, 'third')).toMatchObject({ ordered: ['a', 'b', 'c'], warnings: [] });
});

test('a restart of one table that is given up is named', async () => {
  const stage = aStage();
  await through(stage, 'first', { tables: ['b'], restart: true }, { b: failing('bad') });
  expect((await through(stage, 'second', { type: 'schedule' })).warnings).toEqual([
    expect.stringContaining('`--table b --restart` did not finish'),
  ]);
});

test('--table takes lake names and source names, in any letter case and with commas', () => {
  const tables = [{ from: 'public.Order Lines', name: 'lines' }, { from: 'crm.c*' }];
  const [plan] = check({ 'plans/shop.yaml': anExtract({}, { tables }) }).repository.plans;
  expect(chosenTables(plan, ['LINES, crm.Customers', 'public.order lines'])).toEqual(['customers', 'lines']);
  expect(() => chosenTables(plan, ['line'])).toThrow(expect.objectContaining({ fix: 'Did you mean "lines"?' }));
  expect(() => chosenTables(plan, [' '])).toThrow("needs a table's name");
});
