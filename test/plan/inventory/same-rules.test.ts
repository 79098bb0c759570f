// `validate` decides in TypeScript what a run decides in Python. These tests give both the same random cases.
import { execFileSync } from 'node:child_process';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { deniedBy } from '../../../infra/plan/guardrails/patterns.js';
import { Catalog, writtenName } from '../../../infra/plan/inventory/catalog.js';
import { columnNamed } from '../../../infra/plan/inventory/columns.js';
import { collisions, matchTables } from '../../../infra/plan/inventory/match.js';
import { lakeName } from '../../../infra/plan/tables/names.js';
import { findPython } from '../../../infra/run/local/toolchain/python.js';

const SCHEMAS = ['public', 'hr', 'HR'];
const NAMES = ['orders', 'Orders', 'order lines', 'order_lines', 'log_1', 'log.2', 'Größe', 'pay'];
const PATTERNS = ['*', 'o*', '*s', 'log*', 'ORDER*S', '*_*', 'g*'];

const some = <T>(item: fc.Arbitrary<T>, maxLength: number) => fc.array(item, { maxLength });
const aPath = (schemas: string[], names: string[]) =>
  fc.tuple(some(fc.constantFrom(...schemas), 1), fc.constantFrom(...names)).map((path) => path.flat());
const aPattern = (names: string[]) => aPath([...SCHEMAS, '*', 'h*'], names);
const written = (path: string[]) => path.map((part) => (part.includes('*') ? part : writtenName([part]))).join('.');

async function expectSameAnswers<Case>(rule: string, aCase: fc.Arbitrary<Case>, offline: (one: Case) => unknown) {
  const cases = await fc.sample(aCase, { seed: 16, numRuns: 4000 });
  const options = { input: JSON.stringify(cases), env: { ...process.env, PYTHONPATH: 'infra/jobs', PYTHONUTF8: '1' } };
  const script = ['-B', 'test/plan/inventory/run_rules.py', rule];
  const answers = JSON.parse(execFileSync(await findPython(), script, options).toString());
  for (const [index, one] of cases.entries()) expect(offline(one), JSON.stringify(one)).toEqual(answers[index]);
  expect(new Set(answers.map(String)).size).toBeGreaterThan(5);
}

test('entries mean the same tables', () => {
  const paths = SCHEMAS.flatMap((schema) => NAMES.map((name) => ({ schema, name })));
  const kinds = fc.iterator(fc.constantFrom('table', 'table', 'table', 'view', 'partition', 'foreign'), {
    minLength: Infinity,
  });
  const tables = fc
    .tuple(fc.subarray(paths, { minLength: 4 }), kinds)
    .map(([chosen, kind]) =>
      chosen.map((path) => ({ ...path, catalog: null, kind: kind.next().value, default: path.schema === 'public' })),
    );
  const name = fc.constantFrom('orders', 'pay', 'other', 'more');
  const entry = fc.oneof(
    fc.record({ from: aPattern(PATTERNS), except: some(aPattern([...NAMES, ...PATTERNS.slice(1)]), 2) }),
    fc.record({ name, from: aPath(SCHEMAS, NAMES) }, { requiredKeys: ['name'] }),
  );
  const entries = fc.uniqueArray(entry, { minLength: 1, maxLength: 3, selector: (one) => one.name ?? `${one.from}` });
  return expectSameAnswers('tables', fc.record({ tables, entries, denied: fc.constant([]) }), (one) => {
    const described = one.tables.map((table) => ({ ...table, name: writtenName([table.schema, table.name]) }));
    const plan = {
      tables: one.entries.map(({ name, from, except = [] }) => ({
        name,
        from: from && written(from),
        except: except.map(written),
      })),
    };
    const { tables, findings } = matchTables(plan, new Catalog({ tables: described }));
    if (findings.length + collisions(tables).length > 0) return 'refused';
    return tables.map(({ index, source, name }) => `${index} ${source?.path.join('.') ?? '(query)'} ${name}`).sort();
  });
});

test('`deniedTables` denies the same tables', () => {
  const aCase = fc
    .tuple(fc.constantFrom(...SCHEMAS), fc.constantFrom(...NAMES), some(aPattern([...NAMES, ...PATTERNS, 'h*s']), 2))
    .map(([schema, name, denied]) => ({
      tables: [{ catalog: null, schema, name, kind: 'table', default: false }],
      entries: [{ name: 't', from: [schema, name] }],
      denied,
    }));
  return expectSameAnswers('tables', aCase, ({ entries: [{ from }], denied }) =>
    deniedBy(denied.map(written), from) ? 'refused' : [`0 ${from.join('.')} t`],
  );
});

test('a setting means the same column', () => {
  const name = fc.constantFrom('id', 'ID', 'Row ID', 'row_id', 'row-id', 'mail', 'Mail');
  const aCase = fc
    .record({ columns: fc.uniqueArray(name, { maxLength: 4 }), rename: fc.dictionary(name, name), wanted: name })
    .filter(({ columns, rename }) => Object.keys(rename).every((old) => columns.includes(old)))
    // Both refuse a table in which two columns would have one name.
    .filter(
      ({ columns, rename }) => new Set(columns.map((one) => lakeName(rename[one] ?? one))).size === columns.length,
    );
  return expectSameAnswers('column', aCase, ({ columns, rename, wanted }) => {
    const described = columns.map((name) => ({ name }));
    return columnNamed({ rename }, described, wanted)?.name ?? null;
  });
});

test('a name has the same spelling in the lake', () => {
  const name = fc.string({ unit: fc.constantFrom(...'aZ9_ -.$éİßΣς²½Ⅷ٣名नामชื่อ\u0301\u00a0😀') });
  return expectSameAnswers('name', fc.record({ name }), ({ name }) => lakeName(name));
});
