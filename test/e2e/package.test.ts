import { execFile, execFileSync } from 'node:child_process';
import { cpSync, existsSync, symlinkSync } from 'node:fs';
import { resolve } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, expect, test } from 'vitest';
import { duck, lakeTable } from '../support/duckdb.js';
import { aFolder, writeFiles } from '../support/repository.js';

const user = aFolder();
let packed: string[];

async function inFolder(cwd: string, file: string, ...args: string[]) {
  return (await promisify(execFile)(file, args, { cwd })).stdout;
}

beforeAll(async () => {
  // Packing builds anew, which must not happen under the feet of the other tests.
  const copy = aFolder();
  const files = execFileSync('git', ['ls-files', '-co', '--exclude-standard', '-z'], { encoding: 'utf8' }).split('\0');
  for (const file of files.filter((path) => path && existsSync(path))) cpSync(file, `${copy}/${file}`);
  symlinkSync(resolve('node_modules'), `${copy}/node_modules`);
  const [archive] = Object.values(JSON.parse(await inFolder(copy, 'npm', 'pack', '--json')));
  packed = archive.files.map(({ path }) => path);
  writeFiles(user, { 'package.json': { private: true, type: 'module' } });
  await inFolder(user, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', `${copy}/${archive.filename}`);
});

test('the package holds the jobs, schemas and templates, and no tests or demo', () => {
  const needed = ['infra/jobs/lakeplan_jobs/extract/load.py', 'policies/plan.schema.json', 'templates/gitignore'];
  expect(packed).toEqual(expect.arrayContaining(needed));
  expect(packed.filter((path) => /(^|\/)(test|demo|bench|tools|__pycache__)\//.test(path))).toEqual([]);
});

test('installed in an empty folder, it starts a repository, validates, synthesizes and runs', async () => {
  const lakeplan = (...args: string[]) => inFolder(user, 'node_modules/.bin/lakeplan', ...args);
  for (const command of ['init', 'validate', 'synth']) await lakeplan(command);
  expect(existsSync(`${user}/cdktf.out/stacks/prod/cdk.tf.json`)).toBe(true);
  expect(JSON.parse(await lakeplan('run', 'example', '--json')).status).toBe('SUCCESS');
  expect(await duck(`SELECT count(*)::int AS visits FROM ${lakeTable(user, 'example.visits')}`)).toEqual([
    { visits: 5 },
  ]);
});

test("its constructs go into a user's own CDKTF app, with their types", async () => {
  writeFiles(user, {
    'app.ts': `
      import { App } from 'cdktf';
      import { loadRepository } from 'lakeplan';
      import { EnvironmentStack } from 'lakeplan/stacks';

      const repository = loadRepository(${JSON.stringify(resolve('.'))});
      const app = new App({ outdir: 'own.out' });
      for (const { aws, ...environment } of repository.environments) {
        if (aws) new EnvironmentStack(app, { repository, environment: { ...environment, aws } });
      }
      app.synth();
      // @ts-expect-error
      export const wrong = () => new EnvironmentStack(app, { repository });`,
  });
  await inFolder(
    user,
    resolve('node_modules/.bin/tsc'),
    '--strict',
    '--skipLibCheck',
    '--module',
    'nodenext',
    'app.ts',
  );
  await inFolder(user, process.execPath, 'app.js');
  expect(existsSync(`${user}/own.out/stacks/prod/cdk.tf.json`)).toBe(true);
});
