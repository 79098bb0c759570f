import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { readOnlySql } from '../../../infra/plan/sql/read-only.js';
import { syntaxOf } from '../../../infra/plan/sql/syntax.js';

const read = (scheme, role, sql) => readOnlySql(sql, role, syntaxOf(`jdbc:${scheme}:`));

test.each([
  [
    'postgresql',
    'query',
    "SELECT replace(a, ';', 'drop'), \"update\", t.delete, update, insert AS into FROM t -- ; delete",
  ],
  [
    'postgresql',
    'query',
    'SELECT delete FROM t WHERE (update IS NULL) OR (delete AND merge) ORDER BY (1), update DESC',
  ],
  ['postgresql', 'query', "SELECT $$;'$$, $a$ $$ ; $a$, E'\\';', 'a\\', a[1] /* a /* b */ ; */ FROM t"],
  ['postgresql', 'query', 'WITH a AS (SELECT 1) SELECT * FROM a UNION ALL SELECT substring(b FROM 1 FOR 2) FROM c'],
  ['postgresql', 'query', '(SELECT 1) UNION (SELECT 2)'],
  ['postgresql', 'where', "id IN (SELECT id FROM t ORDER BY 1 LIMIT 5) AND a IS DISTINCT FROM b AND note <> ')'"],
  ['mysql', 'query', "SELECT 'it\\'s;', \"a\\\";\", `a;``b`, insert(a, 1, 2, 'x'), truncate(1.5, 0) FROM t # ; it's"],
  [
    'sqlserver',
    'query',
    "SELECT TOP 5 [update], [a]];b], N'x''; drop' FROM a WITH (NOLOCK) INNER MERGE JOIN b ON 1 = 1",
  ],
  ['sqlserver', 'where', 'limit > 5 AND t.[set] = 1'],
  ['sybase', 'query', 'SELECT * FROM db.dba.t WHERE [Row ID] <= 4997'],
  ['oracle', 'query', "SELECT q'[it's;]', nq'!;!' FROM dual MINUS SELECT 1, 2 FROM dual"],
])('%s takes the %s %s', (scheme, role, sql) => {
  expect(read(scheme, role, sql)).toBe(sql);
});

test.each([
  ['postgresql', 'query', 'DELETE FROM t', /must start with SELECT/],
  ['postgresql', 'query', 'SELECT 1; SELECT 2', /semicolon/],
  ['postgresql', 'query', "SELECT 'a\\'; DROP TABLE t --'", /semicolon/],
  ['postgresql', 'query', 'SELECT a$b$; DROP TABLE t; SELECT $b$ $b$', /semicolon/],
  ['postgresql', 'query', 'SELECT 1 --\r; DROP TABLE t', /semicolon/],
  ['postgresql', 'query', 'WITH d AS (DELETE FROM t RETURNING *) SELECT * FROM d', /DELETE writes/],
  ['postgresql', 'query', 'WITH d AS MATERIALIZED (/**/update "t" SET a = 1 RETURNING *) SELECT 1', /UPDATE writes/],
  ['postgresql', 'query', 'WITH a AS (SELECT 1) INSERT INTO t SELECT 1', /INSERT writes/],
  ['postgresql', 'query', 'WITH RECURSIVE a(n) AS (SELECT 1) CYCLE n SET c USING p DELETE FROM t', /no SELECT/],
  ['postgresql', 'query', 'SELECT * INTO copy FROM t', /INTO writes/],
  ['postgresql', 'query', 'SELECT * FROM t FOR NO KEY UPDATE', /locks rows/],
  ['postgresql', 'query', 'SELECT pg_catalog."setval"(\'s\', 1)', /setval\(\)/],
  ['postgresql', 'query', 'SELECT * FROM U&"p\\0061y"', /U&/],
  ['postgresql', 'query', "SELECT 'a", /never closed/],
  ['postgresql', 'query', 'SELECT 1 /* /* */', /never closed/],
  ['postgresql', 'query', '-- nothing', /empty/],
  ['postgresql', 'where', '1 = 1) OR (1 = 1', /has no \(/],
  ['postgresql', 'where', '(a = 1', /never closed/],
  ['postgresql', 'where', 'WHERE a = 1', /Leave out/],
  ['postgresql', 'where', 'a = 1 UNION SELECT * FROM t', /UNION is no part/],
  ['postgresql', 'where', 'a = 1 LIMIT 5', /LIMIT 5 is no part/],
  ['mysql', 'query', 'SELECT 1 /*!50000 INTO OUTFILE "x" */', /MySQL runs/],
  ['mariadb', 'query', 'SELECT 1 /*M! , 2 */', /MySQL runs/],
  ['mysql', 'query', 'SELECT 1--1; DROP TABLE t', /semicolon/],
  ['mysql', 'query', 'SELECT 1 /* /* */ ; DROP TABLE t -- */', /semicolon/],
  ['mysql', 'query', 'SELECT * FROM t LOCK IN SHARE MODE', /locks rows/],
  ['sqlserver', 'query', 'SELECT 1 DROP TABLE t', /DROP starts another/],
  ['sqlserver', 'query', "SELECT 1EXEC('x')", /EXEC starts another/],
  ['sqlserver', 'query', 'SELECT 1 SELECT 2', /second SELECT/],
  ['sqlserver', 'query', 'SELECT * FROM t WITH (UPDLOCK)', /locks/],
  ['sqlserver', 'query', 'SELECT NEXT VALUE FOR s', /sequence/],
  ['sybase', 'where', '1 = 1 TRUNCATE TABLE t', /TRUNCATE starts another/],
  ['oracle', 'query', 'SELECT s.NEXTVAL FROM dual', /sequence/],
  ['oracle', 'query', 'WITH FUNCTION f RETURN NUMBER IS BEGIN RETURN 1; END; SELECT f FROM dual', /semicolon/],
])('%s refuses the %s %s', (scheme, role, sql, expected) => {
  expect(() => read(scheme, role, sql)).toThrow(expected);
});

test('no text inside a string changes the verdict on what is outside it', async () => {
  const text = fc
    .array(fc.constantFrom("'", '"', '\\', ';', '--', '/*', '*/', '$$', '(', '\n', '[', '`', ' DELETE FROM t'))
    .map((pieces) => pieces.join(''));
  const property = fc.property(
    text,
    fc.constantFrom('postgresql', 'mysql', 'sqlserver', 'oracle', 'h2'),
    (inside, scheme) => {
      const escaped = scheme === 'mysql' ? inside.replaceAll('\\', '\\\\') : inside;
      const sql = `SELECT '${escaped.replaceAll("'", "''")}' FROM t`;
      expect(read(scheme, 'query', `${sql} ;; -- end`)).toBe(sql);
      expect(() => read(scheme, 'query', `${sql}; DROP TABLE t`)).toThrow(/semicolon/);
    },
  );
  await fc.assert(property, { seed: 1 });
});
