import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { lakeplan } from '../support/cli.js';
import { aFolder, aRepository, writeFiles } from '../support/repository.js';

test('validate shows each finding with its line, as text and as JSON, and exits with 1', async () => {
  const plan = 'kind: convert\nsource: evnts\ntarget: { database: raw }\ntables: [{ from: "*" }]\n';
  const root = aRepository({ connections: { events: { url: 'events' } }, plans: { clicks: plan } });
  const message = 'No environment has a connection "evnts". Did you mean "events"?';
  expect(await lakeplan(root, ['validate'])).toEqual({
    code: 1,
    stderr: '',
    stdout: `plans/clicks.yaml:2:9: error: ${message} [connection]
     2 | source: evnts
       |         ^

Not valid: 1 error.
`,
  });
  const { code, stdout } = await lakeplan(root, ['validate', '--json']);
  expect(code).toBe(1);
  expect(JSON.parse(stdout)).toMatchObject({
    ok: false,
    diagnostics: [{ file: 'plans/clicks.yaml', line: 2, column: 9, severity: 'error', rule: 'connection', message }],
  });
});

test('validate does not pass a folder without plans', async () => {
  expect(await lakeplan(aFolder(), ['validate'])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('lakeplan init'),
  });
});

test('init makes a repository that validates, synthesizes and takes an import', async () => {
  const root = join(aFolder(), 'new');
  expect(await lakeplan(root, ['init'])).toMatchObject({ code: 0, stdout: expect.stringContaining('git URL') });
  expect(readFileSync(join(root, 'package.json'), 'utf8')).toContain('"lakeplan": "file:');
  for (const path of [
    '.gitignore',
    '.github/CODEOWNERS',
    '.github/workflows/review.yml',
    'policies/plan.schema.json',
  ]) {
    expect(existsSync(join(root, path)), path).toBe(true);
  }
  expect(JSON.parse((await lakeplan(root, ['validate', '--json'])).stdout)).toEqual({ ok: true, diagnostics: [] });
  expect((await lakeplan(root, ['synth'])).stdout).toContain('cdktf.out/stacks/prod/cdk.tf.json');
  const sheet = join(writeFiles(aFolder(), { 'order.csv': 'Table,Parent Table,Layer\nb,a,2\n' }), 'order.csv');
  expect(await lakeplan(root, ['import', sheet])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("Fill in the database's address"),
  });
  expect(readFileSync(join(root, 'plans/order.yaml'), 'utf8')).toContain('  - from: b\n    after: [a]\n');
});

test('import writes nothing from a sheet whose tables wait for each other', async () => {
  const root = writeFiles(aFolder(), { 'order.csv': 'Table,Parent Table,Layer\na,b,1\nb,a,2\n' });
  const result = await lakeplan(root, ['import', 'order.csv']);
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining('a -> b -> a') });
  expect(existsSync(join(root, 'plans'))).toBe(false);
});

test('init overwrites nothing, and adds no example beside existing plans', async () => {
  const root = aRepository({ files: { 'package.json': 'mine' } });
  expect((await lakeplan(root, ['init'])).stdout).toContain('kept  package.json');
  expect(readFileSync(join(root, 'package.json'), 'utf8')).toBe('mine');
  expect(['plans/example.yaml', 'cdktf.json'].map((path) => existsSync(join(root, path)))).toEqual([false, true]);
});
