// Random input, plan edits, interrupted runs and damage to the lake, on several tables at once.
// For a longer search: LAKEPLAN_MODEL_SEED=7 LAKEPLAN_MODEL_ROUNDS=100.
import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { driveRun } from '../../../infra/run/local/drive.js';
import { localRunOf } from '../../support/spark.js';
import { INPUT_EVENTS, LAKE_EVENTS, PLAN_EVENTS, TableModel } from './model.js';
import { aConversion, errorsOf } from './support.js';

const SEED = Number(process.env.LAKEPLAN_MODEL_SEED ?? 1);
const ROUNDS = Number(process.env.LAKEPLAN_MODEL_ROUNDS ?? 5);

class Killed extends Error {}

async function picker(seed: number) {
  const numbers = await fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 1000 * ROUNDS });
  return <T>(items: readonly T[]) => items[numbers.pop() % items.length];
}

/** Leaves what a kill would: some tasks not begun, and some publications without a receipt or stopped at the journal. */
async function runUntilKilled(root: string, pick) {
  const site = localRunOf(root, 'events');
  const worker = await site.engine.workerFor(site.deployment);
  // The next run would end the job of a killed one, and that is the shared Spark.
  site.platform.noteJob = async () => {};
  async function run(location: string, hear) {
    if (pick([true, false, false, false])) return worker.run(location, hear);
    const order = JSON.parse(readFileSync(location, 'utf8'));
    // The scheduler starts no task that needs one which does not exist.
    const tasks = order.tasks.map((task) => (pick([0, 1, 2, 3]) ? task : { ...task, needs: ['nothing'] }));
    writeFileSync(location, JSON.stringify({ ...order, tasks }));
    expect(await worker.run(location, hear)).toBeUndefined();
    for (const [position, { id, type, input }] of tasks.entries()) {
      const receipt = `${order.folder}/receipts/${position}.json`;
      const isNeeded = tasks.some(({ needs }) => needs?.includes(id));
      if (type !== 'convert.publish' || isNeeded || !existsSync(receipt) || pick([true, false])) continue;
      rmSync(receipt);
      const { records, format } = input.table;
      if (format === 'parquet' && existsSync(`${records}/manifest.json`) && pick([true, false])) {
        renameSync(`${records}/manifest.json`, `${records}/journal.json`);
      }
    }
    throw new Killed();
  }
  const engine = { workerFor: async () => ({ run }) } as never;
  await driveRun({ ...site, engine, trigger: { type: 'manual' } }).catch((error) => {
    if (!(error instanceof Killed)) throw error;
  });
}

test.each([
  ['parquet', 4],
  ['iceberg', 2],
])(
  'a %s table under SUCCESS has each record of its input once, and keeps those that have expired',
  async (format, count) => {
    const pick = await picker(SEED + count);
    const source = aConversion({}, { target: { database: 'events', format }, defaults: { maxRejects: '100%' } });
    const tables = Array.from(
      { length: count },
      (_, index) => new TableModel(source.root, `t${index}`, format === 'iceberg', index < 3, pick),
    );
    const forEach = async (step: (table: TableModel) => unknown) => {
      for (const table of tables) {
        try {
          await step(table);
        } catch (error) {
          throw new Error(`${table.name}, after ${table.events.join(', ')}: ${error.message}`, { cause: error });
        }
      }
    };
    const disturb = async () => {
      await forEach(async (table) => {
        for (const event of [INPUT_EVENTS, pick([INPUT_EVENTS, PLAN_EVENTS, LAKE_EVENTS, LAKE_EVENTS])].map(pick)) {
          table.events.push(event);
          await table[event]();
        }
      });
      source.edit({ tables: tables.map(({ entry }) => entry) });
    };

    await forEach((table) => [table.add(), table.add()]);
    for (let round = 0; round < ROUNDS; round++) {
      await disturb();
      if (pick([true, false])) {
        await runUntilKilled(source.root, pick);
        await forEach((table) => [table.events.push('a kill'), table.checkUnfinished()][1]);
        await disturb();
      }
      const { of, status, error } = await source.run();
      expect(error).toBeUndefined();
      await forEach((table) => {
        const { error } = of[table.name];
        return error ? table.checkRefusal(error) : table.checkSuccess(false);
      });
      if (status !== 'SUCCESS') {
        const restarted = await source.run({ restart: true });
        await forEach((table) => {
          expect(restarted.of[table.name].error).toBeUndefined();
          return table.checkSuccess(true);
        });
      }
      const idle = await source.run();
      expect([idle.orders, ...errorsOf(idle)]).toEqual([0]);
    }
  },
  ROUNDS * 120_000,
);
