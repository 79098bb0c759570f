import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { onTestFinished, vi } from 'vitest';
import { queryLake } from '../../../infra/run/lake/query/index.js';
import { type LakeTable, lakeTable } from '../../../infra/run/lake/table.js';
import { LIBRARIES } from '../../../infra/run/local/toolchain/libraries.js';
import { mavenJars } from '../../../infra/run/local/toolchain/maven.js';
import { sparkCommand } from '../../../infra/run/local/toolchain/spark.js';
import { openStore } from '../../../infra/run/store/index.js';
import { duck } from '../../support/duckdb.js';
import { sharedMoto } from '../../support/moto.js';
import { aFolder, writeFiles } from '../../support/repository.js';
import { shared } from '../../support/shared.js';

const server = shared('lake server', async () => {
  const libraries = [LIBRARIES.s3, LIBRARIES.iceberg, LIBRARIES.icebergOnS3];
  const jars = (await Promise.all(libraries.map((coordinates) => mavenJars(coordinates, () => {})))).flat();
  const { file, env, cwd } = await sparkCommand(jars, () => {});
  const child = spawn(file, [resolve('test/jobs/lake/lake_server.py')], {
    cwd,
    env: { ...env, ...(await sharedMoto()).env },
    stdio: ['pipe', 'pipe', process.env.LAKEPLAN_DEBUG ? 'inherit' : 'ignore'],
  });
  const answers = createInterface(child.stdout)[Symbol.asyncIterator]();
  return async (request) => {
    child.stdin.write(`${JSON.stringify(request)}\n`);
    return JSON.parse((await answers.next()).value);
  };
});

/** With the first, Spark writes and merges the files. With the second, Arrow and DuckDB do where they can. */
export const READERS = ['jdbc', 'columnar'];

/** A table in a new lake, with the lake's Python functions as its methods. */
export function aTable({
  lake = join(aFolder(), 'lake'),
  name = 'things',
  partitionBy = [] as string[],
  legacyParquet = false,
  format = 'parquet' as LakeTable['format'],
  reader = 'jdbc',
  ...target
} = {}) {
  const compression = ['csv', 'json'].includes(format) ? 'none' : 'snappy';
  const table = lakeTable(
    { lake },
    { database: 'db', format, compression, fileSizeBytes: 128 * 2 ** 20, ...target },
    name,
    { partitionBy: partitionBy.map(partitionKey), legacyParquet },
  );
  const folder = writeFiles(aFolder(), { 'order.json': {} });
  const connections = reader === 'jdbc' ? { source: { reader } } : {};
  const order = { run: 'first', lake, folder, connections, workspace: `${lake}/_lakeplan/work/plan` };
  const warnings: string[] = [];
  const attempt = async (call: string, args: unknown[], fault?: object) =>
    (await server())({ id: randomUUID(), order, call, arguments: args, fault });
  const call = async (name: string, ...args: unknown[]) => {
    const answer = await attempt(name, name === 'show' ? args : [table, ...args]);
    warnings.push(...answer.warnings);
    if (answer.error) throw new Error(answer.error);
    return answer.result;
  };
  const stage = (sql: string, id = 'all', partition: unknown = null) => call('stage', { sql }, id, partition);
  const files = () => filesUnder(table.location);
  return {
    table,
    order,
    warnings,
    attempt,
    call,
    stage,
    files,
    /** What `lakeplan query` finds. */
    query: async (sql = `FROM db.${name} ORDER BY ALL`) => (await queryLake(await storeOf(lake), lake, sql)).rows,
    load: async (sql: string) => call('replace_table', [await stage(sql)]),
    /** What DuckDB finds when it reads every file under the table's folder. */
    select: (columns = '*', rest = 'ORDER BY ALL') =>
      duck(
        `SELECT ${columns} FROM read_parquet([${files().map((path) => `'${join(table.location, path).replaceAll("'", "''")}'`)}],
           hive_partitioning = true, hive_types_autocast = false, union_by_name = true) ${rest}`,
      ),
  };
}

async function storeOf(lake: string) {
  if (!lake.startsWith('s3://')) return openStore();
  for (const [name, value] of Object.entries((await sharedMoto()).env)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
  return openStore();
}

export function filesUnder(folder: string) {
  if (!existsSync(folder)) return [];
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  return entries.map((entry) => relative(folder, join(entry.parentPath, entry.name))).sort();
}

function partitionKey(text: string) {
  const [, transform = 'identity', column = text] = /^(\w+)\((.*)\)$/.exec(text) ?? [];
  return { column, transform: transform as 'identity' };
}
