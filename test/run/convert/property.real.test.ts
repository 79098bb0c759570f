import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { aConversion, errorsOf, lines } from './support.js';

const KEYS = ['a', 'b', 'c', 'unit cost', 'ü'];
const text = fc.string({ unit: 'binary', maxLength: 5 }).map((value) => `s${value}`);
const scalars = [fc.boolean(), text, fc.integer(), fc.double({ noNaN: true, noDefaultInfinity: true })];

/** Mostly values of one random shape, as real records have, with a stray of another shape now and then. */
function shapes(depth: number) {
  const scalar = fc.constantFrom(...scalars);
  if (depth === 0) return scalar;
  const inner = shapes(depth - 1);
  const array = inner.map((item) => fc.array(item, { maxLength: 3 }));
  const object = fc
    .dictionary(fc.constantFrom(...KEYS), inner, { minKeys: 1 })
    .map((model) => fc.record(model, { requiredKeys: [] }));
  const shape = fc.oneof(scalar, array, object, object);
  return fc
    .tuple(shape, shape)
    .map(([usual, stray]) =>
      fc.oneof(
        { weight: 60, arbitrary: usual },
        { weight: 6, arbitrary: fc.constant(null) },
        { weight: 1, arbitrary: stray },
      ),
    );
}

/** The same value with its keys in another order and, in some records, in capitals. */
function respelled(value, turn: number) {
  if (Array.isArray(value)) return value.map((item) => respelled(item, turn));
  if (value === null || typeof value !== 'object') return value;
  const entries = Object.entries(value).map(([key, inner]) => [
    turn % 3 ? key : key.toUpperCase(),
    respelled(inner, turn),
  ]);
  return Object.fromEntries(turn % 2 ? entries : entries.reverse());
}

/** Each leaf under its path. JSON text is opened, and a number or boolean that became text reads as itself. */
function leaves(value, path = ''): string[] {
  if (value === null) return [];
  if (typeof value === 'string' && !value.startsWith('s')) return leaves(JSON.parse(value), path);
  if (typeof value !== 'object') return [`${path} = ${value}`];
  return Object.entries(value)
    .flatMap(([key, inner]) => leaves(inner, `${path}/${key.toLowerCase().replace(' ', '_')}`))
    .sort();
}

test('random nested records, in random order and batches, are read back with every leaf value', async () => {
  const seed = Number(process.env.LAKEPLAN_TEST_SEED ?? 7);
  const columns = (await fc.sample(shapes(3), { seed, numRuns: 8 })).map((shape, index) => [`column${index}`, shape]);
  const records = (
    await fc.sample(fc.record(Object.fromEntries(columns), { requiredKeys: [] }), { seed, numRuns: 90, unbiased: true })
  ).map((record, id) => ({ id, ...record }));
  const [shuffled] = await fc.sample(fc.shuffledSubarray(records, { minLength: records.length }), { seed, numRuns: 1 });
  const source = aConversion({}, { defaults: { maxDepth: 3 } });

  let sent = 0;
  for (const [batch, size] of [3, 17, 70].entries()) {
    const arriving = shuffled.slice(sent, sent + size).map(respelled);
    sent += size;
    source.add({
      [`t/dt=${batch}/a.json`]: lines(...arriving.slice(1)),
      [`t/dt=0/late${batch}.json`]: lines(arriving[0]),
    });
    expect(errorsOf(await source.run())).toEqual([]);
    // With the input gone, each rebuild has only the lake to go by.
    source.expire('t');
    const expected = shuffled.slice(0, sent).sort((a, b) => a.id - b.id);
    const found = await source.rows('t', '* EXCLUDE dt', 'id');
    expect(found.map((row) => leaves(row))).toEqual(expected.map((record) => leaves(record)));
  }
});
