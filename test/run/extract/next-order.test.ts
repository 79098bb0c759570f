import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { failUnmeetableWaits } from '../../../infra/run/extract/after.js';
import { partLimits, windowRows } from '../../../infra/run/extract/limits.js';
import { nextOrder } from '../../../infra/run/extract/next-order.js';
import { lastStepId, stepsOf } from '../../../infra/run/extract/steps.js';
import { range } from '../../support/extract.js';

const GB = 2 ** 30;

function aDeployment({ connection = {}, target = {} } = {}) {
  return {
    plan: { source: 'shop', concurrency: 2, target: { database: 'raw', format: 'parquet', ...target } },
    environment: { lake: '/lake', connections: { shop: { name: 'shop', maxConnections: 4, ...connection } } },
  } as never;
}

function aTable(name: string, { parts = 1, rows = 0, bytes = 0, reading = 'whole', entry = {} } = {}) {
  return {
    name,
    status: 'PENDING',
    entry: { after: [], read: { connections: 2 }, clean: {}, ...entry },
    load: {
      reading,
      fingerprint: { settings: {} },
      description: { partitionBy: [], widened: [], snapshots: true, estimate: { rows, bytes } },
      parts: range(1, parts).map((number) => ({ id: `part-${number}`, number, conditions: [] })),
      keptParts: {},
      steps: {},
    },
  } as never;
}

const loadsOf = (tasks) => tasks.filter((task) => task.type === 'extract.load');

test('small tables share one order, each after its parents', () => {
  const tasks = nextOrder(aDeployment(), [aTable('orders', { entry: { after: ['customers'] } }), aTable('customers')]);
  expect(tasks.map(({ id, needs }) => [id, needs])).toEqual([
    ['load customers', []],
    ['publish customers', ['load customers']],
    ['load orders', ['publish customers']],
    ['publish orders', ['publish customers', 'load orders']],
  ]);
});

test.each([
  [4, { min: 2, max: 3 }],
  [1, { min: 1, max: 3 }],
])("with a budget of %i, a part asks for its readers and the snapshot's holder", (maxConnections, use) => {
  expect(nextOrder(aDeployment({ connection: { maxConnections } }), [aTable('t')])[0].uses).toMatchObject([use]);
});

test('a huge table takes several orders, and its children wait for the last', () => {
  const tables = [aTable('huge', { parts: 100, bytes: 400 * GB }), aTable('child', { entry: { after: ['huge'] } })];
  expect(nextOrder(aDeployment(), tables).map((task) => task.id)).toEqual(
    range(1, 8).map((part) => `load huge part ${part}`),
  );
});

test('under a rate limit, an order holds about half an hour of rows', () => {
  const tables = range(1, 10).map((number) => aTable(`t${number}`, { rows: 90_000 }));
  expect(loadsOf(nextOrder(aDeployment({ connection: { maxRowsPerSecond: 100 } }), tables))).toHaveLength(2);
});

test('order after order, every step comes once, after all that it needs', async () => {
  const settings = fc.record({
    parts: fc.integer({ min: 1, max: 12 }),
    bytes: fc.constantFrom(0, 40 * GB, 900 * GB),
    reading: fc.constantFrom('first', 'whole', 'parts', 'increment'),
    dedupe: fc.boolean(),
    waits: fc.boolean(),
  });
  const targets = fc.constantFrom({}, { files: 1 }, { format: 'iceberg' });
  const property = fc.property(fc.array(settings, { maxLength: 5 }), targets, (all, target) => {
    const deployment = aDeployment({ target });
    const tables = all.map(({ dedupe, waits, ...load }, index) =>
      aTable(`t${index}`, {
        ...load,
        entry: { clean: { dedupe }, after: waits && index > 0 ? [`t${index - 1}`] : [] },
      }),
    );
    const done: string[] = [];
    for (let tasks = nextOrder(deployment, tables); tasks.length > 0; tasks = nextOrder(deployment, tables)) {
      for (const task of tasks) {
        const table = tables.find(({ name }) => name === task.table);
        expect(done).toEqual(expect.arrayContaining(Object.keys((task.input as { earlier: object }).earlier)));
        expect(tables.filter(({ name, status }) => table.entry.after.includes(name) && status !== 'SUCCESS')).toEqual(
          [],
        );
        expect(table.status).toBe('PENDING');
        done.push(task.id);
        table.load.steps[task.id] = { output: {} };
        if (task.id === lastStepId(deployment, table, table.load)) table.status = 'SUCCESS';
      }
    }
    const steps = tables.flatMap((table) => stepsOf(deployment, table, table.load).map((step) => step.id));
    expect(done.toSorted()).toEqual(steps.toSorted());
    expect(tables.filter(({ status }) => status !== 'SUCCESS')).toEqual([]);
  });
  await fc.assert(property, { seed: 1 });
});

describe('`after` behind a wildcard', () => {
  const outcomes = (after: Record<string, string[]>) => {
    const tables = Object.entries(after).map(([name, parents]) => aTable(name, { entry: { after: parents } }));
    failUnmeetableWaits(tables);
    return tables.map(({ error }) => error);
  };

  test('does not make the tables that it names wait for each other', () => {
    expect(outcomes({ a: ['a', 'b'], b: ['a', 'b'], c: ['a', 'b'] })).toEqual([undefined, undefined, undefined]);
  });

  test('fails the tables of a circle', () => {
    expect(outcomes({ a: ['b'], b: ['a'], c: [] })).toEqual([
      expect.stringContaining('circle'),
      expect.stringContaining('circle'),
      undefined,
    ]);
  });
});

test('a part is a few GB, or what a quarter of the window allows', () => {
  expect(partLimits({})).toEqual({ partBytes: 4 * GB, windowed: false });
  const limited = { window: { from: '22:00', to: '22:20', timezone: 'UTC' }, maxRowsPerSecond: 100 };
  expect(partLimits(limited).partRows).toBe(30_000);
  expect(windowRows(limited)).toBe(120_000);
});
