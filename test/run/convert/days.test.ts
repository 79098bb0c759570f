import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { type DayPlan, groupDays, planDay } from '../../../infra/run/convert/days.js';
import { rowsOfNoData } from '../../../infra/run/convert/input-notes.js';

const file = (path, version = 'v1') => ({ path, bytes: 10, version });

/** A day of which `a` and `b` were converted. */
function plan(
  listed,
  { rebuild = 'no', dedupe = false, mask = {}, files = undefined, appends = 0, damaged = false, rejects = 'none' } = {},
) {
  const earlier = { files: { a: '10 v1', b: '10 v1' }, fileList: '', rows: 5, appends, rejects };
  const day = { day: '1', listed, damaged, earlier } as never;
  return planDay(day, { rebuild, entry: { clean: { dedupe, dedupeArrays: false }, mask }, target: { files } } as never);
}

const [a, b, late, changed] = [file('a'), file('b'), file('c'), file('b', 'v2')];

test.each([
  ['a late file is appended', [a, b, late], {}, 'append', ['c']],
  ['a late file is appended where others have expired', [late], {}, 'append', ['c']],
  ['a day with many appends is written whole', [a, b, late], { appends: 16 }, 'keep', ['c']],
  ['a day with a set number of files is written whole', [a, b, late], { files: 1 }, 'keep', ['c']],
  ['a late file is compared with the lake for repeats', [a, b, late], { dedupe: true }, 'keep', ['c']],
  ['masked rows are not compared', [a, b, late], { dedupe: true, mask: { x: 'drop' } }, 'replace', ['a', 'b', 'c']],
  ['a changed file has its day read again', [a, changed], {}, 'replace', ['a', 'b']],
  ['a changed file is merged where another has expired', [changed], {}, 'merge', ['b']],
  ['a wider schema reads no input', [a, b], { rebuild: 'from-lake' }, 'keep', []],
  ['a field that turns into text is read as it was written', [a, b], { rebuild: 'from-source' }, 'replace', ['a', 'b']],
  ['a restart keeps the rows of an expired file', [b], { rebuild: 'anew' }, 'keep', []],
  ['lost rejects are found again', [a, b], { rejects: 'damaged' }, 'replace', ['a', 'b']],
  ['lost rejects cost no row of an expired file', [b], { rejects: 'damaged' }, 'append', []],
  ['a damaged day is read again', [a, b], { damaged: true }, 'replace', ['a', 'b']],
])('%s', (_name, listed, policy, mode, files) => {
  expect(plan(listed, policy)?.work).toMatchObject({ mode, files, earlierRows: mode === 'replace' ? 0 : 5 });
});

test('a day that has only lost files needs nothing', () => {
  expect(plan([b])).toBeUndefined();
});

test('an expired file stays known, so that it is not read twice if it comes back', () => {
  expect(Object.keys(plan([late])?.files ?? {})).toEqual(['a', 'b', 'c']);
});

test('up to 200 days are each a group of their own, so a killed run redoes none that it finished', () => {
  expect(groupDays(Array.from({ length: 200 }, () => ({ bytes: 1 }) as DayPlan))).toHaveLength(200);
});

test('under new settings, the rejects of a day that had none count against maxRejects', () => {
  expect(plan([a, b], { rebuild: 'anew' })?.newFiles).toEqual(['a', 'b']);
  expect(plan([a, b], { rebuild: 'from-source' })?.newFiles).toEqual([]);
});

test('groups hold every day once, in order, and stay few however many days there are', async () => {
  const sizes = fc.array(fc.oneof(fc.nat(1000), fc.nat(2 ** 30)), { maxLength: 3000, size: 'max' });
  await fc.assert(
    fc.property(sizes, (all) => {
      const days = all.map((bytes) => ({ bytes }) as DayPlan);
      const groups = groupDays(days);
      expect(groups.flat()).toEqual(days);
      expect(groups.length).toBeLessThanOrEqual(401);
    }),
    { seed: 1, numRuns: 20 },
  );
});

test('a manifest that an earlier release took for data is named, as its rows stay', () => {
  const day = { earlier: { files: { a: '', manifest: '' } }, leftOut: new Set(['manifest', 'b.metadata']) } as never;
  expect(rowsOfNoData(day)).toEqual([expect.stringMatching(/rows stay until --restart.*: manifest\.$/)]);
});
