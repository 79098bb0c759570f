export interface PlanBase {
  readonly name: string;
  /** Relative to the repository root, with forward slashes. */
  readonly file: string;
  readonly owner?: string;
  /** The name of the connection to read. */
  readonly source: string;
  readonly schedule: Schedule;
  /** Every environment that the plan is deployed to, by name. */
  readonly environments: readonly string[];
  readonly active: boolean;
  /** Tables at once. */
  readonly concurrency: number;
  readonly workers: { readonly type: string; readonly count: number };
}

export type Schedule =
  /** `cron` is as written; `aws` is the same in EventBridge's six fields, without `cron(...)`. */
  | { readonly type: 'cron'; readonly cron: string; readonly aws: string; readonly timezone: string }
  /** `at` is `yyyy-mm-ddThh:mm:ss` on the clock of `timezone`. */
  | { readonly type: 'at'; readonly at: string; readonly timezone: string }
  | { readonly type: 'on-merge' | 'none' | 'continuous' };

export interface LakeTarget {
  readonly database: string;
  readonly format: 'parquet' | 'csv' | 'json' | 'iceberg';
  /** Lower case, and one that the format has: `snappy` for Parquet by default, `none` for text. */
  readonly compression: string;
  readonly fileSizeBytes: number;
  /** Exactly so many files in each partition. */
  readonly files?: number;
}

/** Column name -> what becomes of its values. */
export type Masks = Readonly<Record<string, 'drop' | 'nullify' | 'hash' | 'last4'>>;
