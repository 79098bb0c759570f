import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { aGitRepository } from '../review/support/git.js';
import { aGitHub } from '../review/support/github.js';
import { aRunner } from '../review/support/workflows.js';
import { anAwsEnvironment, anExtractPlan, clockTime, SHOP } from '../support/aws/repository.js';
import { writeFiles } from '../support/repository.js';

const FILE = 'inventory/prod/shop.yaml';
const BRANCH = 'lakeplan-inventory/prod/shop';
const WORKFLOW = 'workflows/inventory.yml';

const aTable = (name: string, columns: string[], rows = 10) => ({
  name: `public.${name}`,
  kind: 'table',
  rows,
  columns: columns.map((column) => ({ name: column, type: 'int8', kind: 'integer' })),
});
const inventoryOf = (...tables: object[]) => ({ formatVersion: 1, tables });
const KNOWN = inventoryOf(aTable('orders', ['id']));

function aRepository() {
  const window = (from: number) => ({ from: clockTime(from), to: clockTime(from + 8) });
  const connections = {
    shop: { ...SHOP, window: window(-1) },
    closed: { ...SHOP, url: `${SHOP.url}2`, window: window(2) },
    unlisted: { ...SHOP, url: `${SHOP.url}3`, window: window(-1) },
  };
  const repository = aGitRepository({
    '.gitignore': 'node_modules\n',
    'package.json': {},
    'plans/environments/prod.yaml': anAwsEnvironment({ connections }),
    'plans/sales.yaml': anExtractPlan({
      tables: [{ from: 'public.*' }, { from: 'public.orders', incremental: { cursor: 'id' } }],
    }),
    [FILE]: KNOWN,
    'inventory/prod/closed.yaml': KNOWN,
  });
  return { ...repository, runner: aRunner(repository.root) };
}

test('committed inventories are due when their window has opened', async () => {
  const { runner } = aRepository();
  const GITHUB_OUTPUT = join(runner.temp, 'output');
  await runner.step(WORKFLOW, 'report due', { GITHUB_OUTPUT, ENVIRONMENTS: '["prod"]', CONNECTION: '' });
  expect(readFileSync(GITHUB_OUTPUT, 'utf8')).toBe('inventories=[{"environment":"prod","connection":"shop"}]\n');
});

test('a changed database gets one reviewed pull request, which follows the database until somebody pushes to it', async () => {
  const [github, { root, base, runner }] = [await aGitHub(), aRepository()];
  const variables = { ...github.onMerge(base), ENVIRONMENT: 'prod', CONNECTION: 'shop' };
  github.pulls.length = 0;
  const propose = async (inventory: object) => {
    writeFiles(root, { [FILE]: inventory });
    const { code, log } = await runner.step(WORKFLOW, 'report inventory', variables);
    expect(code, log).toBe(0);
    return log;
  };

  expect(await propose(inventoryOf(aTable('orders', ['id']), aTable('people', ['phone'])))).toContain('Opened');
  expect(github.pulls).toMatchObject([{ head: BRANCH, base: 'main' }]);
  expect(github.git.filesOf(BRANCH)).toEqual({ [FILE]: readFileSync(join(root, FILE), 'utf8') });
  expect(github.comments).toMatchObject([{ on: 1, body: expect.stringMatching(/Personal data in clear.*phone/s) }]);

  expect(await propose(inventoryOf(aTable('orders', ['no'])))).toContain('Updated pull request 1');
  expect(github.comments).toMatchObject([{ body: expect.stringContaining('Do not merge') }]);
  expect(github.statuses.map(({ context, state }) => `${context} ${state}`)).toEqual([
    'Validate success',
    'Validate failure',
  ]);

  const ours = github.git.refs.get(`refs/heads/${BRANCH}`);
  github.git.refs.set(`refs/heads/${BRANCH}`, 'a'.repeat(40));
  expect(await propose(KNOWN)).toContain('Somebody has pushed');

  github.git.refs.set(`refs/heads/${BRANCH}`, ours);
  expect(await propose(inventoryOf(aTable('orders', ['id'], 50)))).toContain('Closed pull request 1');
  expect(github.pulls).toMatchObject([{ state: 'closed' }]);
});
