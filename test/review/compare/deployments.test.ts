import { describe, expect, test } from 'vitest';
import { extract, files, NIGHTLY, reviewOf, reviewOfEdit } from '../support/changes.js';

const ORDERS = { from: 'public.orders' };
const CUSTOMERS = { from: 'public.customers' };
const ALL = { from: 'public.*' };
const INCREMENTAL = { ...ORDERS, incremental: { cursor: 'updated_at', key: ['id'] } };

const MYSQL = { url: 'jdbc:mysql://db.example.com:3306/shop' };

const inProd = ({ data }) => data.plans[0].deployments[0];

describe('what a merge starts and reads', () => {
  test('a new plan starts, and reads all', () => {
    const { markdown, data } = reviewOf(files(), files({ plans: { sales: extract([ORDERS, ALL]) } }));
    expect(data.verdict).toBe('routine');
    expect(markdown).toContain('1 plan added. **Merging starts `sales`**.');
    expect(markdown).toContain(
      '**a run starts** at once. It reads `orders` and the tables that match `public.*` in full.',
    );
  });

  test('an edited filter reloads that table alone', () => {
    const review = reviewOfEdit(
      extract([{ ...ORDERS, where: 'id > 1' }, CUSTOMERS]),
      extract([{ ...ORDERS, where: 'id > 2' }, CUSTOMERS]),
    );
    expect(inProd(review).reads).toEqual([{ table: 'orders', reads: 'all', because: ['where'] }]);
    expect(review.alerts('full-reload')).toEqual(['Plan `sales` in `prod`: `orders`, because `where` changed.']);
    expect(review.markdown).toContain('where: `id > 1` → `id > 2`');
  });

  test.each([
    ['a new owner', {}, { owner: 'finance' }],
    ['a scheduled plan', { schedule: NIGHTLY }, { schedule: NIGHTLY, tables: [ORDERS, CUSTOMERS] }],
    ['an inactive plan', { active: false }, { active: false, tables: [ORDERS, CUSTOMERS] }],
  ])('%s starts nothing', (_what, before, after) => {
    const review = reviewOfEdit(extract([ORDERS], before), extract([ORDERS], after));
    expect(review.data.verdict).toBe('routine');
    expect(review.markdown).toContain('Merging starts no run.');
  });

  test('activating a plan starts it', () => {
    expect(inProd(reviewOfEdit(extract([ORDERS], { active: false }), extract([ORDERS]))).startsOnMerge).toBe(true);
  });

  test('a nightly incremental table is reloaded for a new key, but not for a longer lookback', () => {
    const nightly = (incremental = {}) =>
      extract([{ ...ORDERS, incremental: { ...INCREMENTAL.incremental, ...incremental } }], { schedule: NIGHTLY });
    expect(reviewOfEdit(nightly(), nightly({ key: ['id', 'line'] })).alerts('full-reload')).toEqual([
      'Plan `sales` in `prod`: `orders`, because `incremental` changed.',
    ]);
    const lookback = reviewOfEdit(nightly(), nightly({ lookback: '10m' }));
    expect(lookback.data.alerts).toEqual([]);
    expect(lookback.markdown).toContain('incremental.lookback: `10m`');
  });

  test('a reload is no alarm for a table that every night reads whole', () => {
    const nightly = (where: string) => extract([{ ...ORDERS, where }], { schedule: NIGHTLY });
    const review = reviewOfEdit(nightly('id > 1'), nightly('id > 2'));
    expect(review.markdown).toMatch(/^## ✅ .*neither destructive nor costly/);
    expect(review.markdown).toContain('For this change, the next run reads `orders` in full.');
  });

  test('an edited part is read alone, and its old rows leave', () => {
    const parts = (...conditions: string[]) => extract([{ ...ORDERS, parts: conditions.map((where) => ({ where })) }]);
    const review = reviewOfEdit(parts('y = 1', 'y = 2'), parts('y = 1', 'y = 3'));
    expect(review.markdown).toContain(
      'It reads 1 new part of `orders`, and the tables, if any, that are not loaded yet.',
    );
    expect(review.markdown).toContain('```diff\n  where: y = 1\n- where: y = 2\n+ where: y = 3\n```');
    expect(review.alerts('rows-removed')).toHaveLength(1);
  });

  test('a scheduled run reads a table whole, also when only a part is new', () => {
    const parts = (...years: number[]) =>
      extract(
        [
          { ...ORDERS, parts: years.map((year) => ({ where: `y = ${year}` })) },
          { ...INCREMENTAL, ...CUSTOMERS },
        ],
        { schedule: NIGHTLY },
      );
    const { markdown } = reviewOfEdit(parts(1), parts(1, 2));
    expect(markdown).toContain('nothing starts. For this change, the next run reads `orders` in full.');
    expect(markdown).toContain(
      'reads the rows of `customers` that are new since the last, and the other tables in full.',
    );
  });

  test('another target reloads, and leaves the old tables behind', () => {
    const review = reviewOfEdit(extract([ORDERS]), extract([ORDERS], { target: { database: 'landing' } }));
    expect(review.alerts('table-removed')).toEqual(['Plan `sales`: all that it has in `raw`, since its target moves.']);
    expect(review.alerts('full-reload')[0]).toContain('`target.database`');
  });

  test('a removed plan keeps its data', () => {
    const review = reviewOf(files({ plans: { sales: extract([ORDERS]) } }), files());
    expect(review.alerts('plan-removed')).toEqual(['Plan `sales` is removed from `prod`.']);
    expect(review.markdown).toContain('Kept in the lake database `raw`, but no longer updated by it: `orders`.');
  });

  test('a local environment is never started by a merge, and its folders are shown from the repository', () => {
    const local = { lake: 'lake', connections: { files: { url: 'inbox' } } };
    const plan = { kind: 'convert', source: 'files', target: { database: 'events' }, tables: [{ from: '*' }] };
    const { markdown } = reviewOf({}, { 'plans/environments/local.yaml': local, 'plans/events.yaml': plan });
    expect(markdown).toContain('Merging starts no run.');
    expect(markdown).toContain('`files` at `inbox`');
    expect(markdown).not.toContain('/repository');
  });
});

describe('schedule, load and cost', () => {
  test('the next three starts are on the local clock, and wait for the window', () => {
    const shop = { window: { from: '22:00', to: '06:00', timezone: 'Europe/London', days: ['mon', 'tue', 'fri'] } };
    const { markdown } = reviewOf(
      files({ shop }),
      files({ shop, plans: { sales: extract([ORDERS], { schedule: NIGHTLY }) } }),
    );
    expect(markdown).toContain(
      'At 02:00, every day (Europe/London). Next: Tue 2027-03-02 02:00, Wed 2027-03-03 02:00, ' +
        'Thu 2027-03-04 02:00 (waits for the window until Fri 2027-03-05 22:00).',
    );
  });

  const wide = (name: string, connections: number, rest = {}) => ({
    from: `public.${name}`,
    read: { connections },
    ...rest,
  });

  const inParallel = extract([wide('a', 2, { parts: { count: 10, parallel: 2 } })]);

  test.each([
    ['the widest tables at once', extract([wide('a', 1), wide('b', 3), wide('c', 2)], { concurrency: 2 }), MYSQL, 6],
    ['a wildcard as many tables', extract([wide('*', 2)], { concurrency: 3 }), MYSQL, 7],
    ['parts in parallel, and the connection that watches', inParallel, MYSQL, 5],
    ["the holder of each part's snapshot on PostgreSQL", inParallel, {}, 6],
    ['no more than the budget', extract([wide('*', 4)]), {}, 8],
    ['one table under a limit on rows', extract([wide('a', 3), wide('b', 2)]), { maxRowsPerSecond: 1000 }, 4],
  ])('the peak counts %s', (_what, sales, shop, peak) => {
    expect(inProd(reviewOf(files({ shop }), files({ shop, plans: { sales } }))).connections[0].peak).toBe(peak);
  });

  test('the peak is set against the budget together with the other plans', () => {
    const stock = extract([wide('stock', 5)]);
    const { markdown } = reviewOf(
      files({ plans: { stock, sales: extract([wide('a', 2)]) } }),
      files({ plans: { stock, sales: extract([wide('a', 4)]) } }),
    );
    expect(markdown).toContain(
      'up to 5 (was 3) of the 8 that `shop` allows, counting those that hold a snapshot for the readers. ' +
        'Together with plan `stock` it would need 11,',
    );
  });

  test('a metastore is named as written to', () => {
    const prod = { metastore: 'warehouse' };
    const { markdown } = reviewOf(files({ prod }), files({ prod, plans: { sales: extract([ORDERS]) } }));
    expect(markdown).toContain('each run **writes** its records to `warehouse`');
  });

  test('a much larger bill is called out, reckoned from past runs', () => {
    const every = (cron: string) => extract([ORDERS], { schedule: { cron }, workers: { count: 5 } });
    const pastRuns = [{ status: 'SUCCESS', trigger: 'schedule', orders: 2, jobSeconds: 1800 }];
    const review = reviewOfEdit(every('0 2 * * *'), every('0 * * * *'), { pastRuns });
    expect(review.alerts('cost-raised')).toEqual(['Plan `sales` in `prod`: about 803 USD a month, up from 33.46 USD.']);
    expect(review.markdown).toContain('30 min a run (from 1 past run)');
  });

  test('the order of tables is a graph', () => {
    const { markdown } = reviewOfEdit(
      extract([ORDERS, CUSTOMERS]),
      extract([{ ...ORDERS, after: ['customers'] }, CUSTOMERS]),
    );
    expect(markdown).toContain('```mermaid\nflowchart LR\n  t0["customers"]\n  t1["orders"]\n  t0 --> t1\n```');
  });
});
