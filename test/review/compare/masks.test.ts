import { expect, test } from 'vitest';
import { extract, files, reviewOf, reviewOfEdit } from '../support/changes.js';

const mask = { email: 'hash' };
const PEOPLE = { from: 'public.people' };
const ALL = { from: 'public.*' };
const MASKED = extract([{ ...PEOPLE, mask }]);
const CLEAR = 'Plan `sales`: column `email` of `public.people` reaches the lake in clear text; its mask was `hash`.';

test.each([
  ['deleted from its entry', MASKED, extract([PEOPLE])],
  ['deleted from the defaults', extract([PEOPLE], { defaults: { mask } }), extract([PEOPLE])],
  ['lost with its entry, whose table falls to a wildcard', extract([ALL, { ...PEOPLE, mask }]), extract([ALL])],
  ['lost when a wildcard replaces the entry', MASKED, extract([ALL])],
  [
    'bypassed by a new entry beside a masked wildcard',
    extract([{ ...ALL, mask }]),
    extract([{ ...ALL, mask }, PEOPLE]),
  ],
  ['lost as the table is renamed', MASKED, extract([{ ...PEOPLE, name: 'folk' }])],
  [
    'bypassed by a second copy',
    MASKED,
    extract([
      { ...PEOPLE, mask },
      { ...PEOPLE, name: 'folk' },
    ]),
  ],
])('a mask %s is called out', (_how, before, after) => {
  expect(reviewOfEdit(before, after).alerts('mask-removed')).toEqual([CLEAR]);
});

test.each([
  ['deleted from a wildcard', [{ ...ALL, mask }], [ALL], 'public.*'],
  ['bypassed by a narrower wildcard', [{ ...ALL, mask }], [{ ...ALL, mask }, { from: 'public.p*' }], 'public.p*'],
  ['lost between wildcards that only overlap', [{ from: 'public.p*', mask }], [{ from: 'public.*le' }], 'public.p*le'],
])('a mask %s is called out for the pattern', (_how, before, after, pattern) => {
  expect(reviewOfEdit(extract(before), extract(after)).alerts('mask-removed')).toEqual([
    CLEAR.replace('public.people', pattern),
  ]);
});

test.each([
  ['moved to the defaults', MASKED, extract([PEOPLE], { defaults: { mask } })],
  ['spelled in capitals', MASKED, extract([{ ...PEOPLE, mask: { EMAIL: 'hash' } }])],
  ['made stronger', MASKED, extract([{ ...PEOPLE, mask: { email: 'drop' } }])],
  [
    'removed together with its table',
    extract([ALL, { ...PEOPLE, mask }]),
    extract([{ ...ALL, except: ['public.people'] }]),
  ],
  [
    'on a column that a new query does not name',
    MASKED,
    extract([
      { ...PEOPLE, mask },
      { name: 'n', query: 'SELECT count(*) AS n FROM people' },
    ]),
  ],
  [
    'that another copy never had',
    extract([
      { ...PEOPLE, mask },
      { ...PEOPLE, name: 'folk' },
    ]),
    extract([
      { ...PEOPLE, mask },
      { ...PEOPLE, name: 'folk', where: 'id > 1' },
    ]),
  ],
])('a mask %s raises no alert', (_how, before, after) => {
  expect(reviewOfEdit(before, after).alerts('mask-removed')).toEqual([]);
});

test('a weaker mask is called out', () => {
  const review = reviewOfEdit(
    extract([{ ...PEOPLE, mask: { card: 'drop' } }]),
    extract([{ ...PEOPLE, mask: { card: 'last4' } }]),
  );
  expect(review.alerts('mask-removed')[0]).toContain('masked only by `last4`; its mask was `drop`');
});

test('a mask lost as the plan is renamed is called out', () => {
  const review = reviewOf(files({ plans: { old: MASKED } }), files({ plans: { sales: extract([PEOPLE]) } }));
  expect(review.alerts('mask-removed')).toEqual([CLEAR.replace(/\.$/, ' in plan `old`.')]);
});

test.each(['SELECT id, Email FROM public.people', 'SELECT p.* FROM people p'])(
  'a new query %s may bypass a mask',
  (query) => {
    const review = reviewOfEdit(
      MASKED,
      extract([
        { ...PEOPLE, mask },
        { name: 'list', query },
      ]),
    );
    expect(review.alerts('mask-removed')).toEqual([
      'Plan `sales`: column `email` of the query `list` may reach the lake in clear text; its mask was `hash`.',
    ]);
  },
);

test('a mask taken off a nested field of converted files is called out', () => {
  const convert = (defaults: object) => ({
    kind: 'convert',
    source: 'events',
    target: { database: 'events' },
    defaults,
    tables: [{ from: '*' }],
  });
  const review = reviewOfEdit(convert({ mask: { 'user.ip': 'nullify' } }), convert({}));
  expect(review.alerts('mask-removed')[0]).toContain('column `user.ip` of `*` reaches the lake in clear text');
});

test('`columns` protects a column as well as a mask does, and its removal is called out', () => {
  const listed = extract([{ ...PEOPLE, columns: ['id'] }]);
  expect(reviewOfEdit(MASKED, listed).alerts('mask-removed')).toEqual([]);
  expect(reviewOfEdit(listed, extract([PEOPLE])).alerts('mask-removed')).toEqual([
    expect.stringContaining('`people` loses its `columns`'),
  ]);
});
