/** A plan in an environment. PostgreSQL knows which one keeps each table. */
export interface Owner {
  readonly plan: string;
  readonly environment: string;
}

/** What a run has done to one table so far. A missing count is 0. */
export interface Summary {
  readonly versions?: number;
  readonly repeats?: number;
  readonly control?: number;
  readonly rejected?: number;
  /** Changes without a commit time. */
  readonly untimed?: number;
  /** Updates without an earlier version. */
  readonly orphans?: number;
  /** Large objects: fetched whole, left truncated, and the rows that still wait for theirs. */
  readonly fetched?: number;
  readonly movedOn?: number;
  readonly awaiting?: number;
  /** Messages in its topic for tables that the plan does not name. */
  readonly strangers?: Readonly<Record<string, number>>;
}

/** The output of `cdc.apply` and `cdc.fetch`. */
export type Outcome =
  | { readonly owner: Owner & { readonly table: string } }
  | { readonly tables: Readonly<Record<string, Summary>>; readonly lag?: Readonly<Record<string, number>> };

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
