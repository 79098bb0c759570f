// Commands that do the same work, timed in turns, each checked for completeness.
import { rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import {
  type Command,
  checkComplete,
  folderWith,
  inTurns,
  lakeplan,
  type Measured,
  markdownTable,
  measure,
  ratio,
} from './measure.js';
import type { SourceLoad } from './source.js';

const AGGREGATES = 'count(*), sum(id), CAST(sum(amount) AS decimal(38, 2)), count(note)';

export interface Database {
  readonly jdbcUrl: string;
  readonly login: object;
  /** The first row of a query, as text. */
  first(sql: string): Promise<string[]>;
  watch<T extends object>(work: () => Promise<T>): Promise<T & Partial<SourceLoad>>;
}

export interface Contestant {
  readonly name: string;
  /** The source's tables that its files must hold. None: it writes nothing. */
  readonly tables: readonly string[];
  command(output: string): Promise<Command> | Command;
  /** The first contestant's time may be at most this multiple of this one's. */
  readonly limit?: number;
}

export type Result = Measured & Partial<SourceLoad>;

export class Contest {
  private readonly expected = new Map<string, string[]>();

  constructor(private readonly database: Database) {}

  /** `lakeplan run` with one entry of `tables`, whose database is the folder `output`. */
  lakeplanInto(output: string, entry: object, connection: object = {}): Command {
    const connections = { db: { url: this.database.jdbcUrl, secret: 'env:LOGIN', ...connection } };
    const root = folderWith({
      'plans/environments/local.yaml': { lake: dirname(output), maskKey: 'env:MASK_KEY', connections },
      'plans/bench.yaml': { kind: 'extract', source: 'db', target: { database: basename(output) }, tables: [entry] },
    });
    const env = {
      LOGIN: JSON.stringify(this.database.login),
      MASK_KEY: 'the key of the benchmark, which is no secret',
    };
    return lakeplan(root, ['run', 'bench'], env);
  }

  async table(contestants: readonly Contestant[], rows: number): Promise<string> {
    const results = await this.medians(contestants);
    const lines = results.map(({ seconds, peakMegabytes, peakConnections, rowsRead }, place) => [
      contestants[place]?.name ?? '',
      `${seconds.toFixed(1)} s`,
      `${Math.round(peakMegabytes)} MB`,
      peakConnections ?? '',
      rowsRead === undefined ? '' : (rowsRead / rows).toFixed(2),
      place === 0 ? '' : ratio((results[0]?.seconds ?? 0) / seconds, contestants[place]?.limit),
    ]);
    const header = ['', 'time', 'peak memory', 'peak connections', 'reads of each row', "the first's time / this"];
    return markdownTable(header, lines);
  }

  medians(contestants: readonly Contestant[]): Promise<Result[]> {
    return inTurns(
      contestants.map(({ command, tables }) => async () => {
        const output = join(folderWith(), 'output');
        const result = await this.run(await command(output));
        if (tables.length > 0) await checkComplete(output, AGGREGATES, await this.aggregatesOf(tables));
        rmSync(output, { recursive: true, force: true });
        return result;
      }),
    );
  }

  run(command: Command): Promise<Result> {
    return this.database.watch(() => measure(command));
  }

  /** For a table that has changed since it was last counted. */
  async checkAnew(output: string, table: string): Promise<void> {
    this.expected.delete(table);
    await checkComplete(output, AGGREGATES, await this.aggregatesOf([table]));
  }

  private async aggregatesOf(tables: readonly string[]): Promise<string[]> {
    const all = tables.map((table) => `SELECT id, amount, note FROM ${table}`).join(' UNION ALL ');
    const found = this.expected.get(`${tables}`) ?? (await this.database.first(`SELECT ${AGGREGATES} FROM (${all}) t`));
    this.expected.set(`${tables}`, found);
    return found;
  }
}
