import { execFile } from 'node:child_process';
import { createHmac } from 'node:crypto';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { pythonTool } from '../../tools/python-tools.js';
import { expectSuccess, range } from '../support/extract.js';
import { restore } from './restore.js';
import { MASK_KEY } from './site.js';
import { each, INTERRUPTED, insert, records } from './source.js';

const hashOf = (id: number) => createHmac('sha256', MASK_KEY).update(`user${id}@example.com`).digest('hex');
const EDITIONS = "id || ':' || edition";

describe.each(['folder', 's3'] as const)('what release 0.1.0 stored (%s)', (place) => {
  let stored: Awaited<ReturnType<typeof restore>>;

  beforeAll(async () => {
    stored = await restore(place);
  });

  afterAll(() => stored?.stop());

  async function run(plan: string, trigger = {}) {
    const report = await stored.run(plan, trigger);
    expectSuccess(report);
    return { ...report, read: Object.fromEntries(report.tables.map(({ name, sourceRows }) => [name, sourceRows])) };
  }

  /** As `query` sees the table, and as a reader that knows nothing of lakeplan does. */
  async function expectIds(table: string, ids: number[]) {
    expect(await stored.query(table), table).toEqual(ids);
    if (!table.includes('iceberg')) expect(await stored.ids(table), table).toEqual(ids);
    else if (place === 'folder') {
      const args = ['test/jobs/lake/read_iceberg.py', `${stored.lake}/${table.replace('.', '/')}`, 'true'];
      const { stdout } = await promisify(execFile)(await pythonTool('pyiceberg', 'python'), args);
      expect(JSON.parse(stdout).rows, table).toHaveLength(ids.length);
    }
  }

  const expectMasked = async (table: string, ids: number[]) =>
    expect(await stored.query(table, 'email'), table).toEqual(ids.map(hashOf).sort());

  test('Parquet and Iceberg tables open whole, verify, and go on from their parts and cursors', async () => {
    const plans = ['shop', 'shop_iceberg'];
    for (const plan of plans) {
      for (const table of ['appended', 'keyed']) await expectIds(`${plan}.${table}`, range(1, 6));
      const verified = await stored.verify(plan);
      expect(verified.filter(({ ok }) => !ok)).toEqual([]);
      expect(verified.map(({ name }) => name)).toEqual(expect.arrayContaining(['appended', 'keyed']));
    }

    // A merge that swaps one listed part for another reads only the new one.
    await stored.sql('UPDATE listed SET edition = 2');
    stored.editPlan('shop', ({ tables }) => tables[2].parts.splice(0, 1, { where: 'id > 4' }));
    await run('shop', { type: 'merge' });
    await expectIds('shop.listed', range(3, 6));
    expect(await stored.query('shop.listed', EDITIONS)).toEqual(['3:1', '4:1', '5:2', '6:2']);

    // A reload would lose the rows 1 and 2.
    await stored.sql(`
      ${each(['appended', 'keyed'], (table) => `DELETE FROM ${table} WHERE id <= 2;`)}
      ${insert(['appended', 'keyed'], 7, 7)}
      UPDATE keyed SET edition = 2, region = 'west', updated_at = '2024-02-01' WHERE id = 3`);
    for (const plan of plans) {
      // The row that ties with the cursor is read again.
      expect((await run(plan, { type: 'schedule' })).read).toMatchObject({ appended: 2, keyed: 3 });
      for (const table of ['appended', 'keyed']) {
        await expectIds(`${plan}.${table}`, range(1, 7));
        await expectMasked(`${plan}.${table}`, range(1, 7));
      }
      expect(await stored.query(`${plan}.keyed WHERE edition = 2`, "id || ':' || region")).toEqual(['3:west']);
    }
  });

  test.runIf(place === 'folder')("Iceberg's files gain column metrics, also where no input is new", async () => {
    expect((await run('events_iceberg')).read).toEqual({ clicks: 0 });
    for (const table of ['shop_iceberg/appended', 'events_iceberg/clicks']) {
      const args = ['test/jobs/lake/read_iceberg.py', `${stored.lake}/${table}`, 'id < 0'];
      const { stdout } = await promisify(execFile)(await pythonTool('pyiceberg', 'python'), args);
      expect(JSON.parse(stdout).filesRead, table).toBe(0);
    }
  });

  test('a first load and a refresh that failed at their last part read only that part', async () => {
    await expectIds('failed.first_load', range(1, 3));
    expect(await stored.query('failed.refresh', 'DISTINCT edition')).toEqual([1]);

    await stored.sql('DELETE FROM unreadable; UPDATE cut SET edition = 3');
    await run('failed');
    for (const table of ['failed.first_load', 'failed.refresh']) {
      await expectIds(table, range(1, 6));
      expect(await stored.query(table, EDITIONS), table).toEqual(['1:2', '2:2', '3:2', '4:3', '5:3', '6:3']);
    }
  });

  test('a killed run goes on with its unsettled receipts and its interrupted swaps', async () => {
    const tables = [
      ...INTERRUPTED.map((table) => `killed.${table}`),
      ...['at_journal', 'at_manifest'].map((table) => `killed_iceberg.${table}`),
    ];
    for (const table of tables) expect([range(1, 4), range(1, 6)], table).toContainEqual(await stored.query(table));

    // Row 5 is now only where the killed run put it.
    await stored.sql(`
      ${each(INTERRUPTED, (table) => `DELETE FROM ${table} WHERE id <= 5;`)}
      UPDATE whole_at_journal SET edition = 3`);
    for (const plan of ['killed', 'killed_iceberg']) await run(plan);
    for (const table of tables) await expectIds(table, range(1, 6));
    await expectIds('killed.whole_at_journal', range(1, 6));
    expect(await stored.query('killed.whole_at_journal', 'DISTINCT edition')).toEqual([2]);

    await stored.sql(insert(INTERRUPTED, 7, 7));
    expect((await run('killed')).read).toMatchObject(Object.fromEntries(INTERRUPTED.map((table) => [table, 2])));
    expect((await run('killed_iceberg')).read).toEqual({ at_journal: 2, at_manifest: 2 });
    for (const table of tables) {
      await expectIds(table, range(1, 7));
      await expectMasked(table, range(1, 7));
    }
  });

  test('converted tables keep the rows of expired input, and read only new files', async () => {
    for (const table of ['events.clicks', 'events_iceberg.clicks']) await expectIds(table, range(1, 5));
    expect((await run('events')).read).toEqual({ clicks: 0, flat: 0, blank: 0 });
    expect((await run('events')).orders).toBe(0);

    await stored.addFile('clicks/dt=2/c.json', records(6));
    await stored.addFile('clicks/dt=4/a.json', records(7));
    await stored.addFile('flat/b.json', records(3));
    await stored.addFile('blank/dt=2/a.json', records(1));
    expect((await run('events')).read).toEqual({ clicks: 2, flat: 1, blank: 1 });
    expect((await run('events_iceberg')).read).toEqual({ clicks: 2 });
    for (const table of ['events.clicks', 'events_iceberg.clicks']) await expectIds(table, range(1, 7));
    await expectMasked('events.clicks', range(1, 7));
    await expectIds('events.flat', range(1, 3));
    await expectIds('events.blank', [1]);
    expect(await stored.query('events.clicks_rejects', 'dt')).toEqual(['2']);
  });

  test('a converted table keeps its names and layout until it is restarted', async () => {
    await stored.addFile('flat/shop=a/c.json', '{"id":4,"a b":1,"a_b":2}');
    const { warnings, tables } = await run('events');
    expect(warnings).toContainEqual(expect.stringMatching(/Table flat keeps the names .*a_b.*--restart/));
    expect(tables.flatMap(({ notes }) => notes)).toContainEqual(expect.stringContaining('folders of shop=a/c.json'));
    await expect(stored.query('events.flat', 'shop')).rejects.toThrow(/shop/);

    await run('events', { restart: true });
    expect(await stored.query('events.flat', 'max(shop || a_b || a_b_2)')).toEqual(['a21']);
    await expectIds('events.clicks', range(1, 7));
  });

  test('conversions that were staged, half published or not settled end with each record once', async () => {
    const tables = [
      ...['before_publish', 'at_journal', 'at_receipt'].map((table) => `pending.${table}`),
      ...['unsettled', 'at_manifest'].map((table) => `events_killed.${table}`),
    ];
    // A reload would lose the rows 1 to 3.
    for (const table of INTERRUPTED) await stored.removeFile(`${table}/dt=1`);
    await stored.removeFile('rebuilt_before_publish/dt=2');
    for (const table of INTERRUPTED) await stored.addFile(`${table}/dt=1/c.json`, records(4));
    for (const plan of ['pending', 'events_killed']) {
      await run(plan);
      expect((await run(plan)).orders).toBe(0);
    }
    for (const table of tables) {
      await expectIds(table, range(1, 4));
      expect(await stored.query(`${table}_rejects`, 'text'), table).toEqual(['not JSON']);
    }
    await expectIds('pending.rebuilt_before_publish', [1, 2]);
    expect(await stored.query('pending.rebuilt_before_publish', 'coalesce(geo.x, geo.y)')).toEqual([1, 2]);
  });
});
