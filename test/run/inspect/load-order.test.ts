import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { parentsFirst } from '../../../infra/run/inspect/load-order.js';

const graphs = fc.array(fc.uniqueArray(fc.nat(7), { maxLength: 3 }), { minLength: 8, maxLength: 8 });

test('each table comes once, after every parent that it waits for', async () => {
  await fc.assert(
    fc.property(graphs, (parents) => {
      const placed = parentsFirst([...parents.keys()], (item) => parents[item]);
      const order = placed.map(({ item }) => item);
      expect(order.toSorted()).toEqual([...parents.keys()]);
      for (const { item, after, notAfter } of placed) {
        expect(after.every((parent) => order.indexOf(parent) < order.indexOf(item))).toBe(true);
        expect([...after, ...notAfter].sort()).toEqual(parents[item].filter((parent) => parent !== item).sort());
      }
    }),
    { seed: 1 },
  );
});

test('without a cycle, no parent is given up', async () => {
  await fc.assert(
    fc.property(graphs, (parents) => {
      const placed = parentsFirst([...parents.keys()], (item) => parents[item].filter((parent) => parent > item));
      expect(placed.flatMap(({ notAfter }) => notAfter)).toEqual([]);
    }),
    { seed: 1 },
  );
});
