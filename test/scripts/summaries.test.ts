import { expect, test } from 'vitest';
import { freshnessOf } from '../../infra/run/records/freshness.js';
import { runAsText } from '../../scripts/cli/run-result.js';
import { overview, planInDetail } from '../../scripts/cli/status-text.js';

function aRun(day: number, tables: object[], more = {}) {
  const startedAt = `2026-01-0${day}T02:00:00Z`;
  const run = { run: `r${day}`, plan: 'shop', environment: 'prod', trigger: 'schedule', status: 'SUCCESS' };
  const filled = tables.map((table) => ({ status: 'SUCCESS', sourceRows: 10, ...table }));
  return { ...run, startedAt, endedAt: startedAt, warnings: [], tables: filled, ...more } as never;
}

test('a run of 200 tables ends in a short summary, with the failures last', () => {
  const tables = Array.from({ length: 200 }, (_, n) => ({
    name: `t${n}`,
    changedRows: n < 150 ? 2 : undefined,
    notes: [n < 150 ? `Increment: 2 new or changed rows; the table has ${n} rows.` : 'Read in full, because of this.'],
  }));
  const failed = { name: 'bad', status: 'FAILURE', error: 'It has a bad value.' };
  const waiting = { name: 'child', status: 'SUSPENDED', error: 'Not read, because bad failed.' };
  const report = aRun(1, [failed, waiting, ...tables], { status: 'FAILURE', warnings: ['Mind the gap.'] });
  expect(runAsText(report).split('\n')).toEqual([
    '202 tables: 1 FAILURE, 1 SUSPENDED, 200 SUCCESS. Rows: 2,000 read, 300 new or changed in increments.',
    '`lakeplan status shop --env prod` lists them.',
    '',
    't150, t151, t152, t153, t154, t155, t156, t157 and 42 more: Read in full, because of this.',
    'warning: Mind the gap.',
    'child: Not read, because bad failed.',
    'bad: It has a bad value.',
    'FAILURE: shop in prod, 0.0 s (run r1)',
  ]);
});

test('a table is as fresh as its last successful read, whatever later runs did without it', () => {
  const runs = [
    aRun(5, [{ name: 'a', tableRows: 30, seconds: 3 }], { only: ['a'] }),
    aRun(
      4,
      [
        { name: 'a', unchanged: true },
        { name: 'b', unchanged: true },
      ],
      { trigger: 'merge' },
    ),
    aRun(3, [{ name: 'public.*', status: 'FAILURE' }], { error: 'No route.' }),
    aRun(2, [
      { name: 'a', tableRows: 20, seconds: 2 },
      { name: 'b', status: 'FAILURE' },
    ]),
    aRun(
      1,
      ['a', 'b', 'dropped'].map((name) => ({ name, tableRows: 10, seconds: 1 })),
    ),
  ];
  const tables = freshnessOf(runs);
  expect(tables.map(({ name, status, freshAsOf }) => [name, status, freshAsOf?.slice(0, 10)])).toEqual([
    ['a', 'SUCCESS', '2026-01-05'],
    ['b', 'SUCCESS', '2026-01-01'],
    ['dropped', 'GONE', '2026-01-01'],
  ]);
  expect(planInDetail({ plan: 'shop', environment: 'prod', schedule: '', lag: [], paused: [], tables, runs })).toMatch(
    /\na +SUCCESS +2026-01-05 02:00 UTC, \d+ days ago +10 > 20 > 30 +1.0 s > 2.0 s > 3.0 s\n/,
  );
});

test('what many tables have in common is said once, and what one has alone is not lost in it', () => {
  const names = Array.from({ length: 12 }, (_, n) => `t${n}`);
  const tables = names.map((name, n) => ({
    name,
    status: 'FAILURE',
    error: `Table ${name} lacks ${n},000 rows. Use --table ${name} --restart.`,
  }));
  const warnings = [...names.map((name) => `Table ${name} has new columns: x.`), 'Table t4 has new columns: y.'];
  const odd = { name: 'f', status: 'FAILURE', error: 'Table f lacks a key.' };
  expect(
    runAsText(aRun(1, [...tables, odd], { warnings }))
      .split('\n')
      .slice(-5, -1),
  ).toEqual([
    'warning: Table t0 has new columns: x. Likewise: t1, t2, t3, t4, t5, t6, t7, t8 and 3 more.',
    'warning: Table t4 has new columns: y.',
    `Table t0 lacks 0,000 rows. Use --table ${names} --restart. Likewise: t1, t2, t3, t4, t5, t6, t7, t8 and 3 more.`,
    'Table f lacks a key.',
  ]);
});

test("an increment's counts are columns", () => {
  const orders = {
    name: 'orders',
    lakeRows: 10,
    changedRows: 9,
    deletedRows: 2,
    tableRows: 4000,
    notes: ['Increment: 9'],
  };
  expect(
    runAsText(aRun(1, [orders]))
      .split('\n')
      .slice(0, -1),
  ).toEqual([
    'table   status   source rows  lake rows  changed  deleted  table has',
    'orders  SUCCESS           10         10        9        2      4,000',
    '',
  ]);
});

test('mending one table does not hide the failure of another', () => {
  const failed = ['a', 'b'].map((name) => ({ name, status: 'FAILURE', error: `It has a bad ${name}.` }));
  const runs = [aRun(2, [{ name: 'a' }], { only: ['a'] }), aRun(1, failed, { status: 'FAILURE' })];
  const status = {
    plan: 'shop',
    environment: 'prod',
    schedule: '',
    lag: [],
    paused: [],
    tables: freshnessOf(runs),
    runs,
  };
  expect(overview('prod', [status])).toMatch(/\nshop +FAILURE .*\n\nshop: b: It has a bad b\.$/);
  expect(planInDetail(status)).toMatch(/\n\nb: It has a bad b\.\n\n/);
});

test('a continued run of 200 tables says once what it did not read again', () => {
  const tables = Array.from({ length: 200 }, (_, n) => ({
    name: `t${n}`,
    notes: [`Rows from ${new Date(n * 1_000_003).toISOString()} on were not read again.`],
  }));
  expect(runAsText(aRun(1, tables)).split('\n').slice(3, -1)).toEqual([
    expect.stringMatching(/^t0: Rows from 1970.* Likewise: t1, .* and 191 more\.$/),
  ]);
});
