import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { pythonTool } from '../../tools/python-tools.js';

test("the jobs' rules that need no Spark pass their pytest files", { timeout: 300_000 }, async () => {
  const env = { ...process.env, PYTHONDONTWRITEBYTECODE: '1' };
  const { status, stdout } = spawnSync(await pythonTool('pytest', 'pytest'), ['-q'], { encoding: 'utf8', env });
  expect(status, stdout).toBe(0);
});
