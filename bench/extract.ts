import { rmSync } from 'node:fs';
import { join } from 'node:path';
import {
  type Command,
  checkComplete,
  folderWith,
  lakeplan,
  type Measured,
  markdownTable,
  measure,
  ratio,
} from './measure.js';
import { pythonPeer, sparkPeer } from './peers.js';
import { SMALL_TABLE_ROWS, SMALL_TABLES, type Source, type SourceLoad } from './source.js';

const AGGREGATES = 'count(*), sum(id), sum(amount)::decimal(38, 2), count(note)';

interface Peer {
  readonly name: string;
  readonly command: (output: string) => Promise<Command>;
  /** lakeplan's time may be at most this multiple of the peer's. */
  readonly limit?: number;
  readonly writesNothing?: boolean;
}

type Result = Measured & SourceLoad;

/** Reading PostgreSQL into Parquet, beside the peers. */
export class ExtractBench {
  private readonly made = new Set<string>();

  constructor(
    private readonly source: Source,
    private readonly rows: number,
  ) {}

  async uniform(): Promise<string> {
    await this.table('uniform', this.rows);
    return this.compare(
      { from: 'public.uniform', read: { connections: 2 } },
      ['uniform'],
      [
        this.spark('tuned Spark', 'tuned', 'uniform', 1.1),
        this.spark('the usual recipe', 'usual', 'uniform', 0.55),
        this.python('dlt', 'dlt', 'public.uniform', 0.5),
        this.python('ConnectorX', 'connectorx', 'public.uniform'),
        { ...this.python('`COPY` to nowhere', 'copy', 'public.uniform'), writesNothing: true },
      ],
    );
  }

  async skewed(): Promise<string> {
    // The last 1% of the keys lie far away, so even strides give one reader nearly all rows.
    await this.table('skewed', this.rows, `n::bigint * CASE WHEN n > ${this.rows * 0.99} THEN 1000 ELSE 1 END`);
    const peers = [this.spark('the usual recipe', 'usual', 'skewed', 0.55)];
    return this.compare({ from: 'public.skewed', read: { connections: 2 } }, ['skewed'], peers);
  }

  async small(): Promise<string> {
    await this.source.createSmallTables();
    const tables = Array.from({ length: SMALL_TABLES }, (_, number) => `small.t${number}`);
    const peers = [this.spark('tuned Spark', 'small', `${SMALL_TABLES}`, 1.25), this.python('dlt', 'dlt', 'small.*')];
    return this.compare({ from: 'small.*' }, tables, peers, SMALL_TABLES * SMALL_TABLE_ROWS);
  }

  async memory(): Promise<string> {
    const peaks: [rows: number, megabytes: number][] = [];
    for (const [name, rows] of [
      ['tenth', this.rows / 10],
      ['uniform', this.rows],
    ] as const) {
      await this.table(name, rows);
      const root = this.repository({ from: `public.${name}`, read: { connections: 2 } });
      peaks.push([rows, (await this.run(root, [name], { LAKEPLAN_MEMORY: '1g' })).peakMegabytes]);
    }
    const least = peaks[0]?.[1] ?? 1;
    const rows = peaks.map(([count, peak]) => [
      count.toLocaleString('en-US'),
      `${Math.round(peak)} MB`,
      ratio(peak / least, 1.5),
    ]);
    return markdownTable(['rows, with a 1 GB heap', 'peak memory', 'ratio'], rows);
  }

  async incremental(): Promise<string> {
    const rows = this.rows / 10;
    const { client } = this.source;
    await this.table('changing', rows);
    await client.query('CREATE INDEX ON changing (ordered_at)');
    const root = this.repository({ from: 'public.changing', incremental: { cursor: 'ordered_at', key: ['id'] } });
    const first = await this.run(root, ['changing']);
    await client.query(
      `UPDATE changing SET amount = amount + 1, ordered_at = ordered_at + interval '10 years' WHERE id % 100 = 0`,
    );
    await client.query('VACUUM ANALYZE changing');
    const second = await this.run(root, ['changing']);
    const row = (name: string, { seconds, rowsRead, rowsFetched }: Result): string[] => [
      name,
      `${seconds.toFixed(1)} s`,
      ...[rowsFetched, rowsRead - rowsFetched].map((read) => `${((100 * read) / rows).toFixed(1)}%`),
    ];
    const header = [
      `a table of ${rows.toLocaleString('en-US')} rows`,
      'time',
      'rows read from the table',
      'read from an index alone',
    ];
    return markdownTable(header, [row('first load', first), row('after 1% changed', second)]);
  }

  private async compare(
    entry: object,
    tables: readonly string[],
    peers: readonly Peer[],
    rows = this.rows,
  ): Promise<string> {
    const cells = ({ seconds, peakConnections, rowsRead }: Result): string[] => [
      `${seconds.toFixed(1)} s`,
      `${peakConnections}`,
      (rowsRead / rows).toFixed(2),
    ];
    const own = await this.run(this.repository(entry), tables);
    const expected = await this.expected(tables);
    const lines = [['lakeplan', ...cells(own), '']];
    for (const peer of peers) {
      const output = join(folderWith(), 'output');
      const command = await peer.command(output);
      const result = await this.source.watch(() => measure(command));
      if (!peer.writesNothing) await checkComplete(output, AGGREGATES, expected);
      rmSync(output, { recursive: true, force: true });
      lines.push([peer.name, ...cells(result), ratio(own.seconds / result.seconds, peer.limit)]);
    }
    return markdownTable(['', 'time', 'peak connections', 'reads of each row', "lakeplan's time / this"], lines);
  }

  private async run(root: string, tables: readonly string[], env: NodeJS.ProcessEnv = {}): Promise<Result> {
    const command = lakeplan(root, ['run', 'bench'], { ...env, LOGIN: JSON.stringify(this.source.server.login) });
    const result = await this.source.watch(() => measure(command));
    await checkComplete(join(root, 'lake', 'bench'), AGGREGATES, await this.expected(tables));
    return result;
  }

  private repository(entry: object): string {
    return folderWith({
      'plans/environments/local.yaml': {
        lake: 'lake',
        connections: { db: { url: this.source.jdbcUrl, secret: 'env:LOGIN' } },
      },
      'plans/bench.yaml': { kind: 'extract', source: 'db', target: { database: 'bench' }, tables: [entry] },
    });
  }

  private async expected(tables: readonly string[]): Promise<string[]> {
    const all = tables.map((table) => `SELECT * FROM ${table}`).join(' UNION ALL ');
    return (
      (await this.source.client.query({ text: `SELECT ${AGGREGATES} FROM (${all}) t`, rowMode: 'array' })).rows[0] ?? []
    );
  }

  private async table(name: string, rows: number, id?: string): Promise<void> {
    if (!this.made.has(name)) await this.source.createTable(name, rows, id);
    this.made.add(name);
  }

  private spark(name: string, recipe: string, table: string, limit: number): Peer {
    return { name, limit, command: (output) => sparkPeer([recipe, this.source.url, table, output]) };
  }

  private python(name: string, peer: string, table: string, limit?: number): Peer {
    return { name, limit, command: (output) => pythonPeer([peer, this.source.url, table, output]) };
  }
}
