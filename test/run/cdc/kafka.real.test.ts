import { afterAll, afterEach, beforeAll, expect, test, vi } from 'vitest';
import { streamLag } from '../../../infra/run/cdc/lag.js';
import { runAdHocJob } from '../../../infra/run/local/ad-hoc-job.js';
import { startLakeplan } from '../../support/cli.js';
import { aCertificate, startKafka } from '../../support/kafka.js';
import { needs, onPath } from '../../support/needs.js';
import { aFolder } from '../../support/repository.js';
import { localRunOf } from '../../support/spark.js';
import { aStream, aTable, change, tableOf } from './stream.js';

needs('openssl', onPath('openssl'));

let kafka: Awaited<ReturnType<typeof startKafka>>;

beforeAll(async () => {
  if (onPath('openssl')) kafka = await startKafka();
});
afterAll(() => kafka?.stop());
afterEach(() => vi.unstubAllEnvs());

const PARTITIONS = 3;
const PATIENCE = { timeout: 300_000, interval: 200 };
const inserts = (from: number, to: number) =>
  Array.from({ length: to - from }, (_, index) => change('people', 'insert', 1, { id: from + index, team: 7 }));

async function aTopic(topic: string, plan = {}) {
  await kafka.create(topic, PARTITIONS);
  return aStream({ tables: [aTable('people', { topic })], ...plan }, { changes: { url: kafka.url() } });
}

function secured(listener, login: object | undefined, pem: object) {
  vi.stubEnv('KAFKA_LOGIN', JSON.stringify(login ?? {}));
  vi.stubEnv('KAFKA_TLS', JSON.stringify(pem));
  const tls = { mode: 'verify-full', secret: 'env:KAFKA_TLS' };
  return { changes: { url: kafka.url(listener), secret: login && 'env:KAFKA_LOGIN', tls } };
}

test('partitions are read once each, over TLS with SCRAM and at a limited rate, and a report passes through a topic to another plan', async () => {
  const columns = { id: 'people.id', team: 'teams.name' };
  const stream = await aTopic('hr', {
    tables: [aTable('people'), aTable('teams')],
    reports: [
      { name: 'staff', from: 'people', joins: [{ table: 'teams', match: { team: 'id' } }], columns, topic: 'staff' },
    ],
  });
  stream.reconnect({ changes: { ...secured('scram', kafka.login, { ca: kafka.ca }).changes, maxRowsPerSecond: 6 } });
  await kafka.send(
    'hr',
    [...inserts(0, 4), change('teams', 'load', 0, { id: 7, name: 'red' }), null, Buffer.from([0xff])],
    PARTITIONS,
  );
  expect(tableOf(await stream.run(), 'people')).toMatchObject({ sourceRows: 6, lakeRows: 4, rejectedRows: 2 });
  const positions =
    'SELECT kafka_partition, kafka_offset::int, kafka_timestamp IS NOT NULL FROM history.people ORDER BY id';
  expect(await stream.rows(positions)).toEqual([
    [0, 0, true],
    [1, 0, true],
    [2, 0, true],
    [0, 1, true],
  ]);
  // The seventh message had to wait for a second batch.
  expect(await stream.rows('SELECT count(DISTINCT xmin::text)::int FROM history.people_rejects')).toEqual([[2]]);

  await kafka.send(
    'hr',
    [change('teams', 'update', 5, { id: 7, name: 'blue' }), change('people', 'delete', 2, { id: 0 })],
    2,
  );
  const local = localRunOf(stream.root, 'hr');
  expect(await streamLag(local.deployment, local.platform.store, (tasks) => runAdHocJob(local, tasks))).toEqual([
    'lag: 2 messages in hr now',
  ]);
  expect(tableOf(await stream.run(), 'people')).toMatchObject({ sourceRows: 1, notes: [] });

  stream.edit({ tables: [{ from: 'history.staff', name: 'copy', topic: 'staff', key: ['id'] }] }, 'consumer');
  await stream.run('consumer');
  expect(await stream.rows('SELECT id::int, team FROM history.copy_current ORDER BY 1')).toEqual(
    [1, 2, 3].map((id) => [id, 'blue']),
  );
});

test('a client certificate lets in; a wrong password or an unknown authority says what to check', async () => {
  const stream = await aTopic('guarded');
  await kafka.send('guarded', inserts(0, 1));
  stream.reconnect(secured('scram', { ...kafka.login, password: 'CANARY-41' }, { ca: kafka.ca }));
  const refused = await stream.attempt();
  expect(refused.tables[0].error).toContain('"password"');
  expect(JSON.stringify(refused)).not.toContain('CANARY');
  stream.reconnect(secured('scram', kafka.login, { ca: (await aCertificate(aFolder(), 'other')).cert }));
  expect((await stream.attempt()).tables[0].error).toContain('`tls`');
  stream.reconnect(secured('mutual', undefined, { ca: kafka.ca, ...kafka.client }));
  expect(tableOf(await stream.run(), 'people').lakeRows).toBe(1);
});

test('deleted offsets are an error until a restart accepts the gap, and so is a topic that was made again', async () => {
  const stream = await aTopic('short');
  await kafka.send('short', inserts(0, 1));
  await stream.run();
  await kafka.send('short', inserts(1, 4));
  await kafka.admin.fetchTopicMetadata({ topics: ['short'] });
  await kafka.admin.deleteTopicRecords({ topic: 'short', partitions: [{ partition: 0, offset: '3' }] });
  expect((await stream.attempt()).tables[0].error).toMatch(
    /deleted offsets 1 to 2 of topic short, partition 0.*--restart/,
  );
  expect((await stream.run('hr', { restart: true })).warnings).toEqual([expect.stringContaining('deleted the oldest')]);
  expect(await stream.rows('SELECT id::int FROM history.people ORDER BY 1')).toEqual([[0], [3]]);

  await kafka.admin.deleteTopics({ topics: ['short'] });
  await expect.poll(() => kafka.create('short', PARTITIONS), PATIENCE).toBe(true);
  await kafka.send('short', inserts(4, 9));
  expect((await stream.attempt()).tables[0].error).toMatch(/short was replaced.*--restart/);
});

test('outgoing messages that the broker refuses wait, and go out with the next run', async () => {
  const tight = (value: string) => [{ name: 'max.message.bytes', value }];
  await kafka.admin.createTopics({
    topics: [{ topic: 'tight', numPartitions: 1, configEntries: tight('100') }],
    waitForLeaders: false,
  });
  const stream = await aTopic('loud', { tables: [aTable('people', { topic: 'loud', publish: 'tight' })] });
  await kafka.send('loud', inserts(0, 1));
  expect((await stream.attempt()).tables[0].error).toContain('max.message.bytes');
  await kafka.admin.alterConfigs({
    validateOnly: false,
    resources: [{ type: 2, name: 'tight', configEntries: tight('100000') }],
  });
  await stream.run();
  expect(await kafka.admin.fetchTopicOffsets('tight')).toMatchObject([{ high: '1' }]);
});

test('a continuous plan follows its topic, and kill -9 in the middle of a batch loses and repeats nothing', async () => {
  const plan = {
    tables: [aTable('people', { topic: 'live' })],
    reports: [{ name: 'ids', from: 'people', columns: { id: 'people.id' } }],
  };
  const stream = await aTopic('live', { ...plan, schedule: 'continuous' });
  const count = async (rows: string) =>
    (await stream.rows(`SELECT count(*)::int FROM ${rows}`).catch(() => [[0]]))[0][0];
  const { child, ended } = startLakeplan(stream.root, ['run', 'hr']);
  const blocker = await stream.database.server.connect(stream.database.name);
  try {
    await kafka.send('live', inserts(0, 10), PARTITIONS);
    await expect.poll(() => count('history.ids'), PATIENCE).toBe(10);
    // The next batch writes the table's versions, and then waits for the report's table.
    await blocker.query('BEGIN; LOCK history.ids');
    await kafka.send('live', inserts(10, 30), PARTITIONS);
    await expect
      .poll(() => count(`pg_locks WHERE NOT granted AND relation = 'history.ids'::regclass`), PATIENCE)
      .toBe(1);
  } finally {
    child.kill('SIGKILL');
    await ended;
  }
  await expect
    .poll(
      () => count(`pg_stat_activity WHERE datname = current_database() AND application_name ~ 'lakeplan'`),
      PATIENCE,
    )
    .toBe(0);
  await blocker.end();
  expect(await count('history.people')).toBe(10);

  stream.edit(plan);
  expect(tableOf(await stream.run(), 'people')).toMatchObject({ sourceRows: 30, lakeRows: 30 });
  expect([await count('history.people'), await count('history.ids')]).toEqual([30, 30]);
});
