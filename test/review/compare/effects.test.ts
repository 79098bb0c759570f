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
const convert = { kind: 'convert', source: 'events', target: { database: 'events' }, tables: [{ from: '*' }] };
const between = (before: object, after: object) => reviewOf(files({ plans: before }), files({ plans: after }));
const alertsOf = ({ data }) => data.alerts.map(({ kind, message }) => `${kind} ${message.split(': ').at(-1)}`);

describe('a table that changes plans', () => {
  test.each([
    ['is renamed', extract([ORDERS])],
    ['gives way to a wildcard', extract([{ from: 'public.*' }])],
  ])('is reloaded when its extract plan %s', (_what, orders) => {
    expect(between({ sales: extract([ORDERS]) }, { orders }).alerts('full-reload')).toEqual([
      'Plan `orders` in `prod`: `orders`, because it is taken over from plan `sales`.',
    ]);
  });

  test.each([convert, cdc()])('is not read again when its $kind plan is renamed', (plan) => {
    const { data } = between({ old: plan }, { renamed: plan });
    expect(data.plans[0].deployments[0]).toMatchObject({ reads: [], takeovers: [{ from: 'old', isRefused: false }] });
  });

  test('fails while its former plan exists, unless it goes to another database', () => {
    const sales = extract([{ from: 'public.*' }]);
    const rest = extract([{ from: 'public.*', except: ['public.orders'] }]);
    expect(between({ sales }, { sales: rest, orders: extract([ORDERS]) }).alerts('runs-fail')).toEqual([
      expect.stringContaining('Plan `orders` in `prod`: `orders` belongs to plan `sales`'),
    ]);
    const elsewhere = extract([ORDERS], { target: { database: 'large' } });
    expect(between({ sales }, { sales: rest, orders: elsewhere }).alerts('runs-fail')).toEqual([]);
  });

  test("is not suspected behind another source's wildcard", () => {
    const sales = extract([{ from: 'public.*' }]);
    expect(between({ sales }, { sales, orders: extract([ORDERS], { source: 'warehouse' }) }).data.alerts).toEqual([]);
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
