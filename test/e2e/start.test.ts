import { execFile } from 'node:child_process';
import { cpSync } from 'node:fs';
import { resolve } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { EXECUTABLE, lakeplan } from '../support/cli.js';
import { aFolder, aRepository } from '../support/repository.js';

const run = promisify(execFile);

test('the tour of `npm start` loads the sample shop, and its lake can be queried afterwards', async () => {
  const cwd = aFolder();
  for (const folder of ['plans', 'policies']) cpSync(folder, `${cwd}/${folder}`, { recursive: true });
  const { stdout } = await run(process.execPath, [resolve('dist/demo/start.js')], { cwd });
  expect(stdout).toMatch(/public\.orders +4800 +shop_raw\.orders +4800 +true/);
  expect(stdout).toContain('Try next');
  expect((await lakeplan(cwd, ['status'])).stdout).toMatch(/shop +SUCCESS/);

  const rows = `"${process.execPath}" "${EXECUTABLE}" query "SELECT * FROM shop_raw.order_lines" | head -n 1`;
  expect(await run('bash', ['-o', 'pipefail', '-c', rows], { cwd })).toEqual({
    stdout: expect.stringContaining('order_id'),
    stderr: '',
  });
});

test('a plan with errors does not keep status and query from working, but stops a run', async () => {
  const root = aRepository({ plans: { draft: { kind: 'extrakt' } } });
  const warning = expect.stringContaining('errors in plans/draft.yaml');
  expect(await lakeplan(root, ['status'])).toMatchObject({ code: 0, stderr: warning });
  expect(await lakeplan(root, ['query', 'SELECT 1'])).toMatchObject({ code: 0, stderr: warning });
  expect((await lakeplan(root, ['run', 'draft'])).code).toBe(1);
});

test.each([
  [['runn'], 'Did you mean run?'],
  [['run'], "missing required argument 'plan'"],
  [['run', 'shpo'], 'Did you mean "shop"?'],
  [['run', 'shop', '--env', 'test'], 'There is no environment "test"'],
])('wrong usage (%j) exits with 2 and says what to do', async (args, advice) => {
  expect(await lakeplan('.', args)).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining(advice) });
});
