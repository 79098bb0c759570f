import type { Owner, Summary } from '../protocol/cdc.js';

export interface TableState {
  readonly name: string;
  readonly source: string;
  readonly target: string;
  /** Absent for a report. */
  readonly topic?: string;
  readonly lobConnection?: string;
  summary?: Summary;
  error?: string;
}

/** Offsets and rows are kept in PostgreSQL, so a run that loses this state loses nothing. */
export interface CdcState {
  readonly tables: TableState[];
  restart: boolean;
  /** Former owners whose tables this plan may take over. */
  readonly adopt: Owner[];
  /** Messages that were waiting in each topic when it was last read. */
  lag: Readonly<Record<string, number>>;
  step: 'apply' | 'fetch' | 'end';
  /** The connections whose large objects are still to be fetched in this round. */
  toFetch: string[];
}
