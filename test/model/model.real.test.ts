// Random sequences of runs against a source, a plan and a lake that all move. docs/maintainers/testing.md says how to use it.
import { afterAll, beforeAll, describe, test } from 'vitest';
import { range } from '../support/extract.js';
import { sharedEngine } from '../support/spark.js';
import { playSequence, setupOf } from './sequence.js';
import { SERVERS } from './servers.js';

/** Each server and each way to load once, in both formats. */
const QUICK_SEEDS = '0-3';
const chosen = process.env.LAKEPLAN_MODEL_SEEDS;
const seeds = (chosen ?? QUICK_SEEDS).split(',').flatMap((span) => {
  const [first, last = first] = span.split('-').map(Number);
  return range(first, last);
});

const runs = { disturbed: 0, undisturbed: 0 };
const runsByKind: Record<string, number> = {};

function count(disturbances: readonly string[]): void {
  runs[disturbances.length > 0 ? 'disturbed' : 'undisturbed']++;
  for (const kind of new Set(disturbances)) runsByKind[kind] = (runsByKind[kind] ?? 0) + 1;
}

// Spark starts again whenever a plan needs a library that it lacks, so it gets them all at once.
beforeAll(async () => {
  const connections = { one: { url: 'jdbc:postgresql://' }, other: { url: 'jdbc:mysql://' } };
  const needsAll = { plan: { target: { format: 'iceberg' } }, environment: { lake: 'lake', connections } };
  if (await sharedEngine().addJarsOf(needsAll as never)) sharedEngine().stop();
});

for (const seed of seeds) {
  const { server, format, mode } = setupOf(seed);
  describe(`seed ${seed}: ${server}, ${format}, ${mode}`, () => {
    SERVERS[server].needs();
    test('each run leaves the table right, or intact without claiming success', async () => {
      const kinds: string[][] = [];
      try {
        const steps = await playSequence(seed, (disturbances) => kinds.push([...disturbances]));
        if (chosen) console.log(steps.join('\n'));
      } catch (error) {
        // Vitest tells of failures only at the end, and a long run takes an hour.
        if (chosen) console.log(error.message);
        throw error;
      } finally {
        kinds.forEach(count);
        if (chosen) console.log(`Runs of seed ${seed}: ${JSON.stringify(kinds)}`);
      }
    });
  });
}

afterAll(() => {
  if (!chosen) return;
  const lines = Object.entries(runsByKind).map(([kind, number]) => `${kind}: ${number}`);
  console.log([`${runs.disturbed} disturbed runs, ${runs.undisturbed} undisturbed`, ...lines.sort()].join('\n'));
});
