import { expect, test } from 'vitest';
import { aStream, aTable, change } from '../run/cdc/stream.js';
import { lakeplan, startLakeplan } from '../support/cli.js';
import { aMariaDbDatabase, needsMariaDb } from '../support/mariadb.js';

needsMariaDb();

test('a continuous plan fetches large objects from MySQL as it goes, and status shows its lag once it is stopped', async () => {
  const source = await aMariaDbDatabase('CREATE TABLE people (id int PRIMARY KEY, cv longtext, photo longblob)');
  await source.sql(`INSERT INTO people VALUES (1, 'long text', x'00ff00ff80')`);
  const lobs = { columns: ['cv', 'photo'], maxBytes: 4, connection: 'hr' };
  const table = aTable('people', { from: `${source.name}.people`, lobs });
  const stream = await aStream({ schedule: 'continuous', tables: [table] }, { hr: source.connection });
  const message = (id: number, data = {}) =>
    change('people', 'insert', 1, { id, ...data }, { 'schema-name': source.name });
  const current = () => stream.rows('SELECT cv, photo FROM history.people_current ORDER BY id').catch(() => []);

  stream.append([message(1, { cv: 'long', photo: '0x00FF00FF' })]);
  const { child, ended } = startLakeplan(stream.root, ['run', 'hr']);
  try {
    await expect.poll(current, { timeout: 300_000, interval: 200 }).toEqual([['long text', '0x00FF00FF80']]);
    stream.append([message(2)]);
    await expect.poll(current, { timeout: 300_000, interval: 200 }).toHaveLength(2);
  } finally {
    child.kill('SIGINT');
    await ended;
  }
  stream.append([message(3), message(4), message(5)]);
  const { stdout } = await lakeplan(stream.root, ['status', 'hr']);
  // The job may have been stopped between committing a message and noting that.
  expect(stdout).toMatch(/lag: [34] messages in hr now/);
});
