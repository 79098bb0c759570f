// The workflow on real folders and a real ledger, up to the tasks that it offers.
import { describe, expect, test } from 'vitest';
import { deploymentOf } from '../../../infra/plan/deployment.js';
import { loadRepository } from '../../../infra/plan/index.js';
import { workflow } from '../../../infra/run/convert/workflow.js';
import { ledgerInLake } from '../../../infra/run/ledger/in-lake.js';
import { TableBook } from '../../../infra/run/ledger/tables.js';
import { openStore } from '../../../infra/run/store/index.js';
import { aRepository } from '../../support/repository.js';

async function opened(paths: string[], tables: object[] = [{ from: '*' }], defaults = {}) {
  const root = aRepository({
    connections: { events: { url: 'raw' } },
    plans: { events: { kind: 'convert', source: 'events', target: { database: 'events' }, defaults, tables } },
    files: Object.fromEntries(paths.map((path) => [`raw/${path}`, '{}'])),
  });
  const { plans, environments, guardrails } = loadRepository(root);
  const ledger = ledgerInLake(`${root}/lake`);
  const planExists = async () => true;
  const context = {
    deployment: deploymentOf(guardrails, plans[0], environments[0]),
    run: 'run',
    trigger: { type: 'manual' },
    ledger,
    store: openStore(),
    planExists,
    tables: (database) =>
      new TableBook(ledger, 'events', database, { restart: false, planNamed: async () => undefined }),
  } as never;
  const state = await workflow.open(context, undefined);
  const tasks = await workflow.tasks(state, context);
  const surveys = tasks.filter(({ type }) => type === 'convert.survey');
  return {
    context,
    state,
    tasks,
    files: Object.fromEntries(surveys.map(({ table, input }) => [table, (input as { newFiles: string[] }).newFiles])),
    errors: workflow.report(state).flatMap(({ error }) => error ?? []),
  };
}

test('a named entry overrides a wildcard, in any letter case, and `except` leaves folders out', async () => {
  const paths = ['Order Items/a.json', 'Users/a.json', 'tmp_1/a.json', '_staging/a.json', 'eu/clicks/a.json'];
  const tables = [{ from: '*', except: ['tmp*', 'eu'] }, { from: 'users', name: 'people' }, { from: 'eu/*' }];
  expect(Object.keys((await opened(paths, tables)).files).sort()).toEqual(['clicks', 'order_items', 'people']);
});

test('hidden files and those that are not data are not read', async () => {
  const names = [
    'dt=1/hour=2/part',
    'dt=1/_SUCCESS',
    'dt=1/.a.crc',
    'dt=1/a.json.tmp',
    '_temporary/a.json',
    'README.md',
  ];
  expect((await opened(names.map((name) => `t/${name}`))).files).toEqual({ t: ['dt=1/hour=2/part'] });
});

test.each([
  [/Did you mean "clicks"/, ['clicks/a.json'], [{ from: 'clikcs' }]],
  [/files belong in .*raw\/<table>\//, ['a.json'], undefined],
  [/dt=1 is a day, not a table/, ['dt=1/a.json'], undefined],
  [/t\/b\.json is in no dt= folder/, ['t/dt=1/a.json', 't/b.json'], undefined],
  [/a b and a-b would both write the table a_b/, ['a b/a.json', 'a-b/a.json'], undefined],
  [/would both write the table t_rejects/, ['t/a.json', 't_rejects/a.json'], undefined],
])('a source that cannot be meant is refused: %s', async (message, paths, tables) => {
  expect((await opened(paths, tables)).errors[0]).toMatch(message);
});

const done = (output) => ({ status: 'done', output }) as never;

describe.each([
  ['under a wildcard', [{ from: '*', mask: { email: 'drop' } }], {}],
  ['in defaults', [{ from: 'a' }, { from: 'b' }], { mask: { email: 'drop' } }],
])('a mask %s', (_place, tables, defaults) => {
  async function afterSurveys(...found: string[][]) {
    const { context, state, tasks } = await opened(['a/a.json', 'b/a.json'], tables, defaults);
    expect(tasks.map(({ type }) => type)).toEqual(['convert.survey', 'convert.survey']);
    for (const [index, masksFound] of found.entries()) {
      await workflow.settle(state, tasks[index], done({ profile: {}, files: {}, masksFound, rebuild: 'no' }), context);
    }
    const writes = (await workflow.tasks(state, context)).filter(({ type }) => type === 'convert.write');
    return {
      written: writes.map(({ table }) => table),
      errors: workflow.report(state).flatMap(({ error }) => error ?? []),
    };
  }

  test('needs only one table to have its column', async () => {
    expect(await afterSurveys([], ['email'])).toEqual({ written: ['a', 'b'], errors: [] });
  });

  test('that no table has lets nothing be written', async () => {
    const error = expect.stringMatching(/No table of .* has a column "email"/);
    expect(await afterSurveys([], [])).toEqual({ written: [], errors: [error, error] });
  });
});

/** A run that has staged its one day, and then died. */
async function stagedOnly() {
  const { context, state, tasks } = await opened(['t/dt=1/a.json']);
  const written = [{ day: '1', records: 1, rows: 1, rejected: 0, copies: 0 }];
  await workflow.settle(state, tasks[0], done({ profile: {}, files: {}, rebuild: 'no' }), context);
  await workflow.settle(state, tasks[1], done({ days: written }), context);
  return { context, written };
}

test('a new run first publishes what a dead one staged, though it knows nothing of that run', async () => {
  const { context, written } = await stagedOnly();
  const state = await workflow.open(context, undefined);
  expect(await workflow.tasks(state, context)).toMatchObject([{ type: 'convert.publish', input: { written } }]);
});

test('a day whose staged files were lost is converted again', async () => {
  const { context } = await stagedOnly();
  const state = await workflow.open(context, undefined);
  const [publish] = await workflow.tasks(state, context);
  await workflow.settle(state, publish, done({ lost: ['1'] }), context);
  expect(await workflow.tasks(state, context)).toMatchObject([{ input: { newFiles: ['dt=1/a.json'] } }, {}, {}]);
});
