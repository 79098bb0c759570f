import { DuckDBInstance } from '@duckdb/node-api';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { UserError } from '../../../infra/plan/errors.js';
import { tokenize } from '../../../infra/plan/sql/lexer.js';
import { lineageOf, queryOfView } from '../../../infra/plan/sql/lineage.js';
import { readOnlySql } from '../../../infra/plan/sql/read-only.js';
import { syntaxOf } from '../../../infra/plan/sql/syntax.js';

const TABLES = { staff: ['id', 'name', 'ssn'], teams: ['id', 'title', 'code'] };
const SCHEMA = {
  table: (path) => TABLES[path.at(-1)] && { path: [path.at(-1)], columns: TABLES[path.at(-1)] },
  hasFunction: (name) => name === 'pay_of',
};
const follow = (sql: string, scheme = 'postgresql') =>
  lineageOf(queryOfView(tokenize(sql, syntaxOf(`jdbc:${scheme}://db/x`))), SCHEMA);
const carriers = (sql: string, scheme?: string) =>
  follow(sql, scheme)
    .outputs.filter(({ origins }) => origins.some(({ column }) => column === 'ssn'))
    .map(({ name }) => name ?? '?');

test.each([
  ['SELECT id, to_jsonb(e) FROM staff e', ['?']],
  ['SELECT id, e AS whole, e::text AS t, row(e.*) r, e.to_jsonb FROM staff AS e', ['whole', 't', 'r', 'to_jsonb']],
  ['SELECT to_jsonb(x) j FROM (SELECT id, name FROM staff) x', []],
  ['SELECT * FROM staff s (a, b, c)', ['c']],
  ['SELECT title FROM teams UNION ALL (SELECT ssn FROM staff)', ['title']],
  ['WITH c (x, y) AS MATERIALIZED (SELECT id, ssn FROM staff) SELECT x, y AS z FROM c', ['z']],
  ['WITH staff AS (SELECT ssn AS x FROM staff) SELECT x FROM staff', ['x']],
  ['WITH RECURSIVE r (a, b, c) AS (SELECT id, id, ssn FROM staff UNION SELECT b, c, a FROM r) SELECT a FROM r', ['a']],
  ['SELECT t.id, j.value AS v FROM staff t, LATERAL jsonb_each(to_jsonb(t)) j', ['v']],
  ['SELECT t.title, (SELECT max(ssn) FROM staff s WHERE s.id = t.id) m FROM teams t', ['m']],
  ['SELECT DISTINCT ON (ssn) name, count(*) n FROM staff WHERE ssn > $$a$$ GROUP BY ssn, name ORDER BY ssn', []],
  ['SELECT t.* FROM (teams t LEFT JOIN staff s ON ((s.ssn = t.code)))', []],
  ['SELECT id FROM teams WHERE EXISTS (SELECT ssn FROM staff)', []],
  ['SELECT count(ssn) a, count(s.*) b FROM staff s', []],
  ['TABLE staff', ['ssn']],
  ['CREATE VIEW v (a, b) AS SELECT id, ssn FROM staff', ['ssn']],
])('in %s, these carry the column: %j', (sql, columns) => {
  expect(carriers(sql)).toEqual(columns);
});

test.each([
  ['mysql', 'select `db`.`s`.`ssn` AS `x`,`t`.`id` AS `y` from (`db`.`staff` `s` join `db`.`teams` `t`)', ['x']],
  ['sqlserver', 'SELECT TOP 5 id, (SELECT * FROM staff WITH (NOLOCK) FOR JSON PATH) AS j FROM teams', ['j']],
  ['sqlserver', 'SELECT x FROM (SELECT x = ssn FROM staff) s', ['x']],
  ['oracle', 'SELECT JSON_OBJECT(*) j, COUNT(*) n FROM staff', ['j']],
  ['oracle', 'SELECT v FROM staff UNPIVOT (v FOR k IN (name, ssn))', ['v']],
])('in the SQL of %s: %s', (scheme, sql, columns) => {
  expect(carriers(sql, scheme)).toEqual(columns);
});

test('says what it cannot follow', () => {
  expect(follow('SELECT pay_of(id), hr.bonus(id), pg_catalog.lower(name), upper(name) FROM staff').gaps).toEqual([
    expect.stringContaining('pay_of()'),
    expect.stringContaining('bonus()'),
  ]);
});

test('any text is read or refused in words, in every dialect', async () => {
  const pieces =
    `select from where with recursive as union all join on using ( ) ( ) , . * [ ] ' " \` \\ -- /* */ $$ ; : # \n
    staff e ssn e' q'[ lateral table values for json top 1 distinct`.split(/ +/);
  const schemes = fc.constantFrom('postgresql', 'mysql', 'sqlserver', 'oracle', 'sybase', 'sqlite');
  await fc.assert(
    fc.property(fc.array(fc.constantFrom(...pieces), { maxLength: 25, size: 'max' }), schemes, (words, scheme) => {
      const sql = words.join(' ');
      for (const read of [() => follow(sql, scheme), () => readOnlySql(sql, 'query', syntaxOf(`jdbc:${scheme}:x`))]) {
        try {
          read();
        } catch (error) {
          expect(error).toBeInstanceOf(UserError);
        }
      }
    }),
    { seed: 16, numRuns: 5000 },
  );
});

/** A query with three text columns, made by the choices that `pick` draws. */
function aQuery(pick: (count: number) => number, depth: number, defined: string[] = []): string {
  const oneOf = <T>(...choices: T[]): T => choices[pick(choices.length)];
  const blank = () => oneOf(' ', '\n', " /* FROM teams ' */ ", ' -- ) ssn "\n');
  const inner = (names = defined) => aQuery(pick, depth - 1, names);
  const form = depth > 0 ? pick(6) : 5;
  if (form === 0) return `(${inner()}) UNION ALL${blank()}(${inner()})`;
  if (form === 1) {
    const name = `w${depth}`;
    return `WITH ${name} (a, b, c) AS (${inner()})${blank()}SELECT * FROM (${inner([...defined, name])}) u`;
  }
  const relations = ['x', 'y'].slice(0, 1 + pick(2)).map((alias) => {
    const table = oneOf('staff', 'teams');
    return oneOf(
      () => ({ alias, sql: `${table} ${alias}`, columns: TABLES[table] }),
      () => ({ alias, sql: `"${table}" AS ${alias} (c, a, b)`, columns: ['a', 'b', 'c'] }),
      () => ({ alias, sql: `${depth > 0 ? `(${inner()})` : table} ${alias} (b, c, a)`, columns: ['a', 'b', 'c'] }),
      () => ({ alias, sql: `${oneOf(table, ...defined)} AS ${alias} (a, b, c)`, columns: ['a', 'b', 'c'] }),
    )();
  });
  const column = () => {
    const { alias, columns } = oneOf(...relations);
    return `${relations.length > 1 || pick(2) ? `${alias}.` : ''}${oneOf(...columns)}`;
  };
  const value = () =>
    oneOf(
      column,
      () => `concat(${column()}, 'it''s FROM (', $$ssn'$$) || ${column()}`,
      () => `CASE WHEN 1 IS DISTINCT FROM 2 THEN ${column()} END`,
      () => `CAST(${oneOf(...relations).alias} AS text)`,
      () => `(SELECT max(z.${oneOf('name', 'ssn')}) FROM staff z)`,
      () => `([${column()}, ${column()}])::text`,
    )();
  const items = pick(5)
    ? ['c', 'b', 'a'].map((name) => `${value()} ${oneOf('AS ', '')}${name}`).join(`,${blank()}`)
    : 'x.*';
  const from = relations.map(({ sql }) => sql).join(oneOf(', ', ' CROSS JOIN '));
  return `SELECT ${items}${blank()}FROM ${from}${oneOf('', ` WHERE ${column()} IS NOT NULL`)}`;
}

test('whatever value a random query brings, its lineage names the column that it came from', async () => {
  const database = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();
  for (const [table, columns] of Object.entries(TABLES))
    await database.run(`CREATE TABLE ${table} AS SELECT ${columns.map((name) => `'<${table}.${name}>' AS "${name}"`)}`);
  await fc.assert(
    fc.property(fc.iterator(fc.noBias(fc.nat(1000)), { minLength: Infinity }), async (numbers) => {
      const sql = aQuery((count) => numbers.next().value % count, 3);
      const { outputs, tables } = follow(readOnlySql(sql, 'query', syntaxOf('jdbc:postgresql:x')));
      for (const row of (await database.runAndReadAll(sql)).getRows()) {
        for (const [position, value] of row.entries()) {
          const origins = outputs[position].origins.map(({ table, column }) => `<${table}.${column}>`);
          const arrived = String(value).match(/<\w+\.\w+>/g) ?? [];
          expect(origins, sql).toEqual(expect.arrayContaining(arrived));
          expect(tables.flat(), sql).toEqual(expect.arrayContaining(arrived.map((one) => one.slice(1, 6))));
        }
      }
    }),
    { seed: 16, numRuns: 300 },
  );
});
