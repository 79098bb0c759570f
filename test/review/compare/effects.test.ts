import { describe, expect, test } from 'vitest';
import { extract, files, reviewOf, reviewOfEdit } from '../support/changes.js';

const ORDERS = { from: 'public.orders' };
const STAFF = { name: 'staff', from: 'employees', columns: { id: 'employees.id' } };

const cdc = (employees = {}, settings = {}) => ({
  kind: 'cdc',
  source: 'changes',
  target: { connection: 'warehouse', schema: 'history' },
  schedule: { cron: '0 * * * *' },
  tables: [{ from: 'HR.EMPLOYEES', topic: 'dms.hr', key: ['id'], ...employees }],
  ...settings,
});
const between = (before: object, after: object) => reviewOf(files({ plans: before }), files({ plans: after }));
const alertsOf = ({ data }) => data.alerts.map(({ kind, message }) => `${kind} ${message.split(': ').at(-1)}`);

describe('a table that changes plans', () => {
  const all = extract([{ from: 'public.*' }]);
  const rest = extract([{ from: 'public.*', except: ['public.orders'] }]);

  test.each([
    ['a rename', { sales: extract([ORDERS]) }, { orders: extract([ORDERS]) }],
    ['a move to a wildcard', { sales: extract([ORDERS]) }, { orders: all }],
    ['a move out of a wildcard', { sales: all }, { sales: rest, orders: extract([ORDERS]) }],
  ])('needs a restart, which reloads, after %s', (_what, before, after) => {
    const { alerts, data } = between(before, after);
    expect(data.plans[0].deployments[0].reads.map(({ table }) => table)).not.toContain('orders');
    expect([...alerts('runs-fail'), ...alerts('full-reload')]).toEqual([
      'Plan `orders` in `prod`: to take `orders` from plan `sales`, start one run with `--restart`.',
      'Plan `orders` in `prod`: all its tables, by the `--restart` that takes `orders` from plan `sales`.',
    ]);
  });

  test('is a new table in another database', () => {
    const orders = extract([ORDERS], { target: { database: 'large' } });
    expect(between({ sales: all }, { sales: rest, orders }).alerts('runs-fail')).toEqual([]);
  });

  test('keeps its history, once its former cdc plan is gone', () => {
    const { data } = between({ old: cdc() }, { hr: cdc() });
    expect(data.plans[0].deployments[0]).toMatchObject({ reads: [], takeovers: [{ from: 'old', happens: 'at-once' }] });
    expect(between({ old: cdc() }, { hr: cdc(), old: cdc({ from: 'HR.TEAMS' }) }).alerts('runs-fail')).toEqual([
      expect.stringContaining('it cannot take `employees` from plan `old`'),
    ]);
  });

  test("is not suspected behind another source's wildcard", () => {
    expect(
      between({ sales: all }, { sales: all, orders: extract([ORDERS], { source: 'warehouse' }) }).data.alerts,
    ).toEqual([]);
  });
});

describe('an edited history table', () => {
  test.each([
    [{ key: ['id', 'site'] }, ['history-rebuilt `employees`, because `key` changed.']],
    [{ publish: 'history.employees' }, ['history-rebuilt `employees`, because `publish` changed.']],
    [{ topic: 'dms.staff' }, ['full-reload `employees`, because `topic` changed.']],
    [{ from: 'HR.STAFF', name: 'employees' }, [expect.stringMatching(/^runs-fail .*--restart/)]],
    [{ from: 'hr.employees', key: ['ID'] }, []],
  ])('with %j', (edit, alerts) => {
    expect(alertsOf(reviewOfEdit(cdc(), cdc(edit)))).toEqual(alerts);
  });

  test('rebuilds the reports on it', () => {
    const reports = [STAFF];
    expect(alertsOf(reviewOfEdit(cdc({}, { reports }), cdc({ whenAbsent: 'nullify' }, { reports })))).toEqual([
      'history-rebuilt `employees`, because `whenAbsent` changed.',
      'history-rebuilt `staff`, because `employees` changed.',
    ]);
  });

  test('in another schema is read anew, not rebuilt', () => {
    const moved = cdc({ key: ['id', 'site'] }, { target: { connection: 'warehouse', schema: 'past' } });
    expect(reviewOfEdit(cdc(), moved).data.alerts.map(({ kind }) => kind)).toEqual(['table-removed', 'full-reload']);
  });
});
