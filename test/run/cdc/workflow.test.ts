import { expect, test } from 'vitest';
import { workflow } from '../../../infra/run/cdc/workflow.js';

const lobs = { columns: ['cv'], maxBytes: 8, connection: 'hr' };
const done = (awaiting: number) => ({
  status: 'done',
  output: { tables: { people: { versions: 1, awaiting } }, lag: {} },
});
const failed = { status: 'failed', error: { message: 'The source is down.' } };

async function aRun({ schedule = 'none', trigger = {}, lobConnection = 'hr' } = {}) {
  const plan = {
    source: 'changes',
    target: { connection: 'warehouse', schema: 'history' },
    schedule: { type: schedule },
    tables: [{ name: 'people', from: 'HR.PEOPLE', topic: 'hr', lobs: { ...lobs, connection: lobConnection } }],
    reports: [],
  };
  const environment = { name: 'prod', connections: { changes: {}, warehouse: {}, hr: {} } };
  const context = { deployment: { plan, environment, rules: {}, waivers: [] }, trigger, planExists: async () => true };
  const state = await workflow.open(context, undefined);
  const next = async () => (await workflow.tasks(state, context))[0];
  return {
    next,
    answer: async (receipt) => workflow.settle(state, await next(), receipt, context),
    report: () => workflow.report(state)[0],
  };
}

test("the large objects' source is claimed only when some wait, and never while the stream is read", async () => {
  const [idle, busy] = [await aRun(), await aRun()];
  expect((await idle.next()).uses.map((use) => use.connection)).toEqual(['changes', 'warehouse']);
  await idle.answer(done(0));
  expect(await idle.next()).toBeUndefined();
  await busy.answer(done(2));
  expect((await busy.next()).uses.map((use) => use.connection)).toEqual(['warehouse', 'hr']);
});

test('a target that is also the source of large objects is claimed twice', async () => {
  const run = await aRun({ lobConnection: 'warehouse' });
  await run.answer(done(1));
  expect((await run.next()).uses).toEqual([{ connection: 'warehouse', min: 2, max: 2 }]);
});

test('a continuous plan is offered again, and restarts only once', async () => {
  const run = await aRun({ schedule: 'continuous', trigger: { restart: true } });
  expect((await run.next()).input).toMatchObject({ plan: { restart: true }, followSeconds: 3600 });
  await run.answer(done(0));
  expect(await run.next()).toMatchObject({ type: 'cdc.apply', input: { plan: { restart: false } } });
});

test('a failed fetch fails its table, and a continuous plan reads on for a while before the next try', async () => {
  const run = await aRun({ schedule: 'continuous' });
  await run.answer(done(1));
  await run.answer(failed);
  expect(run.report()).toMatchObject({ status: 'FAILURE', error: 'The source is down.', lakeRows: 1 });
  expect((await run.next()).input.fetchAfterSeconds).toEqual({ hr: 3600 });
});

test("another environment's table is taken over only by a restart", async () => {
  const owned = { status: 'done', output: { table: 'people', owner: { plan: 'hr', environment: 'dev' } } };
  const [plain, restarted] = [await aRun(), await aRun({ trigger: { restart: true } })];
  await plain.answer(owned);
  expect(plain.report().error).toMatch(/environment "dev".*--restart/);
  expect(await plain.next()).toBeUndefined();
  await restarted.answer(owned);
  expect((await restarted.next()).input.plan.adopt).toEqual([{ plan: 'hr', environment: 'dev' }]);
});
