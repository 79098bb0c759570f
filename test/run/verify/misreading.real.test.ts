import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { extracted } from '../../support/loaded-tables.js';
import { aPostgresDatabase } from '../../support/postgres.js';
import { runPlan } from '../../support/spark.js';

/** Stands for a driver with a fault: whenever the server says `Graz`, it hears `Gras`. */
async function aMishearingRelay(port: number) {
  const relay = createServer((client) => {
    const server = connect(port, '127.0.0.1');
    for (const socket of [client, server]) socket.on('error', () => {});
    client.pipe(server);
    server.on('data', (bytes) => client.write(bytes.toString('latin1').replaceAll('Graz', 'Gras'), 'latin1'));
    server.on('close', () => client.end());
  }).listen(0, '127.0.0.1');
  await once(relay, 'listening');
  onTestFinished(() => void relay.close());
  return (relay.address() as AddressInfo).port;
}

test('a value that is misread each time does not pass for equal, nor its row for deleted', async () => {
  const database = await aPostgresDatabase(`CREATE TABLE t (id int PRIMARY KEY, city text);
    INSERT INTO t VALUES (1, 'Graz'), (2, 'Oslo')`);
  const { port } = database.server;
  const url = database.connection.url.replace(`:${port}/`, `:${await aMishearingRelay(port)}/`);
  const connection = { ...database.connection, url: `${url}?sslmode=disable` };
  const run = await extracted(connection, [
    { from: 't' },
    { from: 't', name: 'proved', verify: 'values' },
    { from: 't', name: 'masked', verify: 'values', mask: { city: 'last4' } },
  ]);
  const refused = expect.stringMatching(/not published.*id = 1 in city/);
  expect(run.outcomes).toMatchObject({ t: 'SUCCESS', proved: refused, masked: refused });
  expect((await run.verify()).t).toMatchObject({
    ok: false,
    differences: [
      { key: { id: '1' }, source: { city: expect.stringContaining('fingerprint') }, lake: { city: 'Gras' } },
    ],
  });

  const keyed = await extracted(connection, [
    { from: 't', incremental: { cursor: 'id', key: ['city'], deletes: true } },
  ]);
  const { tables } = await runPlan(keyed.root, 'shop');
  expect(tables[0].error).toMatch(/column "city".*not the one that the server has fingerprinted/);
  expect(await keyed.values('t', 'id')).toEqual([1, 2]);
});
