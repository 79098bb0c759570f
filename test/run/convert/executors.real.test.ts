import { expect, test } from 'vitest';
import { driveRun } from '../../../infra/run/local/drive.js';
import { needsGluePython } from '../../support/aws/glue-python.js';
import { aCluster } from '../../support/cluster.js';
import { localRunOf } from '../../support/spark.js';
import { aConversion, errorsOf, lines } from './support.js';

needsGluePython();

test('a large input is surveyed and written on the executors, and a small one costs no Spark job', async () => {
  const padding = `${' '.repeat(2 ** 20)}\n`.repeat(20);
  const source = aConversion(
    {
      'large/a.json': lines({ id: 1, card: 'CANARY-4111' }, 'CANARY') + padding,
      'large/b.json': lines({ id: 2.5, tags: ['x'] }) + padding,
      'small/a.json': lines({ id: 1 }),
      'small/b.json': lines({ id: 2 }),
    },
    { tables: [{ from: 'small' }, { from: 'large', maxRejects: 1, mask: { card: 'last4' } }] },
  );
  const run = localRunOf(source.root, 'events');
  const { engine, logs } = await aCluster(run.deployment);

  expect(errorsOf(await driveRun({ ...run, engine, trigger: { type: 'manual' } }))).toEqual([]);
  expect(await source.rows('large', '*', 'id')).toEqual([
    { card: '4111', id: 1, tags: null },
    { card: null, id: 2.5, tags: ['x'] },
  ]);
  expect(await source.rows('large_rejects', 'line, text')).toEqual([{ line: 2, text: null }]);
  expect(logs().match(/Executor: Finished task/g)).toHaveLength(4);
  expect(logs()).not.toContain('CANARY');
});
