import { readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { expect, test } from 'vitest';
import { schemaFiles } from '../../infra/plan/schema/index.js';
import { CONNECTIONS, check } from './support.js';

const PAGES = {
  'plan.schema.json': 'docs/reference/plans.md',
  'environment.schema.json': 'docs/reference/environments.md',
  'guardrails.schema.json': 'docs/reference/guardrails.md',
  'inventory.schema.json': 'docs/reference/inventory.md',
};

/** Every key of a schema, at any depth, with its own schema. */
function keysIn(schema) {
  const inner = [schema.items, schema.additionalProperties, ...(schema.allOf ?? []).map((branch) => branch.then)];
  const own = Object.entries(schema.properties ?? {});
  return [...own, ...[...inner, ...own.map(([, shape]) => shape)].filter(Boolean).flatMap(keysIn)];
}

const examplesIn = (page) => Array.from(readFileSync(page, 'utf8').matchAll(/```yaml\n(.*?)```/gs), ([, text]) => text);

test.each(schemaFiles())('policies/%s is what tools/generate-schemas.ts writes, and sound', (name, text) => {
  expect(readFileSync(`policies/${name}`, 'utf8')).toBe(text);
  const ajv = new Ajv({ strictTypes: false, keywords: ['patternErrorMessage'] });
  expect(ajv.compile(JSON.parse(text))([])).toBe(false);
  expect(keysIn(JSON.parse(text)).filter(([, shape]) => !shape.description)).toEqual([]);
});

test.each(schemaFiles())("the keys of %s are just those in its page's tables", (name, text) => {
  const page = readFileSync(PAGES[name], 'utf8');
  const keyTables = Array.from(page.matchAll(/^\| Key \|.*\n((?:\|.*\n)+)/gm), ([, rows]) => rows).join('');
  const documented = Array.from(keyTables.matchAll(/^\| `([\w.[\]]+)`/gm), ([, path]) => path.split('.').at(-1));
  expect(new Set(documented)).toEqual(new Set(keysIn(JSON.parse(text)).map(([key]) => key)));
});

test('the examples in those pages are valid', () => {
  const local = { lake: 'lake', maskKey: 'env:KEY', connections: { ...CONNECTIONS, warehouse: CONNECTIONS.shop } };
  const cases = [
    ...examplesIn('docs/reference/plans.md').map((text) => ({
      'plans/environments/local.yaml': local,
      'plans/p.yaml': text,
    })),
    ...examplesIn('docs/reference/environments.md').map((text) => ({ 'plans/environments/e.yaml': text })),
    ...examplesIn('docs/reference/guardrails.md').map((text) => ({ 'policies/guardrails.yaml': text })),
    ...examplesIn('docs/reference/inventory.md').map((text) => ({ 'inventory/local/shop.yaml': text })),
  ];
  expect(cases.length).toBeGreaterThan(5);
  expect(cases.flatMap((files) => check(files).diagnostics).filter(({ severity }) => severity === 'error')).toEqual([]);
});
