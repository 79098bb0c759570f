import { execFileSync } from 'node:child_process';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { lakeName, matchesPattern } from '../../../infra/plan/tables/names.js';
import { findPython } from '../../../infra/run/local/toolchain/python.js';

const SCRIPT = `import json, sys
from lakeplan_jobs.columns.names import lake_name, matches_pattern
print(json.dumps([[lake_name(name), matches_pattern(pattern, name)] for pattern, name in json.load(sys.stdin.buffer)]))`;

test('the jobs spell and match names as the plan loader does', async () => {
  const text = (letters: string) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 6 });
  const names = fc.oneof(text('abB'), text('aZ9_ -.$ßİΣς½²٣日😀\u0301\u00a0\n'));
  const cases = await fc.sample(fc.tuple(text('aAb***'), names), { seed: 1, numRuns: 3000 });
  const env = { ...process.env, PYTHONPATH: 'infra/jobs' };
  const answers = execFileSync(await findPython(), ['-Bc', SCRIPT], { input: JSON.stringify(cases), env });
  expect(JSON.parse(answers.toString())).toEqual(
    cases.map(([pattern, name]) => [lakeName(name), matchesPattern(pattern, name)]),
  );
});
