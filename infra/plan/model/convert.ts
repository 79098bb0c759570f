import type { LakeTarget, Masks, PlanBase } from './common.js';

export interface ConvertPlan extends PlanBase {
  readonly kind: 'convert';
  readonly target: LakeTarget;
  readonly tables: readonly ConvertTable[];
}

export type SourceFormat = 'json' | 'csv' | 'parquet';

/** One entry of `tables`, with the plan's `defaults` applied. */
export interface ConvertTable {
  /** The lake table's name; absent for a wildcard. */
  readonly name?: string;
  /** A folder or a file under the source's URL, where `*` stands for any characters. */
  readonly from: string;
  readonly except: readonly string[];
  /** As written. The wildcard's settings are applied already. */
  readonly inherit?: boolean;
  /** Absent: JSON, unless the names of a new table's files all say another. */
  readonly sourceFormat?: SourceFormat;
  /** Patterns for the paths, names or folders of files that are not read. */
  readonly exceptFiles?: readonly string[];
  /** The dotted path of the array whose items are the rows. */
  readonly records?: string;
  /** Keys are column names, or dotted paths. */
  readonly types?: Readonly<Record<string, string>>;
  /** Absent: as `keep`, with a warning where a file may have replaced another. */
  readonly whenFilesGo?: 'keep' | 'remove';
  /** Of text files. Absent: told by a byte-order mark, else UTF-8. */
  readonly encoding?: string;
  /** What is absent is detected. */
  readonly csv: {
    readonly separator?: string;
    readonly header?: boolean;
    readonly escape?: string;
    readonly null?: string;
    readonly skipRows?: number;
    readonly skipLastRows?: number;
  };
  readonly maxDepth: number;
  readonly maxRejects: { readonly rows: number } | { readonly percent: number };
  readonly clean: { readonly dedupe: boolean; readonly dedupeArrays: boolean };
  /** Keys are column names, or dotted paths into nested values. */
  readonly mask: Masks;
  /** The columns with `mask: none`. */
  readonly clear?: readonly string[];
  /** The columns whose masks or types come from `defaults`. Such a setting is for the tables that have the column. */
  readonly inherited?: { readonly mask: readonly string[]; readonly types?: readonly string[] };
}
