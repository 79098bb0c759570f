import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, watch } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { killGroup } from '../../infra/run/local/processes.js';
import { planStatus } from '../../infra/run/records/status.js';
import { startLakeplan } from '../support/cli.js';
import { aPostgresExtract, expectSuccess } from '../support/extract.js';
import { localRunOf } from '../support/spark.js';

const ROWS = 3000;
const KILLS = 20;

type Moment = 'line' | 'draft' | 'journal';

const POINTS = await fc.sample(
  fc.noBias(
    fc.record({
      /** After so many lines of progress and so many milliseconds more, or as the swap reaches a step. */
      moment: fc.constantFrom<Moment>('line', 'line', 'line', 'draft', 'journal'),
      lines: fc.integer({ min: 1, max: 3 }),
      delay: fc.integer({ min: 0, max: 250 }),
      alone: fc.boolean(),
    }),
  ),
  { seed: 6, numRuns: 60 },
);

function childrenOf(pid: number) {
  const lines = execFileSync('ps', ['-A', '-o', 'pid=,ppid='], { encoding: 'utf8' }).trim().split('\n');
  const pairs = lines.map((line) => line.trim().split(/\s+/).map(Number));
  return pairs.filter(([, parent]) => parent === pid).map(([child]) => child);
}

/** Runs the plan until `point`, and answers with the parts that it loaded and whether it got to its end. */
async function runUntil(root: string, records: string, point) {
  const { child, output, ended } = startLakeplan(root, ['run', 'shop']);
  let job = [];
  const kill = () => {
    if (child.exitCode !== null) return;
    // Inside the swap only a kill of the job itself is quick enough to land there.
    if (!point.alone || point.moment !== 'line') job.forEach(killGroup);
    child.kill('SIGKILL');
  };
  const watched = { draft: 'next', journal: 'journal.json' }[point.moment];
  const watcher = watched && existsSync(records) && watch(records, (_event, name) => name === watched && kill());
  let armed = false;
  child.stderr.on('data', () => {
    if (child.exitCode === null && job.length === 0) job = childrenOf(child.pid);
    if (watcher || armed || output.stderr.split('\n').length <= point.lines) return;
    armed = true;
    setTimeout(point.delay).then(kill);
  });
  const { code, stderr, stdout } = await ended;
  if (watcher) watcher.close();
  expect([null, 0], stdout + stderr).toContain(code);
  return { finished: code === 0, loaded: stderr.match(/^load .*(?=: done)/gm) ?? [] };
}

test(`after each of ${KILLS} kills the lake is whole, and no finished part is read again`, async () => {
  const shop = await aPostgresExtract(
    `CREATE TABLE orders AS SELECT id, id % 100 AS shelf, 1 AS edition FROM generate_series(1, ${ROWS}) id;
     ALTER TABLE orders ADD PRIMARY KEY (id); ANALYZE`,
  );
  shop.write([{ from: 'public.orders', parts: { by: 'id', count: 3 }, partitionBy: ['shelf'] }]);
  const records = `${shop.root}/lake/_lakeplan/manifests/raw/orders`;
  const folder = `${shop.root}/lake/raw/orders`;
  const contents = async () => {
    const what = 'count(*)::int AS rows, count(DISTINCT id)::int AS ids, list(DISTINCT edition) AS editions';
    return (await shop.lake('orders', what, ''))[0];
  };

  let [edition, kills, killsInSwap] = [1, 0, 0];
  let loaded = [];
  for (const point of POINTS) {
    if (kills >= KILLS && killsInSwap >= 2) break;
    const wasInSwap = existsSync(`${records}/journal.json`);
    const run = await runUntil(shop.root, records, kills < KILLS ? point : { ...point, moment: 'journal' });
    // A job that was left behind goes by itself.
    await expect
      .poll(
        () =>
          shop.sql(
            "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND application_name LIKE 'lakeplan%'",
          ),
        { timeout: 30_000 },
      )
      .toEqual([]);
    kills += Number(!run.finished);
    killsInSwap += Number(!wasInSwap && existsSync(`${records}/journal.json`));
    expect(run.loaded.filter((part) => loaded.includes(part))).toEqual([]);
    loaded.push(...run.loaded);

    if (edition > 1) {
      const { editions, ...counts } = await contents();
      expect(counts).toEqual({ rows: ROWS, ids: ROWS });
      expect([[edition - 1], [edition]]).toContainEqual(editions);
    } else if (existsSync(folder) && readdirSync(folder).length > 0) {
      const { rows, ids } = await contents();
      expect(rows).toBe(ids);
    }
    if (!(await isUnfinished(shop.root)) && loaded.length > 0) {
      expect(await contents()).toEqual({ rows: ROWS, ids: ROWS, editions: [edition] });
      edition += 1;
      loaded = [];
      await shop.sql(`UPDATE orders SET edition = ${edition}`);
    }
  }

  expect(kills).toBeGreaterThanOrEqual(KILLS);
  expect(killsInSwap).toBeGreaterThanOrEqual(2);
  expect(edition).toBeGreaterThan(2);
  expectSuccess(await shop.run());
  expect(await contents()).toEqual({ rows: ROWS, ids: ROWS, editions: [edition] });
}, 1_200_000);

async function isUnfinished(root: string) {
  const { platform, deployment } = localRunOf(root, 'shop');
  return (await planStatus(platform, deployment, 1)).current !== undefined;
}
