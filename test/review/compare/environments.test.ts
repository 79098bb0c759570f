import { expect, test } from 'vitest';
import { AWS, extract, files, reviewOf, SHOP } from '../support/changes.js';

const plans = {
  sales: extract([{ from: 'public.orders' }]),
  events: { kind: 'convert', source: 'events', target: { database: 'events' }, tables: [{ from: '*' }] },
};
const night = (settings = {}) => ({ window: { from: '22:00', to: '06:00', timezone: 'Europe/London', ...settings } });
const tls = (mode: string) => ({ tls: { mode } });
const editShop = (before: object, after: object) =>
  reviewOf(files({ plans, shop: before }), files({ plans, shop: after }));

test.each([
  ['a larger budget', {}, { maxConnections: 16 }, 'limit-raised', 'allows 16 connections instead of 8'],
  [
    'a higher rate',
    { maxRowsPerSecond: 1000 },
    { maxRowsPerSecond: 2000 },
    'limit-raised',
    '2,000 rows a second instead of 1,000',
  ],
  ['a rate removed', { maxRowsPerSecond: 1000 }, {}, 'limit-raised', 'at any speed'],
  ['a longer window', night(), night({ to: '06:01' }), 'limit-raised', '`22:00 to 06:01 Europe/London` instead of'],
  ['a window on another day', night({ days: ['sat'] }), night({ days: ['sun'] }), 'limit-raised', 'on sun'],
  ['a window that differs only in summer', night(), night({ timezone: 'UTC' }), 'limit-raised', 'UTC'],
  ['a window removed', night(), {}, 'limit-raised', 'at any time'],
  ['TLS that checks less', tls('verify-full'), tls('require'), 'tls-lowered', 'from `verify-full` to `require`'],
  ['TLS removed', tls('require'), {}, 'tls-lowered', 'is removed'],
  ['TLS switched off', {}, tls('disable'), 'tls-lowered', '`disable`'],
  ['another secret', {}, { secret: 'prod/admin' }, 'access-changed', 'from `prod/shop` to `prod/admin`'],
  [
    'another certificate authority',
    tls('verify-ca'),
    { tls: { mode: 'verify-ca', secret: 'ca' } },
    'access-changed',
    'tls.secret',
  ],
])('%s is called out', (_what, before, after, kind, words) => {
  expect(editShop(before, after).data.alerts).toEqual([{ kind, message: expect.stringContaining(words) }]);
});

test.each([
  ['a smaller budget', {}, { maxConnections: 2 }],
  ['a first window', {}, night()],
  ['a shorter window', night(), night({ from: '23:00', days: ['sat', 'sun'] })],
  ['stricter TLS', tls('require'), tls('verify-full')],
])('%s raises no alert, but is named at the top', (_what, before, after) => {
  const { data, markdown } = editShop(before, after);
  expect(data.verdict).toBe('routine');
  expect(markdown).toContain('1 plan affected and **1 environment edited**. Merging starts no run.');
});

test('an edit lists only the plans that use what changed', () => {
  expect(editShop({}, { maxConnections: 2 }).markdown).toContain('It affects 1 plan: `sales`.');
  const alsoRemoved = reviewOf(files({ plans }), files({ plans: { sales: plans.sales }, shop: { maxConnections: 2 } }));
  expect(alsoRemoved.data.environments[0].affects).toEqual(['sales']);
  const moved = reviewOf(files({ plans }), files({ plans, prod: { lake: 's3://other-lake' } }));
  expect(moved.markdown).toContain('It affects 2 plans: `events`, `sales`.');
});

test('another host reloads the plans that read it', () => {
  const review = editShop({}, { url: 'jdbc:postgresql://replica.example.com:5432/shop' });
  expect(review.alerts('access-changed')[0]).toContain('replica.example.com');
  expect(review.alerts('full-reload')).toEqual(['Plan `sales` in `prod`: `orders`, because `source` changed.']);
  expect(review.markdown).toContain('**Merging starts `sales`**');
});

test('a second connection to a database is called out, since it has a budget of its own', () => {
  const review = reviewOf(files({ plans }), files({ plans, connections: { fast: { ...SHOP, url: `${SHOP.url}2` } } }));
  expect(review.alerts('access-changed')).toEqual([expect.stringContaining('`fast` is a new connection')]);
});

test('a move to another region starts everything anew, and leaves the old schedules running', () => {
  const review = reviewOf(files({ plans }), files({ plans, prod: { aws: { ...AWS, region: 'us-east-1' } } }));
  expect(review.alerts('access-changed')[0]).toContain('`eu-west-1` is left behind, and its schedules keep running');
  expect(review.markdown).toContain('**Merging starts `events` and `sales`**');
});

test('a removed environment is not said to lose its plans', () => {
  const dev = {
    lake: 's3://dev-lake',
    aws: { ...AWS, account: '210987654321', stateBucket: 'dev-state' },
    connections: { shop: SHOP },
  };
  const plans = { sales: extract([{ from: 'orders' }], { schedule: { cron: '0 2 * * *' } }) };
  const review = reviewOf(files({ plans, other: { 'plans/environments/dev.yaml': dev } }), files({ plans }));
  expect(review.alerts('access-changed')).toEqual([
    'Environment `dev`: it is removed.',
    expect.stringContaining('left behind'),
    expect.stringMatching(/cost goes on, at about [1-9].*LAKEPLAN_ENVIRONMENTS.*--env dev --take-down/),
  ]);
  expect(review.data.monthlyCost.after).toBe(review.data.monthlyCost.before);
  expect(review.alerts('plan-removed')).toEqual([]);
});
