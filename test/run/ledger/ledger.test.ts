import { execFile } from 'node:child_process';
import { resolve } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { ledgerInLake } from '../../../infra/run/ledger/in-lake.js';
import { TableBook } from '../../../infra/run/ledger/tables.js';
import { aFolder, writeFiles } from '../../support/repository.js';

test('no update is lost among processes', async () => {
  const lake = aFolder();
  const script = `const { ledgerInLake } = await import(process.argv[1]);
    for (let n = 0; n < 25; n++) await ledgerInLake(process.argv[2]).update('count', (count = 0) => count + 1);`;
  const args = ['--input-type=module', '-e', script, resolve('dist/infra/run/ledger/in-lake.js'), lake];
  await Promise.all([1, 2, 3].map(() => promisify(execFile)(process.execPath, args)));
  expect(await ledgerInLake(lake).get('count')).toBe(75);
});

test('a key keeps its characters and stays inside the ledger', async () => {
  const ledger = ledgerInLake(aFolder());
  const keys = ['tables/../../up', 'tables/100%:é?'];
  for (const key of keys) await ledger.put(key, key);
  expect((await ledger.keys('tables')).sort()).toEqual(keys);
});

test.each([
  ['from a later release', '{"revision":1,"document":{"formatVersion":2,"value":1}}', 'has format version 2'],
  ['cut short', '{"revision":1,"docum', 'is damaged'],
])('an entry %s is refused by name', async (_how, content, message) => {
  const lake = writeFiles(aFolder(), { '_lakeplan/ledger/plans/shop.json': content });
  await expect(ledgerInLake(lake).put('plans/shop', 2)).rejects.toThrow(`"plans/shop" ${message}`);
});

test("another plan's table is taken over only once that plan has let go of it, and only with --restart", async () => {
  const ledger = ledgerInLake(aFolder());
  const wildcard = { from: 'public.*', except: [] };
  const old = { kind: 'extract', target: { database: 'raw' }, tables: [wildcard] };
  const bookOf = (plan: string, restart = false) =>
    new TableBook(ledger, plan, 'raw', { restart, planNamed: async () => old });
  await bookOf('old').put('orders', { rows: 1 });
  await expect(bookOf('new', true).own('orders')).rejects.toThrow('raw.orders belongs to plan "old".');
  wildcard.except.push('public.orders');
  await expect(bookOf('new').own('orders')).rejects.toMatchObject({
    fix: expect.stringContaining('run new --restart'),
  });
  expect(await bookOf('new', true).own('orders')).toBeUndefined();
  expect(await bookOf('old').get('orders')).toBeUndefined();
});
