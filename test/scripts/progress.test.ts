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

test('of the quick tasks that end well, only the first loads and publications are named', () => {
  const lines = [];
  const hear = showProgress(
    (line) => lines.push(line),
    () => 0,
  );
  const times = { startedAt: '2026-01-01T00:00:00Z', endedAt: '2026-01-01T00:00:01Z' };
  for (let n = 0; n < 200; n++) {
    for (const step of ['load', 'check', 'publish'])
      hear({ ended: { task: `${step} t${n}`, status: n === 150 && step === 'check' ? 'failed' : 'done', ...times } });
  }
  expect([lines.length, lines[1], lines.at(-1)]).toEqual([
    21,
    'publish t0: done after 1.0 s',
    'check t150: failed after 1.0 s',
  ]);
});
