import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { describe, expect, test } from 'vitest';
import { pythonTool } from '../../tools/python-tools.js';
import { needs, onPath } from '../support/needs.js';

function filesIn(folder: string) {
  const paths = readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));
  return Object.fromEntries(paths.map((path) => [relative(folder, path), readFileSync(path, 'utf8')]));
}

function findingsOf(program: string, args: string[]) {
  const { status, stdout, stderr } = spawnSync(program, args, { encoding: 'utf8' });
  return status === 0 ? '' : `exit ${status}\n${stdout}${stderr}`;
}

test('the workflows here are those that `init` hands out (cp -r templates/github/. .github)', () => {
  const { 'workflows/test.yml': _own, ...shared } = filesIn('.github');
  expect(shared).toEqual(filesIn('templates/github'));
});

test('zizmor finds nothing', async () => {
  expect(findingsOf(await pythonTool('lint', 'zizmor'), ['--offline', '--strict-collection', '.github'])).toBe('');
});

describe('actionlint', () => {
  needs('actionlint', onPath('actionlint'));

  test('finds nothing', () => {
    const workflows = readdirSync('.github/workflows').map((name) => `.github/workflows/${name}`);
    expect(findingsOf('actionlint', workflows)).toBe('');
  });
});
