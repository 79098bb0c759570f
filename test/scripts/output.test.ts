import { expect, test } from 'vitest';
import { table } from '../../scripts/cli/output.js';

test('columns line up where letters are wide or combined', () => {
  const rows = [
    ['東京', '1'],
    ['Ko\u0308ln', '20'],
  ];
  expect(table(['city', 'n'], rows).split('\n').slice(1)).toEqual(['東京   1', 'Ko\u0308ln  20']);
});
