// The linters on all code, and the type checkers on the source.
import { spawnSync } from 'node:child_process';
import { pythonOf, sparkEnvironment } from '../infra/run/local/toolchain/python.js';
import { pythonTool } from './python-tools.js';

const ruff = await pythonTool('lint', 'ruff');
const checks: [string, ...string[]][] = [
  ['node_modules/.bin/biome', 'check', '--error-on-warnings', '.'],
  ['node_modules/.bin/tsc', '--noEmit'],
  [process.execPath, 'dist/tools/generate-job-types.js', '--check'],
  [ruff, 'check', '.'],
  [ruff, 'format', '--check', '.'],
  [await pythonTool('lint', 'mypy'), '--python-executable', pythonOf(await sparkEnvironment(console.error))],
];
const failed = checks.filter(([file, ...args]) => spawnSync(file, args, { stdio: 'inherit' }).status !== 0);
if (failed.length > 0) process.exitCode = 1;
