import { describe, expect, test } from 'vitest';
import { extract, files, NIGHTLY, reviewOf, reviewOfEdit } from '../support/changes.js';

const ORDERS = { from: 'public.orders' };
const CUSTOMERS = { from: 'public.customers' };
const ALL = { from: 'public.*' };
const INCREMENTAL = { ...ORDERS, incremental: { cursor: 'updated_at', key: ['id'] } };

const tablesOf = ({ data }) => data.plans[0].tables.map(({ name, change }) => `${name} ${change}`);
const inProd = ({ data }) => data.plans[0].deployments[0];

describe('meaning, not text', () => {
  const written = 'kind: extract\nsource: shop\ntarget: { database: raw }\ntables:\n  - from: public.orders\n  - from: public.customers\n';
  const before = files({ plans: { sales: written } });

  test.each([
    ['a comment and CRLF', { 'plans/sales.yaml': `# Sales\n${written}`.replaceAll('\n', '\r\n') }],
    ['UTF-16', { 'plans/sales.yaml': Buffer.from(`\ufeff${written}`, 'utf16le') }],
    ['a move to a sub-folder and to .yml', { 'plans/team/sales.yml': written }],
    ['tables in another order', { 'plans/sales.yaml': extract([CUSTOMERS, ORDERS]) }],
    ['defaults spelled out', { 'plans/sales.yaml': extract([{ ...ORDERS, name: 'orders', verify: 'counts' }, CUSTOMERS], { active: true, schedule: 'on-merge' }) }],
  ])('%s is no change, said in one line', (_what, other) => {
    expect(reviewOf(before, files({ other })).markdown).toBe(
      'No changes to plans, environments or guardrails (commit aaaaaaa, compared with bbbbbbb).',
    );
  });

  test('a cron expression in the other notation is no change', () => {
    const on = (cron: string) => extract([ORDERS], { schedule: { cron } });
    expect(reviewOfEdit(on('40 3 * * 1-5'), on('40 3 ? * MON-FRI *')).data.verdict).toBe('unchanged');
  });
});

describe('tables behind wildcards', () => {
  test.each([
    ['a new exception removes that table', [ALL], [{ ...ALL, except: ['public.log'] }], ['log removed']],
    ['a dropped exception adds it', [{ ...ALL, except: ['public.log'] }], [ALL], ['log added']],
    ['an entry that leaves for the wildcard only loses its settings', [ALL, { ...ORDERS, where: 'id > 1' }], [ALL], ['orders changed']],
    ['an entry with the same settings changes no table', [ALL], [ALL, ORDERS], []],
    ['a name of its own leaves the old table behind', [ALL], [ALL, { ...ORDERS, name: 'sold' }], ['sold added', 'orders removed']],
    ['a list in place of a wildcard removes the others', [ALL], [ORDERS], ['public.* removed']],
    ['a pattern that reaches other schemas is shown once', [{ from: '*' }], [{ from: '*.*' }], ['*.* changed']],
  ])('%s', (_what, before, after, expected) => {
    expect(tablesOf(reviewOfEdit(extract(before), extract(after)))).toEqual(expected);
  });
});

describe('what a merge starts and reads', () => {
  test('a new plan starts, and reads all', () => {
    const { markdown, data } = reviewOf(files(), files({ plans: { sales: extract([ORDERS, ALL]) } }));
    expect(data.verdict).toBe('routine');
    expect(markdown).toContain('1 plan added. **Merging starts `sales`**.');
    expect(markdown).toContain('**a run starts** at once. It reads `orders` and the tables that match `public.*` in full.');
  });

  test('an edited filter reloads that table alone', () => {
    const review = reviewOfEdit(extract([{ ...ORDERS, where: 'id > 1' }, CUSTOMERS]), extract([{ ...ORDERS, where: 'id > 2' }, CUSTOMERS]));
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

  test('a table that every night reads whole raises no alert when edited', () => {
    const nightly = (where: string) => extract([{ ...ORDERS, where }], { schedule: NIGHTLY });
    const review = reviewOfEdit(nightly('id > 1'), nightly('id > 2'));
    expect(review.data.alerts).toEqual([]);
    expect(review.markdown).toContain('For this change, the next run reads `orders` in full.');
  });

  test('an edited part is read alone, and its old rows leave', () => {
    const parts = (...conditions: string[]) => extract([{ ...ORDERS, parts: conditions.map((where) => ({ where })) }]);
    const review = reviewOfEdit(parts('y = 1', 'y = 2'), parts('y = 1', 'y = 3'));
    expect(review.markdown).toContain('It reads 1 new part of `orders`.');
    expect(review.markdown).toContain('```diff\n  where: y = 1\n- where: y = 2\n+ where: y = 3\n```');
    expect(review.alerts('rows-removed')).toHaveLength(1);
  });

  test('a scheduled run reads a table whole, also when only a part is new', () => {
    const parts = (...years: number[]) =>
      extract([{ ...ORDERS, parts: years.map((year) => ({ where: `y = ${year}` })) }, { ...INCREMENTAL, ...CUSTOMERS }], { schedule: NIGHTLY });
    const { markdown } = reviewOfEdit(parts(1), parts(1, 2));
    expect(markdown).toContain('nothing starts. For this change, the next run reads `orders` in full.');
    expect(markdown).toContain('reads the rows of `customers` that are new since the last, and the other tables in full.');
  });

  test('another target reloads, and leaves the old tables behind', () => {
    const review = reviewOfEdit(extract([ORDERS]), extract([ORDERS], { target: { database: 'landing' } }));
    expect(review.alerts('table-removed')).toEqual(['Plan `sales`: all that it has in `raw`, since its target moves.']);
    expect(review.alerts('full-reload')[0]).toContain('`target.database`');
  });

  test('a removed plan keeps its data', () => {
    const review = reviewOf(files({ plans: { sales: extract([ORDERS]) } }), files());
    expect(review.alerts('plan-removed')).toEqual(['Plan `sales` is removed from `prod`.']);
    expect(review.markdown).toContain('Kept in the lake database `raw`, but no longer updated: `orders`.');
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
    const { markdown } = reviewOf(files({ shop }), files({ shop, plans: { sales: extract([ORDERS], { schedule: NIGHTLY }) } }));
    expect(markdown).toContain(
      'At 02:00, every day (Europe/London). Next: Tue 2027-03-02 02:00, Wed 2027-03-03 02:00, ' +
        'Thu 2027-03-04 02:00 (waits for the window until Fri 2027-03-05 22:00).',
    );
  });

  const wide = (name: string, connections: number, rest = {}) => ({ from: `public.${name}`, read: { connections }, ...rest });

  test.each([
    ['the widest tables that run at once', extract([wide('a', 1), wide('b', 3), wide('c', 2)], { concurrency: 2 }), {}, 5],
    ['a wildcard as many tables', extract([wide('*', 2)], { concurrency: 3 }), {}, 6],
    ['parts in parallel', extract([wide('a', 2, { parts: { count: 10, parallel: 3 } })]), {}, 6],
    ['no more than the budget', extract([wide('*', 4)]), {}, 8],
    ['one table under a limit on rows', extract([wide('a', 3), wide('b', 2)]), { maxRowsPerSecond: 1000 }, 3],
  ])('the peak counts %s', (_what, sales, shop, peak) => {
    expect(inProd(reviewOf(files({ shop }), files({ shop, plans: { sales } }))).connections[0].peak).toBe(peak);
  });

  test('the peak is set against the budget together with the other plans', () => {
    const stock = extract([wide('stock', 5)]);
    const { markdown } = reviewOf(files({ plans: { stock, sales: extract([wide('a', 2)]) } }), files({ plans: { stock, sales: extract([wide('a', 4)]) } }));
    expect(markdown).toContain('up to 4 (was 2) of the 8 that `shop` allows. Together with plan `stock` it would need 9,');
  });

  test('a much larger bill is called out, reckoned from past runs', () => {
    const every = (cron: string) => extract([ORDERS], { schedule: { cron }, workers: { count: 5 } });
    const pastRuns = [{ status: 'SUCCESS', trigger: 'schedule', orders: 2, jobSeconds: 1800 }];
    const review = reviewOfEdit(every('0 2 * * *'), every('0 * * * *'), { pastRuns });
    expect(review.alerts('cost-raised')).toEqual(['Plan `sales` in `prod`: about 803 USD a month, up from 33.46 USD.']);
    expect(review.markdown).toContain('30 min a run (from 1 past run)');
  });

  test('the order of tables is a graph', () => {
    const { markdown } = reviewOfEdit(extract([ORDERS, CUSTOMERS]), extract([{ ...ORDERS, after: ['customers'] }, CUSTOMERS]));
    expect(markdown).toContain('```mermaid\nflowchart LR\n  t0["customers"]\n  t1["orders"]\n  t0 --> t1\n```');
  });
});

describe('other kinds of plan', () => {
  const convert = (defaults = {}) => ({ kind: 'convert', source: 'events', target: { database: 'events' }, defaults, tables: [{ from: '*' }] });
  const cdc = (employees = {}, settings = {}) => ({
    kind: 'cdc',
    source: 'changes',
    target: { connection: 'warehouse', schema: 'history' },
    schedule: 'continuous',
    tables: [
      { from: 'HR.EMPLOYEES', topic: 'dms.hr', key: ['id'], ...employees },
      { from: 'HR.TEAMS', topic: 'dms.hr', key: ['id'] },
    ],
    ...settings,
  });

  test('a convert plan is redone for another depth, but not for another limit on rejects', () => {
    expect(reviewOfEdit(convert(), convert({ maxDepth: 3 })).alerts('full-reload')[0]).toContain('`maxDepth`');
    const rejects = reviewOfEdit(convert(), convert({ maxRejects: '1%' }));
    expect(rejects.data.alerts).toEqual([]);
    expect(rejects.markdown).toContain('maxRejects: `0` → `1%`');
  });

  test('a new stream says which database it writes to, and that it never stops', () => {
    const review = reviewOf(files(), files({ plans: { hr: cdc() } }));
    expect(review.markdown).toContain('**Target:** `warehouse` at `jdbc:postgresql://dw.example.com:5432/dw`: **written to**');
    expect(review.markdown).toContain('**it runs from then on**');
    expect(review.alerts('cost-raised')).toEqual(['Plan `hr` in `prod`: about 642 USD a month, up from 0.00 USD.']);
  });

  test('a new key rebuilds a history, a new topic is read whole, and another source table needs a restart', () => {
    const rekeyed = reviewOfEdit(cdc(), cdc({ key: ['id', 'site'] }));
    expect(rekeyed.data.alerts).toEqual([{ kind: 'history-rebuilt', message: 'Plan `sales`: `employees`, because `key` changed.' }]);
    expect(rekeyed.markdown).toContain('it keeps running, and takes up the change within about an hour.\n');
    expect(reviewOfEdit(cdc(), cdc({ topic: 'dms.staff' })).data.alerts).toMatchObject([{ kind: 'full-reload' }]);
    expect(reviewOfEdit(cdc(), cdc({ from: 'HR.STAFF', name: 'employees' })).alerts('history-rebuilt')[0]).toContain('--restart');
  });

  test('a report shows its joins', () => {
    const joins = [{ table: 'teams', match: { team_id: 'id' }, type: 'left' }];
    const reports = [{ name: 'staff', from: 'employees', joins, columns: { id: 'employees.id', team: 'teams.name' } }];
    expect(reviewOfEdit(cdc(), cdc({}, { reports })).markdown).toContain('`left join teams on employees.team_id = teams.id`');
  });
});

describe('files with errors', () => {
  const good = files({ plans: { sales: extract([ORDERS]), stock: extract([CUSTOMERS]) }, guardrails: { rules: { maxWorkers: 5 } } });

  test.each(['plans/sales.yaml', 'plans/environments/prod.yaml', 'policies/guardrails.yaml'])(
    'a broken %s is an error, and is not taken for a removal',
    (file) => {
      const { data, markdown } = reviewOf(good, { ...good, [file]: 'kind: [' }, { valid: false });
      expect(markdown).toMatch(/^## ❌ Do not merge/);
      expect(markdown).toContain(`\`${file}:1:`);
      expect([data.alerts, data.plans, data.environments, data.guardrails]).toEqual([[], [], [], []]);
    },
  );

  test('a file that was broken in the base is shown as new, with a caution', () => {
    const review = reviewOf({ ...good, 'plans/sales.yaml': 'kind: [' }, good, { valid: false });
    expect(review.data.plans.map(({ name, change }) => [name, change])).toEqual([['sales', 'added']]);
    expect(review.alerts('base-invalid')).toEqual(['`plans/sales.yaml`']);
  });
});
