import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startPostgres } from '../../../demo/postgres-server.js';
import { extracted } from '../../support/loaded-tables.js';
import { needsMariaDb, startMariaDb } from '../../support/mariadb.js';
import { needs, onPath } from '../../support/needs.js';
import { aFolder, writeFiles } from '../../support/repository.js';
import { shared } from '../../support/shared.js';
import { anAuthority } from './certificates.js';

needs('OpenSSL', onPath('openssl'));

const authority = shared('authority', anAuthority);

function connecting(
  url: string,
  mode: string,
  pems: object,
  tables: object[] = [{ name: 'one', query: 'SELECT 1 AS n' }],
) {
  process.env.TEST_TLS_LOGIN = JSON.stringify({ username: 'reader' });
  process.env.TEST_TLS = JSON.stringify(pems);
  return extracted({ url, secret: 'env:TEST_TLS_LOGIN', tls: { mode, secret: 'env:TEST_TLS' } }, tables);
}

describe.runIf(onPath('openssl'))('a PostgreSQL that demands a client certificate', () => {
  let server: Awaited<ReturnType<typeof startPostgres>>;
  let url: string;

  beforeAll(async () => {
    const { cert, key } = authority().issue('server');
    server = await startPostgres({
      settings: { ssl: 'on', ssl_ca_file: 'ca.crt' },
      files: {
        'ca.crt': authority().ca,
        'server.crt': cert,
        'server.key': key,
        'pg_hba.conf': 'host all postgres 127.0.0.1/32 scram-sha-256\nhostssl all reader 127.0.0.1/32 cert\n',
      },
    });
    url = `jdbc:postgresql://127.0.0.1:${server.port}/postgres`;
    const client = await server.connect();
    await client.query(`CREATE ROLE reader LOGIN; CREATE TABLE t (id int PRIMARY KEY);
      INSERT INTO t SELECT generate_series(1, 100); GRANT SELECT ON t TO reader`);
    await client.end();
  });
  afterAll(() => server.stop());

  test('every reader presents it', async () => {
    const { cert, key } = authority().issue('reader');
    const read = { connections: 3 };
    const tables = [
      { from: 't', read },
      { from: 't', name: 'by_jdbc', read, types: { id: 'double' } },
    ];
    const run = await connecting(url, 'verify-full', { ca: authority().ca, cert, key }, tables);
    expect(Object.fromEntries(run.report.tables.map(({ reader, lakeRows }) => [reader.name, lakeRows]))).toEqual({
      columnar: 100,
      jdbc: 100,
    });
  });

  test.each(['rsa', 'ec'] as const)(
    'an %s key in the older form will do, even with its line ends lost',
    async (kind) => {
      const { cert, olderKey } = authority().issue('reader', kind);
      const run = await connecting(url, 'verify-ca', { ca: authority().ca, cert, key: olderKey.replaceAll('\n', ' ') });
      expect(run.outcomes).toEqual({ one: 'SUCCESS' });
    },
  );

  test('a server that another authority has signed is refused', async () => {
    const { cert, key } = authority().issue('reader');
    const { report } = await connecting(url, 'verify-full', { ca: anAuthority().ca, cert, key });
    expect(report.status).toBe('FAILURE');
    expect(JSON.stringify(report)).toContain("Check the connection's `tls`");
    expect(report.orders).toBe(1);
  });

  test('without the certificate, the error says what the server wants', async () => {
    const { report } = await connecting(url, 'verify-full', { ca: authority().ca });
    expect(JSON.stringify(report)).toMatch(/requires a valid client certificate.*`tls`/);
  });

  test('a damaged key is named and not repeated', async () => {
    const { cert } = authority().issue('reader');
    const key = '-----BEGIN PRIVATE KEY-----\nCANARY41\n-----END PRIVATE KEY-----';
    const said = JSON.stringify((await connecting(url, 'require', { cert, key })).report);
    expect(said).toMatch(/`tls` secret .*key.* is damaged/);
    expect(said).not.toContain('CANARY41');
  });
});

describe('a MariaDB that demands a client certificate', () => {
  needsMariaDb();

  test('is read with the same kind of secret', async ({ onTestFinished }) => {
    const own = authority().issue('server');
    const folder = writeFiles(aFolder(), { ca: authority().ca, cert: own.cert, key: own.key });
    const server = await startMariaDb(['ca', 'cert', 'key'].map((file) => `--ssl-${file}=${join(folder, file)}`));
    onTestFinished(server.stop);
    const client = await server.connect();
    await client.query('CREATE USER reader REQUIRE X509');
    await client.end();
    const { cert, key } = authority().issue('reader');
    const run = await connecting(`jdbc:mysql://127.0.0.1:${server.port}/`, 'verify-full', {
      ca: authority().ca,
      cert,
      key,
    });
    expect(run.outcomes).toEqual({ one: 'SUCCESS' });
  });
});
