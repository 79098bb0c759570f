// What the convert tasks are given and answer. `lakeplan_jobs/convert/model.py` is the other half.
import type { ConvertTable, Masks } from '../../plan/model/index.js';
import type { Batch } from '../lake/table.js';

export interface Source extends ConvertTable {
  /** The lake table's name. */
  readonly table: string;
  /** The location to which the files' paths are relative. */
  readonly folder: string;
  readonly partitioned: boolean;
  /** The masks with which the rows in the lake were written. */
  readonly earlierMask: Masks;
  /** The keys of `mask` that this table need not have. */
  readonly sharedMasks: readonly string[];
  /** The patterns of `sensitiveColumns`. */
  readonly sensitive: readonly string[];
}

export interface Survey {
  readonly profile: unknown;
  /** What the job needs to read each file again, by path. */
  readonly files: Readonly<Record<string, unknown>>;
  /** The keys of `mask` that name real columns. Null while the table has none at all. */
  readonly masksFound: readonly string[] | null;
  /** Whether the old days no longer fit. Values that turn into text are best read as the source wrote them. */
  readonly rebuild: 'no' | 'from-lake' | 'from-source';
}

export interface DayWork {
  readonly day: string;
  /** The paths to read. */
  readonly files: readonly string[];
  /** Their size. */
  readonly bytes: number;
  /**
   * What becomes of the day's rows in the lake. `replace` drops them and `append` leaves their files alone.
   * `keep` writes them again beside the new ones. So does `merge`, whose files may repeat rows that were read before.
   */
  readonly mode: 'replace' | 'append' | 'keep' | 'merge';
  readonly earlierRows: number;
  readonly earlierRejects: boolean;
}

export interface WrittenDay {
  readonly day: string;
  /** Read from its files. Those that are neither `rows` nor `rejected` were repeats. */
  readonly records: number;
  readonly rows: number;
  readonly rejected: number;
  /** Records that were converted, and also copied to the rejects table as their keys clashed. */
  readonly copies: number;
  /** Absent while the table has no columns. */
  readonly batch?: Batch;
  readonly rejects?: Batch;
}
