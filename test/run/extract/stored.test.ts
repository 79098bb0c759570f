import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { decideRead } from '../../../infra/run/extract/stored.js';

const fingerprints = fc.record({
  settings: fc.record({ where: fc.constantFrom('a', 'b') }),
  parts: fc.option(fc.subarray(['p', 'q', 'r'], { minLength: 1 }), { nil: undefined }),
});

const cases = fc.record({
  was: fingerprints,
  now: fingerprints,
  inLake: fc.subarray(['p', 'q', 'r']),
  complete: fc.boolean(),
  isDamaged: fc.boolean(),
  needsRepair: fc.boolean(),
  incremental: fc.boolean(),
  trigger: fc.constantFrom('manual', 'schedule', 'merge'),
});

test('a run reads less than all only of an intact table whose rows were read under the same settings', async () => {
  const seen = new Set<string>();
  const property = fc.property(cases, ({ was, now, inLake, complete, incremental, trigger, ...health }) => {
    for (const fingerprint of incremental ? [was, now] : []) Object.assign(fingerprint.settings, { incremental: 'id' });
    const description = { incremental: incremental ? {} : null };
    const origin = { fingerprint: was, description, complete, parts: Object.fromEntries(inLake.map((id) => [id, 1])) };
    const entry = { incremental: incremental ? {} : undefined };
    const { reading } = decideRead({ commit: 'c', origin, ...health } as never, entry as never, now, trigger);
    seen.add(reading);
    if (reading === 'whole') return;
    expect([health.isDamaged, was.settings]).toEqual([false, now.settings]);
    if (reading === 'parts') expect([trigger, incremental]).toEqual(['merge', false]);
    else expect([complete, was.parts]).toEqual([true, now.parts]);
    if (reading === 'nothing') expect([trigger, health.needsRepair]).toEqual(['merge', false]);
    if (reading === 'increment') expect(incremental).toBe(true);
  });
  await fc.assert(property, { seed: 1, numRuns: 2000 });
  expect([...seen].sort()).toEqual(['increment', 'nothing', 'parts', 'whole']);
});

test('damage is no request to drop rows, but an edit is', () => {
  const stored = {
    commit: 'c',
    origin: { fingerprint: { settings: { where: 'a' } }, complete: true },
    isDamaged: true,
  };
  const decided = (where: string) =>
    decideRead(stored as never, { incremental: {} } as never, { settings: { where } }, 'schedule');
  expect(decided('a')).toMatchObject({ reading: 'whole', asked: false });
  expect(decided('b')).toEqual({ reading: 'whole', asked: true, because: 'of the change to where' });
});
