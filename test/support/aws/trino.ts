// Trino, the engine on which Athena is built, reading moto's Glue catalog and S3.
import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { freePort, startTethered } from '../../../demo/tethered.js';
import { condaFolder, needsCondaPackage } from '../conda.js';
import { sharedMoto } from '../moto.js';
import { aFolder, writeFiles } from '../repository.js';
import { shared } from '../shared.js';

const SPEC = 'trino-server=434';

export const hasTrino = () => existsSync(join(condaFolder(SPEC), 'bin'));
export const needsTrino = () => needsCondaPackage(SPEC);

const properties = (settings: object) =>
  Object.entries(settings)
    .map(([key, value]) => `${key}=${value}\n`)
    .join('');

export async function startTrino({ endpoint, region }: { endpoint: string; region: string }) {
  const [folder, port, home] = [aFolder(), await freePort(), join(condaFolder(SPEC), 'opt/trino-server')];
  const address = `http://127.0.0.1:${port}`;
  const aws = {
    'hive.metastore.glue.region': region,
    'hive.metastore.glue.endpoint-url': endpoint,
    'hive.metastore.glue.aws-access-key': 'testing',
    'hive.metastore.glue.aws-secret-key': 'testing',
    'hive.s3.region': region,
    'hive.s3.endpoint': endpoint,
    'hive.s3.path-style-access': true,
    'hive.s3.aws-access-key': 'testing',
    'hive.s3.aws-secret-key': 'testing',
  };
  writeFiles(folder, {
    'config.properties': properties({
      'http-server.http.port': port,
      'discovery.uri': address,
      'plugin.dir': join(folder, 'plugin'),
      'node.environment': 'test',
      'node.bind-ip': '127.0.0.1',
      'node.internal-address': '127.0.0.1',
      'catalog.config-dir': join(folder, 'catalog'),
      'web-ui.enabled': false,
    }),
    'catalog/iceberg.properties': properties({ 'connector.name': 'iceberg', 'iceberg.catalog.type': 'glue', ...aws }),
    // As in Athena, one catalog has both kinds of table.
    'catalog/hive.properties': properties({
      'connector.name': 'hive',
      'hive.iceberg-catalog-name': 'iceberg',
      'hive.metastore': 'glue',
      'hive.metastore.glue.partitions-segments': 1,
      'hive.recursive-directories': true,
      'hive.parquet.time-zone': 'UTC',
      ...aws,
    }),
  });
  mkdirSync(join(folder, 'plugin'));
  for (const name of ['hive', 'iceberg']) symlinkSync(join(home, 'plugin', name), join(folder, 'plugin', name));

  async function execute(sql: string) {
    const headers = { 'X-Trino-User': 'test', 'X-Trino-Catalog': 'hive', 'X-Trino-Time-Zone': 'UTC' };
    const result = { columns: [] as { name: string; type: string }[], rows: [] as unknown[][] };
    let answer = await fetch(`${address}/v1/statement`, {
      method: 'POST',
      // Without it, every timestamp would come in milliseconds.
      headers: { ...headers, 'X-Trino-Client-Capabilities': 'PARAMETRIC_DATETIME' },
      body: sql,
    });
    for (;;) {
      const { error, columns = result.columns, data = [], nextUri } = await answer.json();
      if (error) throw new Error(`${error.message}\nin ${sql}`);
      result.columns = columns;
      result.rows.push(...data);
      if (!nextUri) return result;
      answer = await fetch(nextUri, { headers });
    }
  }

  const java = [join(condaFolder(SPEC), 'bin/java'), '-Xmx1G', '-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC'];
  const settings = ['-Djdk.attach.allowAttachSelf=true', '-Duser.timezone=UTC', '-Dconfig=config.properties'];
  const stop = await startTethered({
    command: [...java, ...settings, '-cp', join(home, 'lib/*'), 'io.trino.server.TrinoServer'],
    folder,
    stopSignal: 'KILL',
    patienceSeconds: 400,
    probe: () => execute('SELECT 1'),
    options: { cwd: folder, env: { ...process.env, AWS_EC2_METADATA_DISABLED: 'true' } },
  });
  return { execute, query: async (sql: string) => (await execute(sql)).rows, stop };
}

export const sharedTrino = shared('trino', async () => startTrino(await sharedMoto()));
