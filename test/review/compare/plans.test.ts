import { describe, expect, test } from 'vitest';
import { extract, files, reviewOf, reviewOfEdit } from '../support/changes.js';

const ORDERS = { from: 'public.orders' };
const CUSTOMERS = { from: 'public.customers' };
const ALL = { from: 'public.*' };

const tablesOf = ({ data }) => data.plans[0].tables.map(({ name, change }) => `${name} ${change}`);

describe('meaning, not text', () => {
  const written =
    'kind: extract\nsource: shop\ntarget: { database: raw }\ntables:\n  - from: public.orders\n  - from: public.customers\n';
  const before = files({ plans: { sales: written } });

  test.each([
    ['a comment and CRLF', { 'plans/sales.yaml': `# Sales\n${written}`.replaceAll('\n', '\r\n') }],
    ['UTF-16', { 'plans/sales.yaml': Buffer.from(`\ufeff${written}`, 'utf16le') }],
    ['a move to a sub-folder and to .yml', { 'plans/team/sales.yml': written }],
    ['tables in another order', { 'plans/sales.yaml': extract([CUSTOMERS, ORDERS]) }],
    [
      'defaults spelled out',
      {
        'plans/sales.yaml': extract([{ ...ORDERS, name: 'orders', verify: 'counts' }, CUSTOMERS], {
          active: true,
          schedule: 'on-merge',
        }),
      },
    ],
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
    [
      'an entry that leaves for the wildcard only loses its settings',
      [ALL, { ...ORDERS, where: 'id > 1' }],
      [ALL],
      ['orders changed'],
    ],
    ['an entry with the same settings changes no table', [ALL], [ALL, ORDERS], []],
    [
      'a name of its own leaves the old table behind',
      [ALL],
      [ALL, { ...ORDERS, name: 'sold' }],
      ['sold added', 'orders removed'],
    ],
    ['a list in place of a wildcard removes the others', [ALL], [ORDERS], ['public.* removed']],
    ['a pattern that reaches other schemas is shown once', [{ from: '*' }], [{ from: '*.*' }], ['*.* changed']],
  ])('%s', (_what, before, after, expected) => {
    expect(tablesOf(reviewOfEdit(extract(before), extract(after)))).toEqual(expected);
  });
});

describe('other kinds of plan', () => {
  const convert = (defaults = {}) => ({
    kind: 'convert',
    source: 'events',
    target: { database: 'events' },
    defaults,
    tables: [{ from: '*' }],
  });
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
    expect(review.markdown).toContain(
      '**Target:** `warehouse` at `jdbc:postgresql://dw.example.com:5432/dw`: **written to**',
    );
    expect(review.markdown).toContain('**it runs from then on**');
    expect(review.alerts('cost-raised')).toEqual(['Plan `hr` in `prod`: about 642 USD a month, up from 0.00 USD.']);
  });

  test('a continuous plan is not started again', () => {
    expect(reviewOfEdit(cdc(), cdc({ key: ['id', 'site'] })).markdown).toContain(
      'it keeps running, and takes up the change within about an hour.\n',
    );
  });

  test('a report shows its joins', () => {
    const joins = [{ table: 'teams', match: { team_id: 'id' }, type: 'left' }];
    const reports = [{ name: 'staff', from: 'employees', joins, columns: { id: 'employees.id', team: 'teams.name' } }];
    expect(reviewOfEdit(cdc(), cdc({}, { reports })).markdown).toContain(
      '`left join teams on employees.team_id = teams.id`',
    );
  });
});

describe('files with errors', () => {
  const good = files({
    plans: { sales: extract([ORDERS]), stock: extract([CUSTOMERS]) },
    guardrails: { rules: { maxWorkers: 5 } },
  });

  test.each(['plans/sales.yaml', 'plans/environments/prod.yaml', 'policies/guardrails.yaml'])(
    'a broken %s is an error, and is not taken for a removal',
    (file) => {
      const { data, markdown } = reviewOf(good, { ...good, [file]: 'kind: [' }, { valid: false });
      expect(markdown).toMatch(/^## ❌ Do not merge/);
      expect(markdown).toContain(`\`${file}:1:`);
      expect([data.alerts, data.plans, data.environments, data.guardrails]).toEqual([[], [], [], []]);
    },
  );

  test('a plan with an error is still named where an environment is edited', () => {
    const edited = files({ shop: { maxConnections: 80 }, plans: { sales: 'kind: [', stock: extract([CUSTOMERS]) } });
    expect(reviewOf(good, edited, { valid: false }).markdown).toContain('It affects 2 plans: `stock`, `sales`.');
  });

  test('a file that was broken in the base is shown as new, with a caution', () => {
    const review = reviewOf({ ...good, 'plans/sales.yaml': 'kind: [' }, good, { valid: false });
    expect(review.data.plans.map(({ name, change }) => [name, change])).toEqual([['sales', 'added']]);
    expect(review.alerts('base-invalid')).toEqual(['`plans/sales.yaml`']);
  });
});
