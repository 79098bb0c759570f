import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { load } from 'js-yaml';
import { expect, test } from 'vitest';
import { scaffold } from '../../infra/plan/scaffold/index.js';
import { folderInGit } from '../../scripts/cli/git-folder.js';
import { aGitRepository } from '../review/support/git.js';

const read = (...path: string[]) => readFileSync(join(...path), 'utf8');
const workflowsIn = (root: string) => readdirSync(join(root, '.github/workflows')).sort();

test('for plans in a subfolder, the workflows go to the top and work in that folder', () => {
  const { root } = aGitRepository({});
  scaffold(join(root, 'data/my plans'), folderInGit);
  expect(existsSync(join(root, 'data/my plans/.github'))).toBe(false);
  expect(workflowsIn(root)).toEqual(expect.arrayContaining(['deploy.yml', 'review.yml']));
  const scripts = load(read(root, '.github/actions/lakeplan/action.yml')).runs.steps.filter(({ run }) => run);
  const defaults = workflowsIn(root).map((name) => load(read(root, '.github/workflows', name)).defaults.run);
  expect(new Set([...scripts, ...defaults].map((one) => one['working-directory']))).toEqual(new Set(['data/my plans']));
  expect(read(root, '.github/CODEOWNERS')).toMatch(/^\/data\/my\\ plans\/policies\/ .*^\/\.github\/ /ms);
  expect(scaffold(join(root, 'data/my plans'), folderInGit).written).toEqual([]);
});

test("a monorepo's own workflows and code owners stay in force", () => {
  const { root } = aGitRepository({ '.github/workflows/deploy.yml': 'name: Ours', CODEOWNERS: '* @us' });
  const { kept } = scaffold(join(root, 'lake'), folderInGit);
  expect(kept).toEqual(['../CODEOWNERS']);
  expect(read(root, '.github/workflows/deploy.yml')).toBe('name: Ours');
  expect(read(root, '.github/workflows/deploy-lake.yml')).toContain('uses: ./.github/actions/lakeplan-lake ');
  expect(existsSync(join(root, '.github/actions/lakeplan-lake/action.yml'))).toBe(true);
  expect(scaffold(join(root, 'lake'), folderInGit).written).toEqual([]);
});

test('a folder that git ignores keeps its workflows to itself', () => {
  const { root } = aGitRepository({ '.gitignore': 'scratch/\n' });
  scaffold(join(root, 'scratch'), folderInGit);
  expect([existsSync(join(root, '.github')), existsSync(join(root, 'scratch/.github'))]).toEqual([false, true]);
});
