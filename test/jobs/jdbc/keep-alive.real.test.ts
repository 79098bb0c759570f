import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { expect, onTestFinished, test } from 'vitest';
import { anExtractOf, expectSuccess, range } from '../../support/extract.js';
import { aPostgresDatabase } from '../../support/postgres.js';

const FORGETS_AFTER = 14;

test.runIf(process.platform === 'linux')(
  'slow statements outlast a gateway that forgets quiet connections',
  async () => {
    const database = await aPostgresDatabase(`CREATE TABLE t AS SELECT generate_series(1, 5) AS id;
    CREATE FUNCTION slow(statement text) RETURNS boolean LANGUAGE plpgsql AS $$ BEGIN
      IF current_query() ~ statement THEN PERFORM pg_sleep(${FORGETS_AFTER + 2}); END IF; RETURN true; END $$`);
    const { port } = database.server;
    const relay = spawn('python3', [join(import.meta.dirname, 'forgetful_relay.py'), `${port}`, `${FORGETS_AFTER}`]);
    onTestFinished(() => void relay.stdin.end());
    const lines = createInterface(relay.stdout);
    const [relayed] = await once(lines, 'line');
    const url = database.connection.url.replace(`:${port}/`, `:${relayed}/`);
    const shop = anExtractOf(database, { connection: { url, maxConnections: 8 }, plan: { concurrency: 4 } });
    // Only JDBC turns a number into a double.
    const tables = [{}, { id: 'double' }].flatMap((types, reader) =>
      ['^SELECT COUNT', 'lakeplan_rows'].map((statement, step) => ({
        name: `t${reader}${step}`,
        from: 't',
        types,
        where: `(SELECT slow('${statement.replace('_', "' || '_")}'))`,
      })),
    );
    const forgot = once(lines, 'line').then(() => ({ status: 'The relay has forgotten a connection.', tables: [] }));
    const report = await Promise.race([shop.run(tables), forgot]);
    expectSuccess(report);
    expect(report.tables.map(({ reader }) => reader.name)).toEqual(['columnar', 'columnar', 'jdbc', 'jdbc']);
    expect(await shop.ids('t11')).toEqual(range(1, 5));
    const ours =
      "SELECT FROM pg_stat_activity WHERE datname = current_database() AND application_name LIKE 'lakeplan%'";
    await expect.poll(() => shop.sql(ours), { timeout: 30_000 }).toEqual([]);
  },
);
