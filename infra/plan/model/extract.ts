import type { LakeTarget, Masks, PlanBase } from './common.js';

export interface ExtractPlan extends PlanBase {
  readonly kind: 'extract';
  readonly target: LakeTarget;
  readonly tables: readonly ExtractTable[];
}

/** One entry of `tables`, with the plan's `defaults` applied. A wildcard entry stands for many tables. */
export interface ExtractTable {
  /** The lake table's name; absent for a wildcard, whose tables only the source knows. */
  readonly name?: string;
  /** `[[catalog.]schema.]table` as written, where `*` stands for any characters. */
  readonly from?: string;
  readonly except: readonly string[];
  /** As written. The wildcard's settings are applied already. */
  readonly inherit?: boolean;
  /** SQL is one read-only statement or condition, with no `;` at its end. It may end in a line comment. */
  readonly query?: string;
  readonly where?: string;
  /** The only columns that are read. Absent: all. */
  readonly columns?: readonly string[];
  readonly parts?: Parts;
  readonly read: Read;
  readonly partitionBy: readonly PartitionKey[];
  /** Lake names of tables of the same plan. */
  readonly after: readonly string[];
  readonly expectRows?: number;
  readonly clean: { readonly trim: boolean; readonly dedupe: boolean };
  readonly verify: 'counts' | 'values';
  readonly mask: Masks;
  /** The columns with `mask: none`. */
  readonly clear?: readonly string[];
  /** Source column -> lake column. */
  readonly rename: Readonly<Record<string, string>>;
  /** Column -> lake type, in Spark's words: `string`, `bigint`, `decimal(12,2)`. */
  readonly types: Readonly<Record<string, string>>;
  /** The columns of those three that are shared through `defaults` or `inherit`, which this table need not have. Absent: none. */
  readonly inherited?: Readonly<Record<'mask' | 'rename' | 'types', readonly string[]>>;
  /** Those of these settings that it has from its wildcard. As there, the table need not have their columns. */
  readonly fromWildcard?: readonly ('columns' | 'incremental')[];
  readonly onBadValue: 'fail' | 'nullify';
  readonly incremental?: Incremental;
  /** Adds `_loaded_at` and `_run_id`. */
  readonly audit?: true;
}

export type Parts =
  /** By `count`, by `rows`, or else by the table's size. Without `by`, along the table's key. */
  | {
      readonly type: 'cut';
      readonly by?: string;
      readonly count?: number;
      readonly rows?: number;
      readonly parallel: number;
    }
  | { readonly type: 'listed'; readonly list: readonly ListedPart[]; readonly parallel: number };

export interface ListedPart {
  readonly where?: string;
  readonly query?: string;
  readonly expectRows?: number;
  /** The table's `read`, unless the part has its own. */
  readonly read: Read;
}

export interface Read {
  /** Readers at once; 1 by default. */
  readonly connections: number;
  readonly by?: string;
  /** They divide the rows among readers and never filter them. */
  readonly bounds?: readonly [string, string];
}

export interface PartitionKey {
  readonly column: string;
  readonly transform: 'identity' | 'year' | 'month' | 'day';
}

export interface Incremental {
  readonly cursor: string;
  /** The further columns of a `cursor` that lists several. Each counts where those before it are NULL. */
  readonly fallbacks?: readonly string[];
  /** Empty: each table's primary key under `mode: merge`; otherwise rows are appended. */
  readonly key: readonly string[];
  /** As written. Absent: rows are merged if there is a `key`, and appended if not. */
  readonly mode?: 'append' | 'merge';
  /** Seconds for a date or time cursor (`10m`); a plain amount for a number cursor (`100`). */
  readonly lookback?: { readonly seconds: number } | { readonly amount: number };
  readonly deletes: boolean | 'mark';
}
