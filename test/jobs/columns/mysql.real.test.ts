import { describe, expect, test } from 'vitest';
import { duck } from '../../support/duckdb.js';
import { extracted } from '../../support/loaded-tables.js';
import { MYSQL_FAMILY } from '../../support/mysql-family.js';
import { shared } from '../../support/shared.js';
import { MARIADB_VALUES, MYSQL_VALUES } from './mysql-values.js';
import { aValueTable } from './value-table.js';

describe.each(MYSQL_FAMILY)('$name', ({ name, needs, aDatabase }) => {
  needs();

  const everyType = aValueTable('every_type', name === 'MariaDB' ? MARIADB_VALUES : MYSQL_VALUES, (value) => value);

  const loaded = shared(`${name} values`, async () => {
    const database = await aDatabase(`${everyType.sql}
    CREATE TABLE numbers AS WITH RECURSIVE s (seq) AS (SELECT 1 UNION ALL SELECT seq + 1 FROM s WHERE seq < 400) SELECT seq FROM s;
    SET sql_mode = 'ALLOW_INVALID_DATES';
    CREATE TABLE invoices (id int PRIMARY KEY, due date, paid datetime);
    INSERT INTO invoices VALUES (1, '0000-00-00', '2024-02-30'), (2, '2024-00-09', NULL), (3, '2024-01-09', NULL);
    CREATE TABLE \`Odd Names\` AS SELECT 'a' AS \`Unit Cost\`, ' b\t' AS \`select\`;
    CREATE TABLE codes (code varchar(20) NOT NULL UNIQUE, day date, n int);
    INSERT INTO codes SELECT CONCAT(ELT(seq % 4 + 1, 'a''', 'B\\\\', 'é', '😀'), seq), '2024-01-01' + INTERVAL seq DAY, seq FROM numbers;
    CREATE TABLE keyless AS SELECT seq % 7 AS n FROM numbers;
    CREATE TABLE halves (t text); INSERT INTO halves VALUES (X'61EDA080');
    CREATE TABLE doubles (x double); INSERT INTO doubles VALUES (-1.2345678901234567e-100), (1e20), (NULL);
    CREATE TABLE shy (id int, unseen int INVISIBLE); INSERT INTO shy (id, unseen) VALUES (1, 2);
    CREATE TABLE tickets (id int, status enum('new', 'paid', 'done', 'closed'), KEY (status));
    INSERT INTO tickets SELECT seq, seq % 4 + 1 FROM numbers WHERE seq <= 40;
    CREATE TABLE essays AS SELECT CONCAT('\\n ', REPEAT('a word  \\t', 35000)) AS t UNION ALL SELECT ' \\r';
    CREATE VIEW recent AS SELECT 1 AS n;
    CREATE FUNCTION touch() RETURNS int BEGIN DELETE FROM keyless; RETURN 1; END`);
    // Each parameter would change values, were it obeyed.
    const url = `${database.connection.url.replace('mysql', 'mariadb')}?tinyInt1isBit=true&characterEncoding=latin1&maxRows=2`;
    const run = await extracted({ ...database.connection, url }, [
      { from: 'every_type' },
      { name: 'queried', query: 'SELECT * FROM every_type' },
      { from: 'invoices' },
      { from: 'invoices', name: 'nullified', onBadValue: 'nullify' },
      { from: 'invoices', name: 'printed', types: { due: 'string', paid: 'string' } },
      { from: 'Odd Names', clean: { trim: true } },
      { from: 'codes', parts: { by: 'day', count: 2 }, read: { connections: 4 } },
      { from: 'keyless', read: { connections: 3 } },
      { from: 'halves' },
      { from: 'halves', name: 'half_bytes', types: { t: 'binary' } },
      { from: 'doubles', types: { x: 'string' } },
      { from: 'shy' },
      { name: 'by_enum', query: 'SELECT * FROM tickets', parts: { count: 4, by: 'status' } },
      { from: 'essays', clean: { trim: true } },
      { from: 'recent' },
      { name: 'writing', query: 'SELECT touch() AS n' },
    ]);
    return { database, run };
  });

  test.each(['every_type', 'queried'])('every built-in type arrives exactly, at its extremes (%s)', async (table) => {
    const { run } = await loaded();
    expect(run.outcomes[table]).toBe('SUCCESS');
    expect(await everyType.foundIn(run.table(table))).toEqual(everyType.expected);
  });

  test('zero dates fail, or become NULL and are counted, or stay as text; they never roll over', async () => {
    const { run } = await loaded();
    expect(run.outcomes.invoices).toMatch(/invoices, column "due".*`onBadValue: nullify`/);
    expect(await run.values('nullified', 'coalesce(due, paid)::date', 'ORDER BY id')).toEqual([
      null,
      null,
      '2024-01-09',
    ]);
    expect(run.report.warnings.join()).toContain('2 values in due, 1 value in paid');
    expect(await run.values('printed', 'due')).toEqual(['0000-00-00', '2024-00-09', '2024-01-09']);
  });

  test('through a jdbc:mariadb: URL, columns hold their values and not their names', async () => {
    const { run } = await loaded();
    expect(await duck(`FROM ${run.table('odd_names')}`)).toEqual([{ unit_cost: 'a', select: 'b' }]);
  });

  test('parts and readers divide by a date, by a text key and by no key, and each row arrives once', async () => {
    const { run } = await loaded();
    expect(await run.values('codes', '[count(*), count(DISTINCT n)]')).toEqual([['400', '400']]);
    expect(await run.values('keyless', 'count(*)')).toEqual(['400']);
  });

  test('a query cannot write', async () => {
    const { run, database } = await loaded();
    expect(run.outcomes.writing).toMatch(/READ ONLY.*only reads/);
    expect(await database.sql('SELECT count(*) AS n FROM keyless')).toEqual([{ n: 400 }]);
  });

  test('verify compares every type by fingerprints, and sees a change of letter case that the collation ignores', async () => {
    const { run, database } = await loaded();
    await database.sql("UPDATE `Odd Names` SET `Unit Cost` = 'A'; UPDATE codes SET n = 0 WHERE n = 4");
    expect(await run.verify()).toMatchObject({
      every_type: { ok: true, method: 'fingerprints', rowsRead: 0 },
      printed: { ok: true, rowsRead: 0 },
      essays: { ok: true, rowsRead: 0 },
      keyless: { ok: true, rowsRead: 0 },
      nullified: { ok: true },
      odd_names: { ok: false, differingRows: 2 },
      codes: { differences: [{ key: { code: "a'4" }, columns: ['n'] }] },
    });
  });

  // MySQL does not store such a text.
  test.runIf(name === 'MariaDB')('a text that is not valid UTF-8 fails, or is kept as bytes', async () => {
    const { run } = await loaded();
    expect(run.outcomes.halves).toMatch(/column "t".*not UTF-8.*`types: { "t": binary }`/);
    expect(await run.values('half_bytes', 'hex(t)')).toEqual(['61EDA080']);
  });

  test('a double that is kept as text has all its digits', async () => {
    const { run } = await loaded();
    expect(await run.values('doubles', 'x')).toEqual(['-1.2345678901234567e-100', '1e20', null]);
  });

  test('an invisible column is read', async () => {
    const { run } = await loaded();
    expect(await duck(`FROM ${run.table('shy')}`)).toEqual([{ id: 1, unseen: 2 }]);
  });

  test('an enum behind a query, which sorts otherwise than it compares, divides the rows without overlap', async () => {
    const { run } = await loaded();
    expect(run.outcomes.by_enum).toBe('SUCCESS');
    expect(await run.values('by_enum', '[count(*), count(DISTINCT id)]')).toEqual([['40', '40']]);
  });

  test('a view is said to be read in UTC, which is not the zone of this server', async () => {
    const { run, database } = await loaded();
    expect(run.report.warnings.join()).toMatch(new RegExp(`time zone UTC.*: ${database.name}.recent\\.`));
  });
});
