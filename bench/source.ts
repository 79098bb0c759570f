// The benchmark's PostgreSQL: its generated tables, and what it saw of a reader.
import { setTimeout } from 'node:timers/promises';
import type pg from 'pg';
import { type PostgresServer, startPostgres } from '../demo/postgres-server.js';

export const SMALL_TABLES = 200;
export const SMALL_TABLE_ROWS = 1000;

/** Ten columns of ordinary types, about 150 bytes a row, each value derived from the row's number `n`. */
function rowsOf(id: string, more: string, first: number, last: number): string {
  const noise = (salt: number, range: number): string => `(hashint4(n * 7 + ${salt}) & ${range - 1})`;
  return `SELECT (${id})::bigint AS id, ${noise(0, 2 ** 20)} AS customer_id, ${noise(1, 64)}::smallint AS quantity,
    (${noise(2, 2 ** 23)} * 0.01)::numeric(12, 2) AS amount,
    ('{new,paid,shipped,returned}'::text[])[${noise(3, 4)} + 1] AS status,
    '2020-01-01'::date + ${noise(4, 2048)} AS ship_date,
    '2020-01-01'::timestamp + make_interval(secs => ${noise(5, 2 ** 27)}) AS ordered_at,
    n % 7 = 0 AS gift, hashint4(n * 7 + 6)::float8 / 1000000 AS score,
    CASE WHEN n % 10 <> 0 THEN concat_ws(' ', md5(n::text), md5((-n)::text)) END AS note${more}
    FROM generate_series(${first}, ${last}) AS n`;
}

const WIDE_KINDS = ['#', '#::bigint * n', '(# * 0.01)::numeric(12, 2)', `'code ' || (# & 63)`, '# / 7.0::float8'];

/** Tables with further columns. */
export const SHAPES = {
  wide: {
    timesFewerRows: 40,
    columns: Array.from({ length: 190 }, (_, place) => {
      const value = WIDE_KINDS[place % WIDE_KINDS.length]?.replace('#', `(hashint4(n * 211 + ${place}) >> 8)`);
      return `, ${value} AS c${place}`;
    }).join(''),
  },
  texts: {
    timesFewerRows: 40,
    columns: `, (SELECT string_agg(md5((n * 64 + word)::text), ' ') FROM generate_series(1, 20 + n % 40) word) AS body`,
  },
};

export interface SourceLoad {
  readonly peakConnections: number;
  /** Rows that scans of tables and of indexes returned, by the server's own statistics. */
  readonly rowsRead: number;
}

export class Source {
  private readonly made = new Set<string>();

  private constructor(
    readonly server: PostgresServer,
    readonly client: pg.Client,
  ) {}

  static async start(): Promise<Source> {
    const server = await startPostgres({ settings: { autovacuum: 'off', max_wal_size: '8GB' } });
    return new Source(server, await server.connect());
  }

  get jdbcUrl(): string {
    return `jdbc:postgresql://127.0.0.1:${this.server.port}/postgres`;
  }

  get login(): object {
    return this.server.login;
  }

  get url(): string {
    const { login, port } = this.server;
    return `postgresql://${login.username}:${login.password}@127.0.0.1:${port}/postgres`;
  }

  /** Once for each name. `id` is the key of row `n`, and `more` continues its select list. */
  async createTable(name: string, rows: number, { id = 'n', more = '', first = 1 } = {}): Promise<void> {
    if (this.made.has(name)) return;
    this.made.add(name);
    await this.client.query(`CREATE TABLE ${name} AS ${rowsOf(id, more, first, first + rows - 1)}`);
    await this.client.query(`ALTER TABLE ${name} ADD PRIMARY KEY (id)`);
    await this.client.query(`VACUUM (FREEZE, ANALYZE) ${name}`);
  }

  async createSmallTables(): Promise<string[]> {
    await this.client.query('CREATE SCHEMA small');
    const names = Array.from({ length: SMALL_TABLES }, (_, number) => `small.t${number}`);
    for (const [number, name] of names.entries()) {
      await this.createTable(name, SMALL_TABLE_ROWS, { first: number * SMALL_TABLE_ROWS + 1 });
    }
    return names;
  }

  async first(sql: string): Promise<string[]> {
    return (await this.client.query({ text: sql, rowMode: 'array' })).rows[0] ?? [];
  }

  async watch<T extends object>(work: () => Promise<T>): Promise<T & SourceLoad> {
    const before = await this.rowsRead();
    let peakConnections = 0;
    const working = work();
    const ended = working.then(() => true);
    while (!(await Promise.race([ended, setTimeout(100, false)]))) {
      const others = `SELECT count(*) FROM pg_stat_activity WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()`;
      peakConnections = Math.max(peakConnections, await this.number(others));
    }
    const after = await this.rowsRead();
    return {
      ...(await working),
      peakConnections,
      rowsRead: after - before,
    };
  }

  private async rowsRead(): Promise<number> {
    // A session hands in its statistics as it ends.
    await this.client.query('SELECT pg_stat_force_next_flush()');
    await setTimeout(200);
    const total = (column: string, view: string): Promise<number> =>
      this.number(`SELECT coalesce(sum(${column}), 0) FROM ${view}`);
    return (await total('seq_tup_read', 'pg_stat_user_tables')) + (await total('idx_tup_read', 'pg_stat_user_indexes'));
  }

  private async number(sql: string): Promise<number> {
    return Number((await this.first(sql))[0]);
  }
}
