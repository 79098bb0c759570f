// The workflow on real folders and a real ledger, up to the tasks that it offers.
import { existsSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, test } from 'vitest';
import { deploymentOf } from '../../../infra/plan/deployment.js';
import { loadRepository } from '../../../infra/plan/index.js';
import { workflow } from '../../../infra/run/convert/workflow.js';
import { ledgerInLake } from '../../../infra/run/ledger/in-lake.js';
import { TableBook } from '../../../infra/run/ledger/tables.js';
import { openStore } from '../../../infra/run/store/index.js';
import { aRepository, writeFiles } from '../../support/repository.js';

const aPlan = (tables: object[], defaults = {}) => ({
  kind: 'convert',
  source: 'events',
  target: { database: 'events' },
  defaults,
  tables,
});

function contextOf(root: string) {
  const { plans, environments, guardrails } = loadRepository(root);
  const ledger = ledgerInLake(`${root}/lake`);
  return {
    deployment: deploymentOf(guardrails, plans[0], environments[0]),
    run: 'run',
    trigger: { type: 'manual' },
    ledger,
    store: openStore(),
    planExists: async () => true,
    tables: (database) =>
      new TableBook(ledger, 'events', database, { restart: false, planNamed: async () => undefined }),
  } as never;
}

async function opened(paths: string[], tables: object[] = [{ from: '*' }], defaults = {}) {
  const root = aRepository({
    connections: { events: { url: 'raw' } },
    plans: { events: aPlan(tables, defaults) },
    files: Object.fromEntries(paths.map((path) => [`raw/${path}`, '{}'])),
  });
  const context = contextOf(root);
  const state = await workflow.open(context, undefined);
  const tasks = await workflow.tasks(state, context);
  const surveys = tasks.filter(({ type }) => type === 'convert.survey');
  return {
    root,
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
  const { root, context, state, tasks } = await opened(['t/dt=1/a.json']);
  const written = [{ day: '1', records: 1, rows: 1, rejected: 0, copies: 0 }];
  await workflow.settle(state, tasks[0], done({ profile: {}, files: {}, rebuild: 'no' }), context);
  await workflow.settle(state, tasks[1], done({ days: written }), context);
  return { root, context, unfinished: state, written };
}

const FROM_THE_START = [{ input: { newFiles: ['dt=1/a.json'] } }, {}, {}];

test('a run that is continued first publishes what is staged, though its input has expired', async () => {
  const { root, context, unfinished, written } = await stagedOnly();
  rmSync(`${root}/raw/t/dt=1`, { recursive: true });
  const state = await workflow.open(context, unfinished);
  expect(await workflow.tasks(state, context)).toMatchObject([{ type: 'convert.publish', input: { written } }]);
});

test('rows that were staged before the plan gained a mask are not published', async () => {
  const { root, unfinished } = await stagedOnly();
  writeFiles(root, { 'plans/events.yaml': aPlan([{ from: 't', mask: { email: 'drop' } }]) });
  const context = contextOf(root);
  expect(await workflow.tasks(await workflow.open(context, unfinished), context)).toMatchObject(FROM_THE_START);
});

test('a day whose staged files were lost is converted again, but not for ever', async () => {
  const { context, unfinished, written } = await stagedOnly();
  const state = await workflow.open(context, unfinished);
  const lost = { status: 'failed', error: { message: 'Gone.', outdated: true } } as never;
  await workflow.settle(state, (await workflow.tasks(state, context))[0], lost, context);
  for (let round = 0; round < 3; round++) {
    const tasks = await workflow.tasks(state, context);
    expect(tasks).toMatchObject(FROM_THE_START);
    await workflow.settle(state, tasks[1], done({ days: written }), context);
    await workflow.settle(state, tasks[2], lost, context);
  }
  expect(await workflow.tasks(state, context)).toEqual([]);
  expect(workflow.report(state)).toMatchObject([{ status: 'FAILURE', error: 'Gone.' }]);
});

test('the staged rows of a table that has left the plan are removed', async () => {
  const { root } = await opened(['t/_SUCCESS']);
  const staged = 'lake/_lakeplan/work/events/staging/events.left';
  const context = contextOf(writeFiles(root, { [`${staged}/1/part.parquet`]: 'rows' }));
  expect(await workflow.tasks(await workflow.open(context, undefined), context)).toEqual([]);
  expect(existsSync(`${root}/${staged}`)).toBe(false);
});

test.each([
  ['the source', 'raw', 'lake/events'],
  ["a table's folder", 'raw/t', 'lake/events/t'],
  ['a day', 'raw/t/dt=1', 'lake/events/t/t'],
  ['the lake', 'lake/events', 'raw'],
  ["a table's folder", 'raw/t', 'lake/_lakeplan/t'],
])('input is refused where %s (%s) is a link to %s', async (_what, link, target) => {
  const root = aRepository({ connections: { events: { url: 'raw' } }, plans: { events: aPlan([{ from: '*' }]) } });
  writeFiles(root, { [`${target}/t/a.json`]: '{}' });
  mkdirSync(dirname(`${root}/${link}`), { recursive: true });
  symlinkSync(`${root}/${target}`, `${root}/${link}`);
  const context = contextOf(root);
  const refusal = await workflow.open(context, undefined).then(
    async (state) => (await workflow.tasks(state, context)).length === 0 && workflow.report(state)[0].error,
    (error) => error.message,
  );
  expect(refusal).toMatch(/The input .*raw\/t.* overlaps .*lake\/(events\/t|_lakeplan), which this plan writes/);
});

test('`--table` leaves the other folders alone, and names one that is not there', async () => {
  const { context } = await opened(['clicks/a.json', 'visits/a.json']);
  const only = (name: string) => ({ ...context, trigger: { type: 'manual', tables: [name], restart: true } });
  const state = await workflow.open(only('visits'), undefined);
  expect(new Set((await workflow.tasks(state, only('visits'))).map(({ table }) => table))).toEqual(new Set(['visits']));
  expect(workflow.report(state).map(({ name }) => name)).toEqual(['visits']);
  await expect(workflow.open(only('visit'), undefined)).rejects.toThrow('has no table "visit"');
});
