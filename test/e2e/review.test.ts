import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { reportKey } from '../../infra/run/coordinator/run-record.js';
import { ledgerInLake } from '../../infra/run/ledger/in-lake.js';
import { extract, files, NIGHTLY, SHOP } from '../review/support/changes.js';
import { aGitRepository } from '../review/support/git.js';
import { aGitHub } from '../review/support/github.js';
import { lakeplan } from '../support/cli.js';
import { aFolder, writeFiles } from '../support/repository.js';

const ORDERS = extract([{ from: 'public.orders' }], { schedule: NIGHTLY });
const RUN = { plan: 'sales', status: 'SUCCESS', trigger: 'schedule', orders: 1, jobSeconds: 1200 };

test('the working tree is reviewed: untracked, deleted and unchanged files', async () => {
  const { root } = aGitRepository(files({ plans: { sales: ORDERS } }));
  const same = await lakeplan(root, ['review', '--base', 'main']);
  expect([same.code, same.stdout]).toEqual([0, expect.stringMatching(/^No changes .*\n$/)]);

  rmSync(join(root, 'plans/sales.yaml'));
  writeFiles(root, { 'plans/stock.yaml': extract([{ from: 'public.stock' }]) });
  const { code, stdout } = await lakeplan(root, ['review', '--base', 'main', '--json']);
  const { verdict, uncommitted, plans } = JSON.parse(stdout);
  expect([code, verdict, uncommitted]).toEqual([0, 'attention', true]);
  expect(plans.map(({ name, change }) => `${name} ${change}`)).toEqual(['stock added', 'sales removed']);
});

test('costs come from the local ledger, and on AWS from the runs that are handed in', async () => {
  const other = { 'plans/environments/local.yaml': { lake: 'lake', connections: { shop: SHOP } } };
  const { root } = aGitRepository(files({ other }));
  writeFiles(root, { 'plans/sales.yaml': ORDERS });
  await ledgerInLake(join(root, 'lake')).put(reportKey('sales', '20270301'), RUN);
  const runs = writeFiles(aFolder(), {
    'prod.json': { formatVersion: 1, environment: 'prod', runs: [{ ...RUN, jobSeconds: 3000 }] },
  });
  const { stdout } = await lakeplan(root, ['review', '--base', 'main', '--past-runs', runs]);
  expect(stdout).toMatch(/In `prod`.*50 min a run \(from 1 past run\).*In `local`.*20 min a run \(from 1 past run\)/s);
});

test('findings in a sub-folder are annotated on their lines, and a password is nowhere', async () => {
  const github = await aGitHub();
  const { root, commit } = aGitRepository({});
  const head = commit({
    'data/plans/environments/a.yaml': `lake: lake\nconnections:\n  shop:\n    url: ${SHOP.url}?password=CANARY-41\n`,
    'data/plans/environments/b.yaml': `lake: lake2\nconnections:\n  shop:\n    url: ${SHOP.url}\n    password: CANARY-41\n`,
  });
  const args = ['review', '--base', 'main', '--post'];
  const text = await lakeplan(join(root, 'data'), args, github.onPullRequest(head));
  const json = await lakeplan(join(root, 'data'), [...args, '--json'], github.onPullRequest(head));
  expect(text.code).toBe(1);
  expect(text.stdout).toMatch(/^::error file=data\/plans\/environments\/a.yaml,line=4,/m);
  expect(json.stderr).toMatch(/^::error file=data\/plans\/environments\/b.yaml,line=5,/m);
  expect(JSON.parse(json.stdout).verdict).toBe('invalid');
  expect(github.comments).toHaveLength(1);
  expect(JSON.stringify([text, json, github.comments, github.summary()])).not.toContain('CANARY');
});

test.each([
  [['--base', 'nowhere'], 2, 'There is no branch, tag or commit "nowhere"'],
  [['--base', 'main', '--terraform-plan', 'missing.json'], 2, 'There is no file or folder missing.json'],
  [['--base', 'main', '--terraform-plan', 'package.json'], 1, 'package.json is not a Terraform plan'],
  [['--base', 'main', '--post'], 2, 'GITHUB_TOKEN is not set'],
])('review %j is refused', async (args, code, words) => {
  const result = await lakeplan(aGitRepository(files()).root, ['review', ...args], { GITHUB_TOKEN: '', GH_TOKEN: '' });
  expect([result.code, result.stderr]).toEqual([code, expect.stringContaining(words)]);
});
