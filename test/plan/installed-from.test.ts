import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { installedFrom } from '../../infra/plan/scaffold/installed-from.js';
import { aFolder, writeFiles } from '../support/repository.js';

test.each([
  ['github:acme/lakeplan#v1', 'github:acme/lakeplan#v1'],
  ['git+ssh://git@example.com/lakeplan.git', 'git+ssh://git@example.com/lakeplan.git'],
  ['git+https://me:CANARY-41@example.com/lakeplan.git', 'git+https://example.com/lakeplan.git'],
  ['file:vendor/lakeplan-0.1.0.tgz', 'file:../vendor/lakeplan-0.1.0.tgz'],
])('a copy installed as %s is asked for as %s in a folder below', (asked, expected) => {
  const host = writeFiles(aFolder(), { 'package.json': { devDependencies: { lakeplan: asked } } });
  expect(installedFrom(join(host, 'node_modules/lakeplan'), join(host, 'migrations'))).toBe(expected);
});

test('a clone is asked for by its path, never by a version', () => {
  const [clone, root] = [aFolder(), aFolder()];
  expect(installedFrom(clone, root)).toBe(`file:${relative(root, clone)}`);
});
