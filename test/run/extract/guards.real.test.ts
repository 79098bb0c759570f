import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { anExtractOf, aPostgresExtract, expectSuccess } from '../../support/extract.js';
import { aMariaDbDatabase, needsMariaDb } from '../../support/mariadb.js';
import { MYSQL_FAMILY } from '../../support/mysql-family.js';
import { aPostgresDatabase } from '../../support/postgres.js';

const guardrails = (rules: object) => ({ files: { 'policies/guardrails.yaml': { rules } } });
const outcomes = (run) => Object.fromEntries(run.tables.map(({ name, status, error }) => [name, error ?? status]));
const isInLake = (root: string, table: string) => existsSync(join(root, 'lake/raw', table));

test('guardrails follow views, partitions and whole rows', async () => {
  const shop = await aPostgresExtract(
    `CREATE SCHEMA sales; CREATE SCHEMA v;
    CREATE TABLE sales.payroll (y int) PARTITION BY LIST (y); CREATE TABLE sales.pay_1 PARTITION OF sales.payroll DEFAULT;
    CREATE TABLE cases (y int) PARTITION BY LIST (y); CREATE TABLE sealed PARTITION OF cases DEFAULT;
    CREATE VIEW v.first AS SELECT y FROM sales.pay_1; CREATE MATERIALIZED VIEW v.second AS SELECT * FROM v.first;
    CREATE TABLE employees (id int, ssn text); INSERT INTO employees VALUES (1, '078-05-1120');
    CREATE TABLE v.employees (id int, other text);
    CREATE VIEW v.renamed (id, code) AS SELECT * FROM public.employees;
    CREATE VIEW v.packed AS SELECT id, to_jsonb(e) AS doc FROM public.employees e;
    CREATE VIEW v.harmless AS SELECT id FROM public.employees WHERE ssn IS NOT NULL;
    CREATE FUNCTION lookup(int) RETURNS int AS 'SELECT $1' LANGUAGE sql; CREATE VIEW v.called AS SELECT lookup(1) AS id`,
    guardrails({ deniedTables: ['sales.payroll', 'sealed'], sensitiveColumns: ['ssn'] }),
  );
  const run = await shop.run([
    ...['sales.pay_1', 'cases', 'v.second', 'v.renamed', 'v.packed', 'v.harmless', 'v.called'].map((from) => ({
      from,
    })),
    { name: 'whole', query: 'SELECT id, to_jsonb(e) FROM employees e' },
    { name: 'masked', from: 'v.renamed', mask: { code: 'last4' } },
  ]);
  const denied = expect.stringContaining('deniedTables');
  const sensitive = expect.stringMatching(/public.employees.ssn.*sensitiveColumns/);
  expect(outcomes(run)).toEqual({
    ...{ pay_1: denied, cases: denied, second: denied, renamed: sensitive, packed: sensitive, whole: sensitive },
    ...{ harmless: 'SUCCESS', called: 'SUCCESS', masked: 'SUCCESS' },
  });
  expect(run.warnings).toContainEqual(expect.stringMatching(/cannot follow table called.*lookup\(\)/));
  expect(['harmless', 'renamed', 'packed', 'whole'].filter((table) => isInLake(shop.root, table))).toEqual([
    'harmless',
  ]);
  expect(await shop.lake('masked', 'code')).toEqual([{ code: '1120' }]);
});

test('masks hold through children, views and renames, and a dropped one is warned of', async () => {
  const shop = await aPostgresExtract(`CREATE SCHEMA m; CREATE SCHEMA crm;
    CREATE TABLE m.people (id int, email text); CREATE TABLE m.people_2024 () INHERITS (m.people);
    INSERT INTO m.people VALUES (1, 'ann@a.example'); INSERT INTO m.people_2024 VALUES (2, 'bob@b.example');
    CREATE VIEW m.mailing AS SELECT lower(email) AS contact FROM m.people_2024;
    CREATE TABLE crm.leads AS SELECT 1 AS id, 'cy@c.example'::text AS email; CREATE TABLE crm.customers AS TABLE crm.leads;
    CREATE TABLE crm.partners AS TABLE crm.leads`);
  const mask = { email: 'last4' };
  const first = await shop.run([
    { from: 'm.*' },
    { from: 'm.people', mask },
    { from: 'm.mailing' },
    { from: 'crm.*', mask },
    { from: 'crm.partners' },
  ]);
  expect(outcomes(first)).toEqual({
    ...{ people: 'SUCCESS', leads: 'SUCCESS', customers: 'SUCCESS', partners: 'SUCCESS' },
    mailing: expect.stringContaining('which this plan masks in table people'),
  });
  expect(await shop.lake('people', 'email')).toEqual([{ email: 'mple' }, { email: 'mple' }]);
  expect(first.warnings).toEqual([
    expect.stringContaining('m.* leaves out m.people_2024'),
    expect.stringMatching(/crm.partners replaces the wildcard crm.\* and drops its `mask` on "email"/),
  ]);

  await shop.sql('ALTER TABLE crm.leads RENAME email TO email_address');
  const wildcard = { from: 'crm.*', except: 'partners', mask };
  const renamed = await shop.run([wildcard], { trigger: { type: 'manual', restart: true } });
  expect(outcomes(renamed)).toEqual({
    customers: 'SUCCESS',
    leads: expect.stringMatching(/"email" is now called "email_address"/),
  });
  expect(await shop.lake('leads', 'email')).toEqual([{ email: 'mple' }]);

  expectSuccess(await shop.run([wildcard, { from: 'crm.leads', inherit: true, mask: { email_address: 'last4' } }]));
  expect(await shop.lake('leads', 'email_address')).toEqual([{ email_address: 'mple' }]);
});

describe.each([{ name: 'PostgreSQL', needs() {}, aDatabase: aPostgresDatabase }, ...MYSQL_FAMILY.slice(0, 2)])(
  'on $name',
  ({ needs, aDatabase }) => {
    needs();

    test('guardrails and masks follow generated columns', async () => {
      const generated = (sql: string) => `varchar(40) GENERATED ALWAYS AS (${sql}) STORED`;
      const database = await aDatabase(`
      CREATE TABLE staff (id int, ssn varchar(20), code ${generated("replace(ssn, '-', '')")});
      CREATE VIEW codes AS SELECT code AS number FROM staff;
      CREATE TABLE leads (email varchar(20), town varchar(20), search ${generated('lower(email)')}, place ${generated('lower(town)')})`);
      const shop = anExtractOf(database, guardrails({ sensitiveColumns: ['ssn'] }));
      const run = await shop.run([
        { from: 'staff', mask: { ssn: 'drop' } },
        { from: 'codes' },
        { from: 'leads', mask: { email: 'drop' } },
      ]);
      expect(outcomes(run)).toEqual({
        staff: expect.stringMatching(/"code" holds values of .*staff.ssn/),
        codes: expect.stringMatching(/"number" holds values of .*staff.ssn/),
        leads: 'SUCCESS',
      });
      expect(run.warnings.filter((warning) => warning.includes('masks'))).toEqual([
        expect.stringMatching(/"search" holds values of .*leads.email, which this plan masks/),
      ]);
    });
  },
);

describe('on MariaDB', () => {
  needsMariaDb();

  test('guardrails follow views', async () => {
    const database = await aMariaDbDatabase(`CREATE TABLE payroll (y int); CREATE TABLE staff (id int, ssn text);
      CREATE VIEW first AS SELECT y FROM payroll; CREATE VIEW second AS SELECT * FROM first;
      CREATE VIEW packed AS SELECT s.id, concat('it''s ', s.ssn) AS note FROM staff s JOIN staff t USING (id)`);
    const shop = anExtractOf(database, guardrails({ deniedTables: ['payroll'], sensitiveColumns: ['ssn'] }));
    expect(outcomes(await shop.run([{ from: 'second' }, { from: 'packed' }]))).toEqual({
      second: expect.stringContaining('deniedTables'),
      packed: expect.stringMatching(/"note" holds values of .*staff.ssn/),
    });
  });
});
