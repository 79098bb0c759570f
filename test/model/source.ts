// The source: two tables named `orders`, what can happen to them, and each state that they have been in.
import type { Random } from './random.js';
import type { Row } from './rows.js';
import type { Session } from './servers.js';

const HOUR = 3_600_000;
const WIDER: Record<string, string> = { smallint: 'int', int: 'bigint', 'decimal(12,2)': 'decimal(16,4)' };
const LARGE_VALUES: Record<string, number> = {
  int: 40_000,
  bigint: 3_000_000_000,
  'decimal(12,2)': 2.75,
  'decimal(16,4)': 2.7525,
};

/** Starts each value of the column that plans mask. */
export const CLEAR = 'clear-value';
export const SCHEMAS = ['old', 'new'] as const;
export type Schema = (typeof SCHEMAS)[number];

export const SOURCE_CHANGES = {
  insert: 5,
  update: 5,
  delete: 3,
  purge: 2,
  'key case': 2,
  'cursor ahead': 2,
  'empty and go on': 1,
  'refill with the same rows': 2,
  'refill with new keys': 1,
  'refill from key 1': 2,
  recreate: 1,
  'add column': 2,
  'drop column': 1,
  'widen column': 2,
  'retype column': 1,
  'swap column': 1,
  'rewrite storage': 1,
};
export type SourceChange = keyof typeof SOURCE_CHANGES;

export interface SourceState {
  readonly schema: Schema;
  /** What led to it. */
  readonly change?: SourceChange;
  readonly columns: readonly string[];
  readonly rows: readonly Row[];
}

interface Change {
  readonly statements: readonly string[];
  /** `own`: it cannot run under a lock, and shows at once without one. Otherwise only DDL takes one. */
  readonly lock?: 'table' | 'own';
}

export class Source {
  readonly history: SourceState[] = [];
  /** For each column that was added, the last version that was written without it. */
  readonly addedAfter: Record<string, number> = {};
  private readonly tables = { old: { lastId: 0, qty: 'smallint' }, new: { lastId: 0, qty: 'smallint' } };
  private serial = 0;
  private clock = 0;

  /**
   * @param appendOnly rows never change, as a cursor on `id` demands.
   * @param touches an update sets `touched_at`, and leaves `updated_at`.
   */
  constructor(
    private readonly session: Session,
    private readonly appendOnly: boolean,
    private readonly touches = false,
  ) {}

  get now(): SourceState {
    return this.history.at(-1) as SourceState;
  }

  /** Leaves `old` as the table that changes. */
  async create(random: Random): Promise<void> {
    const { prefix, types } = this.session;
    for (const schema of SCHEMAS.toReversed()) {
      await this.session.run(`CREATE SCHEMA ${prefix}_${schema}`);
      await this.session.run(`CREATE TABLE ${prefix}_${schema}.orders (
        id int PRIMARY KEY, uid int NOT NULL, version int NOT NULL, code ${types.caseless} NOT NULL UNIQUE,
        region varchar(10) NOT NULL, email varchar(60), qty smallint, price int, note varchar(20),
        updated_at ${types.instant}, touched_at ${types.instant})`);
      await this.turnTo(schema);
      await this.session.run(this.insert(this.newRows(random, random.between(6, 12), 'past')));
      await this.turnTo(schema);
    }
  }

  async turnTo(schema: Schema, change?: SourceChange): Promise<void> {
    this.history.push({ schema, change, ...(await this.session.read(`${this.session.prefix}_${schema}.orders`)) });
  }

  /** With `whileLocked`, the table stays locked and the change unseen until that has ended. Answers with what it did. */
  async change(wanted: SourceChange, random: Random, whileLocked?: () => Promise<void>): Promise<SourceChange> {
    const { session, table } = this;
    const possible = this.plan(wanted, random);
    const name = possible ? wanted : 'insert';
    const { statements, lock } = possible ?? (this.plan(name, random) as Change);
    const locks = lock === 'table' || whileLocked !== undefined;
    if (locks && lock !== 'own') await session.lock(table);
    for (const statement of statements) await session.run(statement);
    if (locks && lock === 'own') await session.lock(table);
    await whileLocked?.();
    if (locks) await session.unlock();
    await this.turnTo(this.now.schema, name);
    return name;
  }

  private get table(): string {
    return `${this.session.prefix}_${this.now.schema}.orders`;
  }

  /** Undefined: the table is in no state for that change. */
  private plan(change: SourceChange, random: Random): Change | undefined {
    const { session, table } = this;
    const { rows, columns, schema } = this.now;
    const own = this.tables[schema];
    const { id, code } = random.pick(rows);
    const ddl = (...statements: string[]): Change => ({ statements, lock: 'table' });
    const retype = (type: string): Change => {
      own.qty = type;
      const qty = LARGE_VALUES[type] ?? 1;
      const write = this.appendOnly
        ? this.insert(this.newRows(random, 1, 'now', { qty }))
        : this.update(rows.at(-1)?.id, { qty });
      return ddl(session.retype(table, 'qty', type), write);
    };
    const refill = (fromKeyOne: boolean): Values[] => {
      const count = Math.max(2, Math.min(own.lastId, 20) + random.between(-4, 4));
      if (fromKeyOne) own.lastId = 0;
      return this.newRows(random, count, random.pick(['past', 'now']));
    };
    switch (change) {
      case 'insert':
        return { statements: [this.insert(this.newRows(random, random.between(1, 3), 'now'))] };
      case 'update':
        return this.appendOnly ? undefined : { statements: [this.update(id, this.newValues(random))] };
      case 'key case': {
        const other = code === code.toUpperCase() ? code.toLowerCase() : code.toUpperCase();
        return this.appendOnly ? undefined : { statements: [this.update(id, { code: other })] };
      }
      case 'delete':
        return rows.length < 4 ? undefined : { statements: [`DELETE FROM ${table} WHERE id = ${id}`] };
      case 'purge':
        return rows.length < 6 ? undefined : { statements: [`DELETE FROM ${table} WHERE id < ${rows[3].id}`] };
      case 'cursor ahead': {
        const updated_at = new Date(Date.now() + random.pick([2, 48, 9600]) * HOUR);
        return { statements: [this.insert(this.newRows(random, 1, 'now', { updated_at }))] };
      }
      case 'empty and go on':
        return ddl(`TRUNCATE ${table}`, this.insert(this.newRows(random, 4, 'now')));
      case 'refill with the same rows':
        return ddl(`TRUNCATE ${table}`, this.insert(rows.map(valuesOf)));
      case 'refill with new keys':
      case 'refill from key 1':
        return ddl(`TRUNCATE ${table}`, this.insert(refill(change === 'refill from key 1')));
      case 'recreate': {
        const fill = this.insert(random.chance(0.3) ? rows.map(valuesOf) : refill(true), `${table}_next`);
        return { statements: [session.copyDefinition(table), fill, ...session.replace(table)], lock: 'own' };
      }
      case 'add column': {
        const column = `extra_${++this.serial}`;
        this.addedAfter[column] = this.serial;
        return ddl(`ALTER TABLE ${table} ADD ${column} int ${random.pick(['', 'DEFAULT 7'])}`);
      }
      case 'drop column': {
        const column = random.pick(columns.filter((name) => /^(note|extra)/.test(name)));
        return column ? ddl(`ALTER TABLE ${table} DROP ${column}`) : undefined;
      }
      case 'widen column':
        return WIDER[own.qty] ? retype(WIDER[own.qty]) : undefined;
      case 'retype column':
        if (own.qty.startsWith('varchar')) return undefined;
        return retype(own.qty.startsWith('decimal') ? 'varchar(30)' : 'decimal(12,2)');
      case 'swap column':
        return ddl(
          `ALTER TABLE ${table} ADD cents int`,
          `UPDATE ${table} SET cents = price + 1000`,
          `ALTER TABLE ${table} DROP price`,
          `ALTER TABLE ${table} RENAME COLUMN cents TO price`,
        );
      case 'rewrite storage':
        return { statements: [session.rewrite(table)], lock: 'own' };
    }
  }

  private newRows(random: Random, count: number, dated: 'past' | 'now', given: Values = {}): Values[] {
    return Array.from({ length: count }, (_, index) => {
      const uid = ++this.serial;
      const updated_at = dated === 'now' ? this.tick() : new Date(Date.now() - (count - index) * 100 * HOUR);
      const id = ++this.tables[this.now.schema].lastId;
      return { id, uid, version: uid, code: `Key${uid}`, ...this.newValues(random), updated_at, ...given };
    });
  }

  private newValues(random: Random): Values {
    const optional = this.now.columns.filter((name) => /^(note|extra)/.test(name));
    return {
      region: random.pick(['north', 'north', 'south', 'west']),
      email: `${CLEAR}-${random.between(1000, 9999)}`,
      qty: random.between(1, 99),
      price: random.between(1, 99),
      ...Object.fromEntries(optional.map((name) => [name, random.pick([null, 1, 2])])),
    };
  }

  private insert(rows: readonly Values[], table = this.table): string {
    const { columns } = this.now;
    const tuples = rows.map((row) => `(${columns.map((column) => literal(row[column]))})`);
    return `INSERT INTO ${table} (${columns}) VALUES ${tuples}`;
  }

  private update(id: string | undefined, values: Values): string {
    const all = Object.entries({
      ...values,
      version: ++this.serial,
      [this.touches ? 'touched_at' : 'updated_at']: this.tick(),
    });
    return `UPDATE ${this.table} SET ${all.map(([name, value]) => `${name} = ${literal(value)}`)} WHERE id = ${id}`;
  }

  private tick(): Date {
    this.clock = Math.max(this.clock + 1, Date.now() - 100);
    return new Date(this.clock);
  }
}

type Values = Record<string, string | number | Date | null>;

function valuesOf(row: Row): Values {
  return {
    ...row,
    updated_at: new Date(Number(row.updated_at)),
    touched_at: row.touched_at ? new Date(Number(row.touched_at)) : null,
  };
}

function literal(value: Values[string] | undefined): string {
  if (value === null || value === undefined) return 'NULL';
  return `'${value instanceof Date ? value.toISOString().replace('T', ' ').replace('Z', '') : value}'`;
}
