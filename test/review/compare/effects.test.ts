import { describe, expect, test } from 'vitest';
import { extract, files, reviewOf, reviewOfEdit, SHOP } from '../support/changes.js';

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
      'Plan `orders` in `prod`: to take `orders` from plan `sales`, start one run with `--table orders --restart`.',
      'Plan `orders` in `prod`: `orders` from plan `sales`, by the `--restart` that takes over.',
    ]);
  });

  test('needs a restart of all tables where only a wildcard names it', () => {
    const { alerts } = between({ sales: all }, { orders: all });
    expect([...alerts('runs-fail'), ...alerts('full-reload')].join()).toMatch(/with `--restart`.*all its tables/);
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

describe('an incremental table that keeps deleted rows', () => {
  const orders = (incremental = {}, more = {}) =>
    extract([{ ...ORDERS, incremental: { cursor: 'at', mode: 'merge', ...incremental }, ...more }]);
  const url = 'jdbc:postgresql://new.example.com:5432/shop';
  const moved = (shop: object, plan = orders(), from = {}) =>
    reviewOf(files({ plans: { sales: plan }, shop: from }), files({ plans: { sales: plan }, shop }));

  test('loses them to a new address, unless `formerly` names the old one', () => {
    expect(moved({ url }).alerts('only-copy-removed')).toEqual([expect.stringMatching(/files aside.*`formerly`/)]);
    const { data, markdown } = moved({ url, formerly: SHOP.url });
    expect(data.alerts.map(({ kind }) => kind)).toEqual(['access-changed']);
    expect(data.plans[0].deployments[0].reads).toEqual([]);
    expect(markdown).toContain('its tables and cursors stay');
  });

  test('may be reloaded when `formerly` is taken away', () => {
    expect(moved({ url }, orders(), { url, formerly: SHOP.url }).alerts('full-reload')).toEqual([
      expect.stringContaining('which `formerly` no longer lists'),
    ]);
  });

  test('has its old files purged by a new mask', () => {
    expect(reviewOfEdit(orders(), orders({}, { mask: { email: 'hash' } })).alerts('only-copy-removed')).toEqual([
      expect.stringContaining('deletes the old files'),
    ]);
  });

  test('loses the marked ones when `mark` becomes `true`', () => {
    const to = (deletes: unknown) =>
      reviewOfEdit(orders({ deletes: 'mark' }), orders({ deletes })).alerts('only-copy-removed');
    expect([to(true), to(false)]).toEqual([[expect.stringMatching(/`orders`.*marked as deleted.*no copy/)], []]);
  });

  test('has none with `deletes`', () => {
    expect(reviewOfEdit(orders(), orders({ deletes: true }, { where: 'id > 1' })).alerts('only-copy-removed')).toEqual(
      [],
    );
    expect(moved({ url }, orders({ deletes: true })).alerts('only-copy-removed')).toEqual([]);
  });
});

test.each([
  [{ columns: ['id', 'at'] }, ['columns']],
  [{ audit: true }, ['audit']],
  [{ incremental: { cursor: ['at', 'made'], key: 'id' } }, ['incremental']],
  [{ incremental: { cursor: ['at'], key: 'id', deletes: 'mark' }, audit: false }, []],
])('an incremental table that gains %j is reloaded because of %j', (edit, because) => {
  const orders = { ...ORDERS, incremental: { cursor: 'at', key: 'id' } };
  const { alerts } = reviewOfEdit(extract([orders]), extract([{ ...orders, ...edit }]));
  expect(alerts('full-reload')).toEqual(because.map((setting) => expect.stringContaining(`\`${setting}\` changed`)));
});
