import { expect, test } from 'vitest';
import { showProgress } from '../../scripts/cli/progress.js';

test('progress gives the rate and the time left, at most every two seconds', () => {
  const lines = [];
  let now = 0;
  const hear = showProgress(
    (line) => lines.push(line),
    () => now,
  );
  hear({ started: 'load orders' });
  for (now of [4000, 5000]) hear({ progress: { task: 'load orders', rows: now * 5, totalRows: 100_000 } });
  expect(lines).toEqual(['load orders: 20,000 of 100,000 rows, 5,000 rows/s, 16 s left']);
});
