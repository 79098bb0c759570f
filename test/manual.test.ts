import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

const files = execFileSync('git', ['ls-files', '-co', '--exclude-standard'], { encoding: 'utf8' })
  .split('\n')
  .filter((file) => existsSync(file));
const pages = files.filter((file) => file === 'README.md' || /^docs\/.*\.md$/.test(file));
const proseOf = (page: string) => readFileSync(page, 'utf8').replace(/^ *```.*?^ *```/gms, '');

function linksOf(page: string) {
  const targets = Array.from(proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g));
  return targets.map(([, path, anchor]) => ({ page, file: path ? join(dirname(page), path) : page, anchor }));
}

/** As GitHub makes them. */
function anchorsOf(page: string) {
  const headings = Array.from(proseOf(page).matchAll(/^#+ (.*)/gm), ([, heading]) => heading.toLowerCase());
  return headings.map((heading) => heading.replace(/[^\p{L}\p{N} _-]/gu, '').replaceAll(' ', '-'));
}

test('every link leads to a file and a heading that exist', () => {
  const links = pages.flatMap(linksOf);
  expect(links.length).toBeGreaterThan(50);
  expect(
    links.filter(({ file, anchor }) => !existsSync(file) || (anchor && !anchorsOf(file).includes(anchor))),
  ).toEqual([]);
});

test('the README links to every page', () => {
  const linked = ['README.md', ...linksOf('README.md').map(({ file }) => file)];
  expect(pages.filter((page) => !linked.includes(page))).toEqual([]);
});

test('every page that the code names, and every source file that a page names, exists', () => {
  const named = (among: string[], pattern: RegExp) =>
    among.flatMap((file) => Array.from(readFileSync(file, 'utf8').matchAll(pattern), ([path]) => ({ file, path })));
  const code = files.filter((file) => /\.(ts|py|ya?ml|json)$/.test(file));
  const paths = [
    ...named(code, /(?<![\w/.])docs\/[\w/-]+\.md/g),
    ...named(pages, /(?<=`)(infra|scripts|test|bench|tools)\/[\w/.-]+(?=`)/g),
  ];
  expect(paths.length).toBeGreaterThan(10);
  expect(paths.filter(({ path }) => !existsSync(path))).toEqual([]);
});
