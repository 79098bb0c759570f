import type { LakeTarget, Masks, PlanBase } from './common.js';

export interface ConvertPlan extends PlanBase {
  readonly kind: 'convert';
  readonly target: LakeTarget;
  readonly tables: readonly ConvertTable[];
}

/** One entry of `tables`, with the plan's `defaults` applied. */
export interface ConvertTable {
  /** The lake table's name; absent for a wildcard. */
  readonly name?: string;
  /** A folder under the source's URL, where `*` stands for any characters. */
  readonly from: string;
  readonly except: readonly string[];
  /** As written. The wildcard's settings are applied already. */
  readonly inherit?: boolean;
  readonly sourceFormat: 'json' | 'csv' | 'parquet';
  /** Of text files. Absent: told by a byte-order mark, else UTF-8. */
  readonly encoding?: string;
  /** What is absent is detected. */
  readonly csv: { readonly separator?: string; readonly header?: boolean };
  readonly maxDepth: number;
  readonly maxRejects: { readonly rows: number } | { readonly percent: number };
  readonly clean: { readonly dedupe: boolean; readonly dedupeArrays: boolean };
  /** Keys are column names, or dotted paths into nested values. */
  readonly mask: Masks;
  /** The columns with `mask: none`. */
  readonly clear?: readonly string[];
  /** The columns whose masks come from `defaults`. Such a mask is for the tables that have the column. */
  readonly inherited?: { readonly mask: readonly string[] };
}
