import type { ReadFiles } from '../protocol/convert.js';
import type { ConvertOrigin, DayRecord } from '../protocol/origin.js';

/** What earlier runs have read for a table. */
export interface History {
  readonly origin: ConvertOrigin;
  /** Undefined where the list is lost. */
  filesOf(day: DayRecord): Promise<ReadFiles | undefined>;
}
