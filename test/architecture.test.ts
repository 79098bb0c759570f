import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

/** Each folder, and the other folders that it may import. */
const MAY_IMPORT = {
  'infra/plan': [],
  'infra/review': ['infra/plan'],
  'infra/stacks': ['infra/plan'],
  'infra/run': ['infra/plan'],
  scripts: ['infra/plan', 'infra/review', 'infra/stacks', 'infra/run'],
};

function importsOf(folder: string) {
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.ts'));
  return files.flatMap((name) => {
    const file = join(folder, name);
    const targets = [...readFileSync(file, 'utf8').matchAll(/(?:from |import ?\(?)'([^']+)'/g)].map(
      ([, target]) => target,
    );
    return targets.map((target) => ({ file, target: target.startsWith('.') ? join(dirname(file), target) : target }));
  });
}

test.each(Object.entries(MAY_IMPORT))('%s imports only %j', (folder, allowed) => {
  const own = importsOf(folder).filter(({ target }) => /^(infra|scripts|test|tools|demo|bench)\//.test(target));
  expect(own.length).toBeGreaterThan(0);
  expect(own.filter(({ target }) => ![folder, ...allowed].some((start) => target.startsWith(`${start}/`)))).toEqual([]);
});

test('no file imports itself by way of others, not even for a type', () => {
  const imports = Object.keys(MAY_IMPORT).flatMap(importsOf);
  const cleared = new Set<string>();
  const circlesFrom = (file: string, path: string[]): string[] => {
    if (path.includes(file)) return [[...path.slice(path.indexOf(file)), file].join(' > ')];
    if (cleared.has(file)) return [];
    const targets = imports.filter((one) => one.file === file).map(({ target }) => target.replace(/\.js$/, '.ts'));
    const circles = targets.flatMap((target) => circlesFrom(target, [...path, file]));
    cleared.add(file);
    return circles;
  };
  expect(imports.flatMap(({ file }) => circlesFrom(file, []))).toEqual([]);
});

test('only the stacks import CDKTF', () => {
  const users = Object.keys(MAY_IMPORT).filter((folder) =>
    importsOf(folder).some(({ target }) => /^@?cdktf\b/.test(target)),
  );
  expect(users).toEqual(['infra/stacks']);
});

test('reading plans needs no network and no other program', () => {
  const outside = /^(@aws-sdk|@octokit|@duckdb|node:(https?|tls|dns|child_process))/;
  expect(importsOf('infra/plan').filter(({ target }) => outside.test(target))).toEqual([]);
});

test('the product imports no package that is installed for development only', () => {
  const development = Object.keys(JSON.parse(readFileSync('package.json', 'utf8')).devDependencies);
  const imports = Object.keys(MAY_IMPORT).flatMap(importsOf);
  expect(imports.filter(({ target }) => development.some((name) => `${target}/`.startsWith(`${name}/`)))).toEqual([]);
});
