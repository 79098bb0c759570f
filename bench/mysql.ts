import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { startMySqlIn } from '../demo/mysql-server.js';
import { cacheFolder } from '../infra/run/local/toolchain/cache.js';
import { Contest } from './contest.js';
import { pythonPeer } from './peers.js';

/** MySQL into Parquet, which lakeplan reads through JDBC. The table has the columns of PostgreSQL's. */
export async function benchMySql(rows: number): Promise<string> {
  const folder = join(cacheFolder(), 'servers', 'mysql-server-8.4.2');
  if (!existsSync(folder)) return 'Skipped: MySQL 8.4 is not installed. `.ci/run` installs it.';
  const server = await startMySqlIn(folder, ['--innodb-buffer-pool-size=1G', '--innodb-redo-log-capacity=1G']);
  try {
    const client = await server.connect();
    const noise = (salt: number, range: number): string => `(crc32(n * 7 + ${salt}) % ${range})`;
    await client.query(`CREATE DATABASE shop; USE shop; SET cte_max_recursion_depth = ${rows};
      CREATE TABLE t (id bigint PRIMARY KEY, customer_id int, quantity smallint, amount decimal(12, 2),
        status varchar(10), ship_date date, ordered_at datetime, gift boolean, score double, note varchar(80));
      INSERT INTO t WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < ${rows})
      SELECT n, ${noise(0, 2 ** 20)}, ${noise(1, 64)}, ${noise(2, 2 ** 23)} * 0.01,
        elt(${noise(3, 4)} + 1, 'new', 'paid', 'shipped', 'returned'), '2020-01-01' + INTERVAL ${noise(4, 2048)} DAY,
        '2020-01-01' + INTERVAL ${noise(5, 2 ** 27)} SECOND, n % 7 = 0, crc32(n) / 1e6,
        IF(n % 10 <> 0, concat_ws(' ', md5(n), md5(-n)), NULL) FROM numbers;
      ANALYZE TABLE t`);
    const { login, port } = server;
    const contest = new Contest({
      jdbcUrl: `jdbc:mysql://127.0.0.1:${port}/shop`,
      login,
      first: async (sql) => ((await client.query({ sql, rowsAsArray: true }))[0] as unknown[][])[0]?.map(String) ?? [],
      watch: (work) => work(),
    });
    const url = `mysql://${login.username}:${login.password}@127.0.0.1:${port}/shop`;
    const own = (output: string) => contest.lakeplanInto(output, { from: 't', read: { connections: 2 } });
    const peer = (output: string) => pythonPeer(['connectorx', url, 'shop.t', `${rows}`, output]);
    const contestants = [
      { name: `lakeplan, ${rows.toLocaleString('en-US')} rows`, tables: ['t'], command: own },
      { name: 'ConnectorX', tables: ['t'], command: peer },
    ];
    return await contest.table(contestants, rows).finally(() => client.end());
  } finally {
    await server.stop();
  }
}
