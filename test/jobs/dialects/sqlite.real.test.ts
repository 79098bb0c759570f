import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { mavenJars } from '../../../infra/run/local/toolchain/maven.js';
import { findPython } from '../../../infra/run/local/toolchain/python.js';
import { duck } from '../../support/duckdb.js';
import { extracted } from '../../support/loaded-tables.js';
import { aFolder } from '../../support/repository.js';

// SQLite holds a column to no declaration, so it also shows what becomes of a value that outgrows its surveyed type.
const SETUP = `CREATE TABLE wide (n integer, r real, d decimal(8,2));
  INSERT INTO wide VALUES (1099511627776, 0.30000000000000004, 2.25);
  CREATE TABLE strays (n integer, d decimal(8,2)); INSERT INTO strays VALUES ('abc', 1.005)`;

test('values arrive whole where the driver declares a narrower type, and none is rounded to fit', async () => {
  const file = join(aFolder(), 'source.db');
  const fill = 'import sqlite3, sys; sqlite3.connect(sys.argv[1]).executescript(sys.argv[2])';
  execFileSync(await findPython(), ['-c', fill, file, SETUP]);
  const [jar] = await mavenJars(['org.xerial:sqlite-jdbc:3.42.0.0'], () => {});
  const run = await extracted({ url: `jdbc:sqlite:${file}`, driver: { jar } }, [{ from: '*', onBadValue: 'nullify' }]);
  expect(await duck(`SELECT COLUMNS(*)::text FROM ${run.table('wide')}`)).toEqual([
    { n: '1099511627776', r: '0.30000000000000004', d: '2.25' },
  ]);
  expect(run.report.warnings.join()).toContain('1 value in n, 1 value in d');
});
