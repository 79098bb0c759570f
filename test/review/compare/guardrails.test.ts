import { expect, test } from 'vitest';
import { extract, files, reviewOf } from '../support/changes.js';

const plans = { sales: extract([{ from: 'public.orders' }], { owner: 'finance' }) };
const shop = { tls: { mode: 'verify-full' } };
const edit = (before?: object, after?: object) =>
  reviewOf(files({ plans, shop, guardrails: before }), files({ plans, shop, guardrails: after }));

const STRICT_AND_LOOSE = [
  ['maxWorkers', 5, 6],
  ['maxMonthlyCost', 100, 500],
  ['workerTypes', ['G.1X'], ['G.1X', 'G.2X']],
  ['minInterval', '1h', '59m'],
  ['requireOwner', true, false],
  ['requireTls', true, false],
  ['deniedTables', ['*.pay*'], ['*.payroll*']],
  ['sensitiveColumns', ['*ssn*', '*card*'], ['*ssn*']],
];

test.each(STRICT_AND_LOOSE)(
  '%s is called out when loosened, overridden or removed, not when tightened',
  (rule, strict, loose) => {
    const [before, after] = [{ rules: { [rule]: strict } }, { rules: { [rule]: loose } }];
    for (const looser of [after, { ...before, environments: { prod: after.rules } }, undefined]) {
      expect(edit(before, looser).alerts('guardrail-loosened')).toEqual([
        expect.stringMatching(`^\`${rule}\` .* in \`prod\`.$`),
      ]);
    }
    const tightened = edit(after, before);
    expect(tightened.alerts('guardrail-loosened')).toEqual([]);
    expect(tightened.markdown).toContain('**Guardrails edited**');
  },
);

test('a waiver is called out when it is added or extended, not when it is cut short', () => {
  const until = (date?: string) => ({
    rules: { maxWorkers: 5 },
    waivers: date ? [{ rule: 'maxWorkers', plan: 'sales', reason: 'backfill', until: date }] : [],
  });
  expect(edit(until(), until('2027-04-01')).alerts('waiver-added')).toEqual([
    'Plan `sales` may break `maxWorkers` until `2027-04-01`. Reason: `backfill`',
  ]);
  expect(edit(until('2027-04-01'), until('2027-05-01')).alerts('waiver-added')[0]).toContain('instead of `2027-04-01`');
  expect(edit(until('2027-05-01'), until('2027-04-01')).data.alerts).toEqual([]);
});

test('a plan that breaks a guardrail is an error, and is still described', () => {
  const guardrails = { rules: { maxWorkers: 5 } };
  const greedy = { sales: { ...plans.sales, workers: { count: 50 } } };
  const { data, markdown } = reviewOf(files({ plans, guardrails }), files({ plans: greedy, guardrails }), {
    valid: false,
  });
  expect(data.verdict).toBe('invalid');
  expect(markdown).toContain('(`maxWorkers`)');
  expect(markdown).toContain('| `workers.count` | `2` | `50` |');
});
