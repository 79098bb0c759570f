import { describe, expect, test } from 'vitest';
import { anInventory, aTable, aView } from '../../plan/inventory/support.js';
import { extract, files, NIGHTLY, reviewOf, reviewOfEdit, SHOP } from '../support/changes.js';

const NIGHTS = { from: '22:00', to: '06:00', timezone: 'Europe/London' };
const ORDERS = { from: 'public.orders' };
const ALL = { from: 'public.*' };
const TABLES = [
  aTable('public.orders', 'id int, status, updated_at timestamp', { rows: 12_000_000, bytes: 3 * 2 ** 30 }),
  aTable('public.customers', 'id int, email, gender'),
  aView('v.mailing', { contact: 'public.customers.email' }),
];

const inventory = (tables = TABLES) => ({ 'inventory/prod/shop.yaml': anInventory(tables) });
const added = (sales: object, settings = {}) => reviewOf(files(settings), files({ ...settings, plans: { sales } }));
const inProd = ({ data }) => data.plans[0].deployments[0];

describe('durations', () => {
  test('obey the rate limit and the window', () => {
    const shop = { maxRowsPerSecond: 20_000, window: NIGHTS };
    const review = added(extract([{ ...ORDERS, expectRows: 2_000_000_000 }]), { shop });
    expect(review.markdown).toContain('1669 min a run');
    expect(review.alerts('heavy-load')).toEqual([expect.stringContaining('1,669 min (28 hours), **over 4 windows**')]);
  });

  test('do not trust past runs that the rate limit now rules out', () => {
    const sales = extract([{ ...ORDERS, expectRows: 600_000 }], { schedule: NIGHTLY });
    const pastRuns = [{ status: 'SUCCESS', trigger: 'schedule', orders: 1, jobSeconds: 100 }];
    const review = reviewOf(files({ plans: { sales } }), files({ plans: { sales }, shop: { maxRowsPerSecond: 100 } }), {
      pastRuns,
    });
    expect(inProd(review).workload.eachRun.seconds).toBe(6120);
  });

  test.each([
    ['0 * * * *', 100, { window: NIGHTS }, (8 * 365) / 12],
    ['0 12 * * *', 100, { window: NIGHTS }, 365 / 12],
    ['0 23 * * *', 100, { window: { ...NIGHTS, days: ['sat'] } }, (365 / 12 / 7) * 2],
    ['0 * * * *', 5400, { maxRowsPerSecond: 1 }, 365],
    ['0 22 * * *', 100_000, { maxRowsPerSecond: 1, window: NIGHTS }, 365 / 12 / 4],
  ])('of %s for %d rows with %j leave %d runs a month', (cron, expectRows, shop, runs) => {
    const review = added(extract([{ ...ORDERS, expectRows }], { schedule: { cron, timezone: 'Europe/London' } }), {
      shop,
    });
    expect(Math.abs(inProd(review).cost.runsPerMonth / runs - 1)).toBeLessThan(0.02);
  });
});

describe('the headline', () => {
  test('does not call a plan of unknown size cheap', () => {
    const { markdown } = added(extract([ALL]));
    expect(markdown).toMatch(/^## ✅ .*the size of what they read is unknown/);
    expect(markdown).toContain('run `lakeplan inventory shop --env prod`');
  });

  test.each([{}, { schedule: 'none' }, { schedule: NIGHTLY, active: false }])(
    'says that nightly loads end with %j',
    (edit) => {
      expect(
        reviewOfEdit(extract([ORDERS], { schedule: NIGHTLY }), extract([ORDERS], edit)).alerts('schedule-ended'),
      ).toEqual([expect.stringContaining('(`At 02:00, every day (Europe/London)`) end')]);
    },
  );

  test('says that whole tables are read much more often', () => {
    const review = reviewOfEdit(extract([ORDERS], { schedule: NIGHTLY }), extract([ORDERS], { schedule: '0 * * * *' }));
    expect(review.alerts('heavy-load')).toEqual([expect.stringContaining('730 times a month instead of 30.4')]);
  });
});

describe('with an inventory', () => {
  test("the comment answers the DBA's questions", () => {
    const tables = [ALL, { ...ORDERS, incremental: { cursor: 'updated_at', mode: 'merge' } }, { from: 'v.mailing' }];
    const { markdown, alerts } = added(extract(tables, { schedule: NIGHTLY }), { other: inventory() });
    expect(markdown).toContain(
      '3 tables, with about 12 million rows and 3 GB. The largest are `orders` (12 million) and',
    );
    expect(markdown).toContain('The size of `mailing` is **unknown**');
    expect(markdown).toContain('**No index** serves `orders.updated_at` (`incremental.cursor`)');
    expect(alerts('personal-data')).toEqual([
      'Plan `sales`: `email` and `gender` of `customers`.',
      'Plan `sales`: `contact` of `mailing`.',
    ]);
  });

  test("a view in another plan takes a table's mask off", () => {
    const sales = extract([{ from: 'public.customers', mask: { email: 'hash' } }]);
    const of = (plans = {}) => files({ plans: { sales, ...plans }, other: inventory() });
    expect(reviewOf(of(), of({ mail: extract([{ from: 'v.mailing' }]) })).alerts('mask-removed')).toEqual([
      'Plan `mail`: `mailing.contact` brings the masked column `public.customers.email` to the lake in clear text.',
    ]);
  });

  test('a small plan whose personal columns are settled is routine', () => {
    const { markdown } = added(extract([{ ...ALL, mask: { email: 'hash', gender: 'none' } }]), { other: inventory() });
    expect(markdown).toMatch(/^## ✅ .*neither destructive nor costly/);
    expect(markdown).toContain('mask.gender: `none`');
  });

  test('a change in the database is told for each plan', () => {
    const plans = { sales: extract([ALL, { ...ORDERS, incremental: { cursor: 'updated_at' } }]) };
    const now = [
      aTable('public.orders', 'id int, status'),
      aTable('public.customers', 'id int, email, gender, phone'),
      aTable('public.gifts'),
    ];
    const { markdown, alerts } = reviewOf(
      files({ plans, other: inventory() }),
      files({ plans, other: inventory(now) }),
      { valid: false },
    );
    expect(markdown).toContain(
      '| `sales` | `gifts` | **new** behind a wildcard, so the next run loads it: about 1,000 rows |',
    );
    expect(markdown).toContain('`public.orders` **loses** `updated_at`');
    expect(markdown).toContain('has no column `updated_at`, which `incremental` names');
    expect(alerts('personal-data')).toEqual(['Plan `sales`: `phone` of `customers`.']);
  });

  test('new sizes alone, or a first inventory, raise no alarm', () => {
    const of = (other = {}) => files({ plans: { sales: extract([ALL]) }, other });
    const grown = reviewOf(of(inventory()), of(inventory(TABLES.map((table) => ({ ...table, bytes: 9000 })))));
    expect(grown.markdown).toContain('No table has changed, apart from estimates of size.');
    expect(reviewOf(of(), of(inventory())).markdown).toContain(
      '`customers.email` and `customers.gender` look personal',
    );
    expect([grown.data.verdict, reviewOf(of(), of(inventory())).data.verdict]).toEqual(['routine', 'routine']);
  });
});

describe('a new guardrail', () => {
  const guarded = (rules: object, other = {}, after: object = ALL) =>
    reviewOf(
      files({ plans: { sales: extract([ALL]) }, other }),
      files({ plans: { sales: extract([after]) }, other, guardrails: { rules } }),
      { valid: false },
    ).alerts('already-in-lake');

  test.each([{}, inventory()])(
    'says that the next run fails, that clear values stay, and how to remove them',
    (other) => {
      expect(guarded({ sensitiveColumns: ['gender'] }, other)).toEqual([
        expect.stringMatching(
          /`gender`.*next run fails for it, and the clear values stay in the lake.*give the column a `mask`/,
        ),
      ]);
      expect(guarded({ sensitiveColumns: ['gender'] }, other, { ...ALL, mask: { gender: 'drop' } })).toEqual([]);
    },
  );

  test('says that a denied table stays, and nothing of what the inventory does not have', () => {
    expect(guarded({ deniedTables: ['customers'], sensitiveColumns: ['iban'] }, inventory())).toEqual([
      expect.stringContaining('`customers` holds rows that are now denied'),
    ]);
  });
});

test('a second connection to a database is held to the masks and the window of the first', () => {
  const shop = { window: NIGHTS };
  const sales = extract([{ from: 'public.customers', mask: { email: 'hash' } }]);
  const copy = extract([{ from: 'public.customers' }], { source: 'other', target: { database: 'copy' } });
  const connections = { other: { ...SHOP, url: 'jdbc:postgresql://DB.example.com/shop?connectTimeout=5' } };
  const { alerts, data } = reviewOf(
    files({ shop, plans: { sales } }),
    files({ shop, connections, plans: { sales, copy } }),
  );
  expect(alerts('mask-removed')).toEqual([expect.stringContaining('its mask was `hash` in plan `sales`')]);
  expect(alerts('limit-raised')).toEqual([expect.stringContaining('without the `window` of `shop`')]);
  expect(data.diagnostics).toMatchObject([
    { rule: 'connection', message: expect.stringContaining('same database as "shop"') },
  ]);
});

test("the timeline shows a connection's plans against its window and budget", () => {
  const shop = { window: NIGHTS };
  const at = (cron: string, from: string) =>
    extract([{ from, expectRows: 696_000_000, read: { connections: 4 } }], { schedule: { ...NIGHTLY, cron } });
  const stock = at('30 21 * * *', 'stock');
  const { markdown } = reviewOf(
    files({ shop, plans: { stock } }),
    files({ shop, plans: { stock, sales: at('30 22 * * *', 'orders') } }),
  );
  expect(markdown).toContain('`stock` and `sales` overlap, and together ask for 10 of the 8 connections');
  expect(markdown).toContain(`  section Window
  open :done, 2027-03-01 22:00, 480m
  section sales
  5 connections :2027-03-01 22:30, 60m
  section stock
  5 connections :2027-03-01 22:00, 60m`);
});
