import { spawnSync } from 'node:child_process';
import { mkdirSync, rmSync, statfsSync, writeFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { lakeplan, startLakeplan } from '../support/cli.js';
import { aPostgresExtract, expectSuccess, range } from '../support/extract.js';
import { needs } from '../support/needs.js';
import { aFolder } from '../support/repository.js';
import { sharedEngine } from '../support/spark.js';

const ORDERS = 'CREATE TABLE orders AS SELECT id, md5(id::text) AS note FROM generate_series(1, 400) id';

test('a second run of a plan is refused while the first goes on, and Ctrl-C leaves a run that continues', async () => {
  const shop = await aPostgresExtract(ORDERS);
  shop.write([{ from: 'public.orders' }]);
  const blocker = await shop.server.connect(shop.name);
  await blocker.query('BEGIN; LOCK orders');
  const first = startLakeplan(shop.root, ['run', 'shop']);
  const status = async () =>
    JSON.parse((await lakeplan(shop.root, ['status', '--json'])).stdout).plans[0].current?.status;
  await expect.poll(status, { timeout: 60_000 }).toBe('RUNNING');

  const second = await lakeplan(shop.root, ['run', 'shop']);
  expect(second).toMatchObject({ code: 1, stderr: expect.stringContaining('Plan "shop" is already running') });

  first.child.kill('SIGINT');
  await first.ended;
  expect(first.child.signalCode).toBe('SIGINT');
  await blocker.end();
  expect((await lakeplan(shop.root, ['status', 'shop'])).stdout).toContain('INTERRUPTED');
  expectSuccess(await shop.run());
  expect(await shop.ids('orders')).toEqual(range(1, 400));
});

test('a Spark that dies is started again within the same run', async () => {
  const shop = await aPostgresExtract(ORDERS);
  let died = false;
  const hear = (event) => {
    if (died || !event.started?.startsWith('load')) return;
    died = true;
    sharedEngine().stop();
  };
  const report = await shop.run([{ from: 'public.orders' }], { hear });
  expectSuccess(report);
  expect(report.orders).toBe(3);
  expect(await shop.ids('orders')).toEqual(range(1, 400));
});

test('outside the window the command suspends, says when it can go on, and touches nothing', async () => {
  const hour = (ahead: number) => `${new Date(Date.now() + ahead * 3_600_000).toISOString().slice(11, 13)}:00`;
  const shop = await aPostgresExtract(ORDERS, {
    connection: { window: { from: hour(3), to: hour(4), timezone: 'UTC' } },
  });
  shop.write([{ from: 'public.orders' }]);
  const { code, stdout } = await lakeplan(shop.root, ['run', 'shop', '--json']);
  expect(code).toBe(3);
  expect(JSON.parse(stdout)).toMatchObject({ status: 'SUSPENDED', tables: [{ name: 'orders', status: 'SUSPENDED' }] });
  expect((await lakeplan(shop.root, ['status'])).stdout).toMatch(
    /shop: Waiting for the window of "shop", which opens at/,
  );
});

describe('a full disk', () => {
  const asRoot = (...command: string[]) => {
    const [file, ...args] = process.getuid() === 0 ? command : ['sudo', '-n', ...command];
    return spawnSync(file, args).status === 0;
  };
  const mount = (folder: string) => asRoot('mount', '-t', 'tmpfs', '-o', 'size=4m', 'tmpfs', folder);
  const trial = aFolder();
  needs('the right to mount a tmpfs', mount(trial) && asRoot('umount', trial));

  test.each([
    ['for the rows', 200_000],
    ['even for the ledger', 0],
  ])('with no room %s fails plainly, keeps the table, and the next run completes', async (_what, room) => {
    const shop = await aPostgresExtract(ORDERS);
    const lake = `${shop.root}/lake`;
    mkdirSync(lake);
    mount(lake);
    onTestFinished(() => void asRoot('umount', '-l', lake));
    expectSuccess(await shop.run([{ from: 'public.orders' }]));

    await shop.sql('INSERT INTO orders SELECT id, md5(id::text) FROM generate_series(401, 20000) id');
    const { bavail, bsize } = statfsSync(lake);
    writeFileSync(`${lake}/filler`, Buffer.alloc(bavail * bsize - room));
    const { code, stdout, stderr } = await lakeplan(shop.root, ['run', 'shop']);
    expect(code).toBe(1);
    expect(stdout + stderr).toContain('The disk is full');
    expect(await shop.ids('orders')).toEqual(range(1, 400));

    rmSync(`${lake}/filler`);
    expectSuccess(await shop.run());
    expect(await shop.ids('orders')).toEqual(range(1, 20000));
  });
});
