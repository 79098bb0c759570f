import { beforeAll, describe, expect, test } from 'vitest';
import { anExtractOf, aPostgresExtract, expectSuccess, failingAtFaults, range } from '../../support/extract.js';
import { aMySqlDatabase, needsMySql } from '../../support/mysql.js';

const byId = { cursor: 'id' };
const byTime = { cursor: 'at', key: ['id'] };
const rows = (last: number, word: string, first = 1) =>
  range(first, last)
    .map((id) => `(${id}, '${word}', '2026-01-${String(id).padStart(2, '0')}')`)
    .join(', ');

/** Each case is a table of one plan: how it starts, what happens to it after the first run, and its entry. */
const EITHER_DATABASE = {
  refilled: [`TRUNCATE t; INSERT INTO t VALUES ${rows(8, 'new')}`, byId],
  refilled_by_key: [`TRUNCATE t; INSERT INTO t VALUES ${rows(8, 'new')}`, { ...byId, key: ['id'] }],
  refilled_by_delete: [`DELETE FROM t; INSERT INTO t VALUES ${rows(3, 'new')}`, byTime],
  reused: ["DELETE FROM t; INSERT INTO t VALUES (1, 'new', '2026-03-01')", byTime],
  drained: [`TRUNCATE t; INSERT INTO t VALUES ${rows(7, 'new', 6)}`, byId],
  purged: [`DELETE FROM t WHERE id < 4; INSERT INTO t VALUES ${rows(6, 'new', 6)}`, byId],
  renumbered: ["DELETE FROM t; INSERT INTO t VALUES (1, 'new', '2026-02-01'), (2, 'new', '2026-02-01')", byTime],
  swapped: [
    `ALTER TABLE t ADD other varchar(9); UPDATE t SET other = 'new'; ALTER TABLE t DROP COLUMN word;
     ALTER TABLE t RENAME COLUMN other TO word`,
    byTime,
  ],
  updated: ["UPDATE t SET word = 'new', at = '2026-02-01' WHERE id = 1", { cursor: 'at' }],
  appended: ["UPDATE t SET word = 'new', at = '2026-02-01' WHERE id = 1", { cursor: 'at', mode: 'append' }],
  merged: ["UPDATE t SET word = 'new', at = '2026-02-01' WHERE id = 1", { cursor: 'at', mode: 'merge' }],
};

const DATABASES = {
  PostgreSQL: {
    open: () => aPostgresExtract('CREATE EXTENSION citext'),
    time: 'timestamp',
    caseless: 'citext',
    rewrite: 'VACUUM FULL rewritten',
  },
  'MySQL 8.4': {
    open: async () => anExtractOf(await aMySqlDatabase('8.4', 'SELECT 1')),
    time: 'datetime(6)',
    caseless: 'varchar(9)',
    rewrite: 'OPTIMIZE TABLE rewritten',
  },
};

describe.each(Object.entries(DATABASES))('between two increments on %s', (name, { open, time, caseless, rewrite }) => {
  if (name !== 'PostgreSQL') needsMySql('8.4');
  let shop;
  let second;
  const words = async (table: string) =>
    (await shop.lake(table, 'id::int AS id, word')).map(({ id, word }) => `${id} ${word}`);
  const all = (word: string, first: number, last: number) => range(first, last).map((id) => `${id} ${word}`);
  const warningsOf = (table: string) => second.warnings.filter((warning) => warning.includes(`able ${table}:`));

  beforeAll(async () => {
    shop = await open();
    const cases = { ...EITHER_DATABASE, rewritten: ['DELETE FROM t WHERE id = 2', byId] };
    const on = (table: string, sql: string) => shop.sql(sql.replaceAll(/\bt\b/g, table));
    for (const table of Object.keys(cases)) {
      await on(table, `CREATE TABLE t (id int PRIMARY KEY, word varchar(9), at ${time})`);
      await on(table, `INSERT INTO t VALUES ${rows(5, 'old')}`);
    }
    await shop.sql(`CREATE TABLE people (name ${caseless} PRIMARY KEY, version int);
      INSERT INTO people VALUES ('Ann', 1), ('Bob', 2), ('Eve', 3);
      CREATE TABLE codes (code varchar(9) PRIMARY KEY, version int); INSERT INTO codes VALUES ('a', 1), ('b', 2);
      CREATE TABLE ahead (id int, at ${time});
      INSERT INTO ahead VALUES (1, '2026-01-01'), (2, LOCALTIMESTAMP + INTERVAL '2' DAY), (3, LOCALTIMESTAMP + INTERVAL '1' HOUR)`);
    const first = await shop.run([
      ...Object.entries(cases).map(([from, [, incremental]]) => ({ from, incremental })),
      { from: 'people', incremental: { cursor: 'version', key: ['name'] } },
      { from: 'codes', clean: { trim: true }, incremental: { cursor: 'version', key: ['code'] } },
      { from: 'ahead', incremental: { cursor: 'at' } },
    ]);
    expectSuccess(first);
    for (const [table, [change]] of Object.entries(cases)) await on(table, change as string);
    await shop.sql(rewrite);
    await shop.sql(`UPDATE people SET name = 'ann', version = 4 WHERE name = 'Ann'; DELETE FROM people WHERE name = 'Bob';
      INSERT INTO people VALUES ('B.o.b', 5); INSERT INTO codes VALUES (' a', 3); INSERT INTO ahead VALUES (4, LOCALTIMESTAMP)`);
    second = await shop.run();
  });

  test('a table that was filled anew replaces the old one, whose files are kept', async () => {
    expect(await words('refilled_by_key')).toEqual(all('new', 1, 8));
    expect(second.warnings.join()).toMatch(/refilled_by_key was replaced. Its old files are kept in/);
  });

  test.each(['refilled', 'refilled_by_delete'])('%s fails, as the lake has the only copy of rows', async (table) => {
    expect(second.table[table].error).toMatch(/would drop \d rows that the source no longer has.*--restart/);
    expect(await words(table)).toEqual(all('old', 1, 5));
  });

  test('a refill that looks like an update of every row is told of', () => {
    expect(warningsOf('reused')).toEqual([expect.stringMatching(/every row .* keeps 4 that .*--restart/)]);
  });

  test('and fails if its keys have begun again', async () => {
    expect(second.table.renumbered.error).toMatch(/keeps 3 that .*keys have begun again.*--table renumbered --restart/);
    expect(await words('renumbered')).toEqual(all('old', 1, 5));
  });

  test('a source that drops its old rows goes on', async () => {
    expect(await words('drained')).toEqual([...all('old', 1, 5), ...all('new', 6, 7)]);
    expect(await words('purged')).toEqual([...all('old', 1, 5), '6 new']);
    expect(second.table.purged.sourceRows).toBe(2);
  });

  test('a table that was only rewritten is not read again', async () => {
    expect(second.table.rewritten).toMatchObject({ status: 'SUCCESS', sourceRows: 1 });
    expect(await words('rewritten')).toEqual(all('old', 1, 5));
  });

  test('a column that has taken the name of another brings its values', async () => {
    expect(await words('swapped')).toEqual(all('new', 1, 5));
  });

  test('a changed row is appended with a warning, until `mode` says what is meant', async () => {
    for (const table of ['updated', 'appended']) expect(await words(table)).toEqual(['1 new', ...all('old', 1, 5)]);
    expect(await words('merged')).toEqual(['1 new', ...all('old', 2, 5)]);
    expect(['updated', 'appended', 'merged'].map(warningsOf)).toEqual([
      [expect.stringContaining('`mode: merge`')],
      [],
      [],
    ]);
  });

  test('a key that is spelled anew is one row, and one that only looks alike is another', async () => {
    expect((await shop.lake('people', 'name')).map((row) => row.name)).toEqual(['B.o.b', 'Bob', 'Eve', 'ann']);
  });

  test('keys that differ only until they are trimmed fail the table', async () => {
    expect(second.table.codes.error).toContain('`incremental.key` (code) is not unique');
    expect(await shop.lake('codes', 'version')).toEqual([{ version: 1 }, { version: 2 }]);
  });

  test('a cursor ahead of the clock hides no later row', async () => {
    expect(await shop.ids('ahead')).toEqual([1, 2, 3, 4]);
  });
});

describe('between the parts of a load', () => {
  const failing = (from: string) => ({
    from,
    where: failingAtFaults(from),
  });
  let shop;
  let continued;

  beforeAll(async () => {
    const tables = ['widened', 'doubled', 'skipped', 'grown'];
    shop = await aPostgresExtract(
      `CREATE TABLE faults AS SELECT 8 AS id; ${tables
        .map(
          (table) => `CREATE TABLE ${table} (id int PRIMARY KEY, stage smallint);
          INSERT INTO ${table} SELECT g, g FROM generate_series(1, 8) g;`,
        )
        .join('')}`,
    );
    const entries = tables.map((table) => ({
      ...failing(table),
      parts: { count: 2, by: table === 'grown' ? 'id' : 'stage' },
    }));
    expect((await shop.run(entries)).tables.map(({ status }) => status)).toEqual(tables.map(() => 'FAILURE'));
    await shop.sql(`DELETE FROM faults; ALTER TABLE widened ALTER stage TYPE int; UPDATE widened SET stage = 40000 WHERE id = 8;
      UPDATE doubled SET stage = 9 WHERE id = 1; UPDATE skipped SET stage = 0 WHERE id = 8; INSERT INTO grown VALUES (0, 0)`);
    continued = await shop.run();
    expectSuccess(continued);
  });

  test.each(['widened', 'doubled', 'skipped'])('a change of %s has it read again', async (table) => {
    expect(await shop.lake(table)).toEqual(await shop.sql(`SELECT * FROM ${table} ORDER BY id`));
  });

  test('a row that is added to a finished part is told of', async () => {
    expect(continued.warnings).toContainEqual(expect.stringMatching(/grown changed .* hold 8 rows.* now has 9/));
    expect(continued.table.grown.notes).toEqual([expect.stringContaining('were not read again')]);
  });
});

test('listed parts that overlap fail their table', async () => {
  const shop = await aPostgresExtract('CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t VALUES (1), (2), (3)');
  const report = await shop.run([{ from: 't', parts: [{ where: 'id <= 2' }, { where: 'id >= 2' }] }]);
  expect(report.table.t.error).toMatch(/1 of its rows arrived in several parts.*do not overlap/);
});

test('a view that is replaced does not mix its rows with those of the earlier one', async () => {
  const shop = await aPostgresExtract("CREATE VIEW v AS SELECT g AS id, 'old' AS word FROM generate_series(1, 5) g");
  expectSuccess(await shop.run([{ from: 'v', incremental: byId }]));
  await shop.sql("CREATE OR REPLACE VIEW v AS SELECT g AS id, 'new' AS word FROM generate_series(4, 9) g");
  expect((await shop.run()).table.v.error).toMatch(/the view was replaced.* drop 5 rows.*--restart/);
  expect(await shop.ids('v')).toEqual(range(1, 5));
});
