// The plan: its settings, the edits to them, and the rows that they promise.
import { createHmac } from 'node:crypto';
import type { Random } from './random.js';
import { only, type Row, rowOf } from './rows.js';
import { SCHEMAS, type Schema, type SourceState } from './source.js';

export const MASK_KEY = 'the key of the model test';

const FILTERS = {
  "region <> 'west'": (row: Row) => row.region !== 'west',
  'id % 4 <> 0': (row: Row) => Number(row.id) % 4 !== 0,
};

const MASKS = {
  hash: (value: string) => createHmac('sha256', MASK_KEY).update(value).digest('hex'),
  last4: (value: string) => value.slice(-4),
  nullify: () => null,
  drop: () => null,
};

export interface Settings {
  readonly format: 'parquet' | 'iceberg';
  readonly wildcard: boolean;
  readonly schema: Schema;
  readonly where?: keyof typeof FILTERS;
  /** Of `email`. */
  readonly mask?: keyof typeof MASKS;
  /** What `price` is called in the lake. */
  readonly rename?: string;
  readonly partitionBy?: 'region' | 'month(updated_at)';
  /** How many parts to cut, or for each listed part the remainder of `id` by 3 that it holds. */
  readonly parts?: number | readonly number[];
  readonly readers?: number;
  readonly verify?: 'values';
  readonly cursor?: 'id' | 'updated_at';
  readonly key?: 'id' | 'code';
  readonly deletes?: boolean;
  /** `deletes` is `mark`. */
  readonly marks?: boolean;
  /** The key `id` is left to `mode: merge`. */
  readonly ownKey?: boolean;
  /** Updates set `touched_at`, which the cursor lists before `updated_at`. */
  readonly twoCursors?: boolean;
  /** `columns` has those of LISTED. */
  readonly listed?: boolean;
  readonly audit?: boolean;
}

const LISTED = ['id', 'uid', 'version', 'code', 'region', 'email', 'qty', 'price', 'updated_at', 'touched_at'];

const CHOICES = {
  mask: [undefined, ...Object.keys(MASKS)],
  where: [undefined, ...Object.keys(FILTERS)],
  parts: [undefined, 2, 3, [0, 1], [0, 1, 2], [1, 2]],
  partitionBy: [undefined, 'region', 'month(updated_at)'],
  rename: [undefined, 'amount'],
  schema: SCHEMAS,
  deletes: [false, true],
};

export const MODES = ['whole', 'append', 'key', 'key and deletes'] as const;

export function firstSettings(format: Settings['format'], mode: (typeof MODES)[number], random: Random): Settings {
  const sometimes = (probability: number, choices: readonly unknown[]) =>
    random.chance(probability) ? random.pick(choices) : undefined;
  const incremental = {
    whole: {},
    append: { cursor: random.pick(['id', 'updated_at']) },
    key: { cursor: 'updated_at', key: random.pick(['id', 'code']), deletes: false },
    'key and deletes': { cursor: 'updated_at', key: random.pick(['id', 'code']), deletes: true },
  }[mode];
  return {
    format,
    wildcard: random.chance(0.5),
    schema: 'old',
    where: sometimes(0.3, CHOICES.where),
    parts: sometimes(0.6, CHOICES.parts),
    partitionBy: sometimes(0.6, CHOICES.partitionBy),
    readers: sometimes(0.15, [2]),
    verify: sometimes(0.1, ['values']),
    ...incremental,
  } as Settings;
}

/** They have a `random` of their own, so a seed's other choices do not depend on them. */
export function withExtras(settings: Settings, random: Random): Settings {
  const [marks, ownKey, twoCursors, listed, audit] = [0.5, 0.5, 0.5, 0.25, 0.5].map((share) => random.chance(share));
  const { key, cursor } = settings;
  return {
    ...settings,
    marks: marks && !!key,
    ownKey: ownKey && key === 'id',
    twoCursors: twoCursors && cursor === 'updated_at',
    listed,
    audit,
  };
}

export function edited(settings: Settings, random: Random): { name: string; settings: Settings } {
  const deletes = settings.key ? 2 : 0;
  const name = random.weighted({ mask: 3, where: 2, parts: 4, partitionBy: 2, rename: 1, schema: 2, deletes });
  const others = CHOICES[name].filter((choice) => String(choice) !== String(settings[name]));
  return { name: name === 'schema' ? 'source table' : name, settings: { ...settings, [name]: random.pick(others) } };
}

/** @param prefix starts the names of the source's schemas. */
export function planOf(settings: Settings, prefix: string): object {
  const { format, wildcard, schema, where, mask, rename, partitionBy, parts, readers, verify, cursor, key } = settings;
  const except = SCHEMAS.filter((other) => other !== schema).map((other) => `${prefix}_${other}.orders`);
  const table = {
    ...(wildcard ? { from: `${prefix}_*.orders`, except } : { from: `${prefix}_${schema}.orders` }),
    where,
    verify,
    mask: mask && { email: mask },
    rename: rename && { price: rename },
    partitionBy: partitionBy && [partitionBy],
    parts: typeof parts === 'number' ? { count: parts } : parts?.map((rest) => ({ where: `id % 3 = ${rest}` })),
    read: readers && { connections: readers },
    columns: settings.listed ? LISTED : undefined,
    audit: settings.audit,
    incremental: cursor && {
      cursor: settings.twoCursors ? ['touched_at', cursor] : cursor,
      ...(key && (settings.ownKey ? { mode: 'merge' } : { key: [key] })),
      ...(key && { deletes: settings.deletes && settings.marks ? 'mark' : settings.deletes }),
    },
  };
  return { kind: 'extract', source: 'shop', target: { database: 'raw', format }, tables: [table] };
}

/** Differs between two settings if the edit from one to the other changes what the table holds. */
export function dataSettingsOf({ schema, where, mask, rename, partitionBy, parts, listed, audit }: Settings): string {
  return JSON.stringify([
    listed,
    audit,
    schema,
    where,
    mask,
    rename,
    partitionBy,
    typeof parts === 'number' ? null : parts,
  ]);
}

/** Whether the table keeps rows that the source has dropped. */
export function accumulates({ cursor, deletes }: Settings): boolean {
  return cursor !== undefined && !deletes;
}

/** What may be in the table only once. Without a key, each version of a row is a row of its own. */
export function identityOf({ cursor, key }: Settings, row: Row): string {
  return cursor && !key ? `${row.uid}.${row.version}` : row.uid;
}

/** The table that a load of that state alone gives. */
export function promised(settings: Settings, { columns, rows }: SourceState): { columns: string[]; rows: Row[] } {
  const { format, where, mask, rename = 'price', partitionBy, parts } = settings;
  const months = format === 'parquet' && partitionBy === 'month(updated_at)';
  const isListed = (row: Row) => !Array.isArray(parts) || parts.includes(Number(row.id) % 3);
  const isRead = (column: string) => !settings.listed || LISTED.includes(column);
  return {
    columns: [...columns.filter(isRead), ...(months ? ['updated_at_month'] : [])]
      .filter((column) => column !== 'email' || mask !== 'drop')
      .map((column) => (column === 'price' ? rename : column)),
    rows: rows
      .filter((row) => isListed(row) && (!where || FILTERS[where](row)))
      .map((row) => only(row, isRead))
      .map(({ price, email, ...row }) =>
        rowOf({
          ...row,
          [rename]: price,
          email: mask ? MASKS[mask](email) : email,
          updated_at_month: months ? new Date(Number(row.updated_at)).toISOString().slice(0, 7) : null,
        }),
      ),
  };
}
