import { rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Contest, type Contestant, type Result } from './contest.js';
import { folderWith, inTurns, markdownTable, ratio } from './measure.js';
import { pythonPeer, sparkPeer } from './peers.js';
import { SHAPES, SMALL_TABLE_ROWS, SMALL_TABLES, type Source } from './source.js';

const TWO_READERS = { read: { connections: 2 } };
const PEER_NAMES = { connectorx: 'ConnectorX', adbc: 'ADBC', duckdb: 'DuckDB', dlt: 'dlt', copy: '`COPY` to nowhere' };

/** Reading PostgreSQL into Parquet, beside the peers. */
export class ExtractBench {
  private readonly contest: Contest;

  constructor(
    private readonly source: Source,
    private readonly rows: number,
  ) {
    this.contest = new Contest(source);
  }

  async uniform(): Promise<string> {
    await this.source.createTable('uniform', this.rows);
    const peer = (name: keyof typeof PEER_NAMES, limit?: number): Contestant =>
      this.python(name, 'uniform', this.rows, limit);
    const peers = [peer('connectorx', 1), peer('duckdb', 1.75), peer('adbc'), { ...peer('copy'), tables: [] }];
    return this.contest.table([this.own('lakeplan', 'uniform'), ...peers], this.rows);
  }

  async skewed(): Promise<string> {
    await this.source.createTable('uniform', this.rows);
    // The last 1% of the keys lie far away, so even strides give one reader nearly all rows.
    const id = `n::bigint * CASE WHEN n > ${this.rows * 0.99} THEN 1000 ELSE 1 END`;
    await this.source.createTable('skewed', this.rows, { id });
    const uniform = { ...this.own('uniform keys', 'uniform'), limit: 1.2 };
    return this.contest.table([this.own('skewed keys', 'skewed'), uniform], this.rows);
  }

  async small(): Promise<string> {
    const tables = await this.source.createSmallTables();
    const own = (output: string) => this.contest.lakeplanInto(output, { from: 'small.*' });
    const peers = (['dlt', 'adbc', 'duckdb'] as const).map((name) => ({
      name: PEER_NAMES[name],
      tables,
      limit: name === 'dlt' ? 0.33 : undefined,
      command: (output: string) => pythonPeer([name, this.source.url, 'small.*', `${SMALL_TABLES}`, output]),
    }));
    return this.contest.table([{ name: 'lakeplan', tables, command: own }, ...peers], SMALL_TABLES * SMALL_TABLE_ROWS);
  }

  async shape(name: keyof typeof SHAPES): Promise<string> {
    const rows = this.rows / SHAPES[name].timesFewerRows;
    await this.source.createTable(name, rows, { more: SHAPES[name].columns });
    const peers = (['connectorx', 'duckdb'] as const).map((peer) => this.python(peer, name, rows));
    return this.contest.table([this.own(`lakeplan, ${rows.toLocaleString('en-US')} rows`, name), ...peers], rows);
  }

  /** What a setting costs, and what the same work takes row by row. */
  async settings(): Promise<string> {
    const rows = this.rows / 10;
    await this.source.createTable('tenth', rows);
    const spark = (name: string, recipe: string): Contestant => ({
      name,
      tables: ['tenth'],
      command: (output) => sparkPeer([recipe, this.source.url, 'tenth', output]),
    });
    const contestants = [
      this.own(`lakeplan, ${rows.toLocaleString('en-US')} rows`, 'tenth'),
      this.own('with a `hash` mask', 'tenth', { mask: { note: 'hash' } }),
      this.own('with `verify: values`', 'tenth', { verify: 'values' }),
      this.own('with `reader: jdbc`', 'tenth', {}, { reader: 'jdbc' }),
      spark('tuned Spark', 'tuned'),
      spark('the usual recipe', 'usual'),
      this.python('dlt', 'tenth', rows),
    ];
    return this.contest.table(contestants, rows);
  }

  async memory(): Promise<string> {
    const sizes = Object.entries({ tenth: this.rows / 10, uniform: this.rows });
    for (const [name, rows] of sizes) await this.source.createTable(name, rows);
    const peaks = (await this.contest.medians(sizes.map(([name]) => this.own(name, name)))).map((r) => r.peakMegabytes);
    const lines = peaks.map((peak, place) => [
      sizes[place]?.[1].toLocaleString('en-US') ?? '',
      `${Math.round(peak)} MB`,
      place === 0 ? '' : ratio(peak / (peaks[0] ?? 1), 1.5),
    ]);
    return markdownTable(['rows', 'peak memory', 'ratio'], lines);
  }

  async incremental(): Promise<string> {
    const { client } = this.source;
    const more = `, '2020-01-01'::timestamp + make_interval(secs => n) AS updated_at`;
    await this.source.createTable('changing', this.rows, { more });
    await client.query('CREATE INDEX ON changing (updated_at)');
    const entry = { from: 'public.changing', ...TWO_READERS, incremental: { cursor: 'updated_at', key: ['id'] } };
    const output = join(folderWith(), 'output');
    const command = this.contest.lakeplanInto(output, entry);
    const after = (change: () => unknown) => async (): Promise<Result> => {
      await change();
      const result = await this.contest.run(command);
      await this.contest.checkAnew(output, 'changing');
      return result;
    };
    const [full, increment] = await inTurns([
      after(() => rmSync(dirname(output), { recursive: true, force: true })),
      after(async () => {
        const changes = `amount = amount + 1, updated_at = updated_at + interval '1 year'`;
        await client.query(`UPDATE changing SET ${changes} WHERE id > ${this.rows * 0.99}`);
        await client.query('VACUUM ANALYZE changing');
      }),
    ]);
    const line = (name: string, result?: Result, limit?: number): string[] => [
      name,
      `${result?.seconds.toFixed(1)} s`,
      `${((100 * (result?.rowsRead ?? 0)) / this.rows).toFixed(1)}%`,
      limit ? ratio((result?.seconds ?? 0) / (full?.seconds ?? 1), limit) : '',
    ];
    const lines = [line('the full load', full), line('after the newest 1% changed', increment, 0.33)];
    return markdownTable(['', 'time', 'rows read', 'this time / the full load'], lines);
  }

  private own(name: string, table: string, settings: object = {}, connection: object = {}): Contestant {
    const entry = { from: `public.${table}`, ...TWO_READERS, ...settings };
    return { name, tables: [table], command: (output) => this.contest.lakeplanInto(output, entry, connection) };
  }

  private python(peer: keyof typeof PEER_NAMES, table: string, rows: number, limit?: number): Contestant {
    const command = (output: string) => pythonPeer([peer, this.source.url, `public.${table}`, `${rows}`, output]);
    return { name: PEER_NAMES[peer], tables: [table], limit, command };
  }
}
