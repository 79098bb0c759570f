import type { PlanBase } from './common.js';

export interface CdcPlan extends PlanBase {
  readonly kind: 'cdc';
  readonly target: { readonly connection: string; readonly schema: string };
  readonly tables: readonly CdcTable[];
  readonly reports: readonly Report[];
}

export interface CdcTable {
  /** The history table's name. */
  readonly name: string;
  /** `schema-name.table-name` in the messages. */
  readonly from: string;
  readonly topic: string;
  readonly key: readonly string[];
  /** Column -> PostgreSQL type; the others are inferred. */
  readonly columns: Readonly<Record<string, string>>;
  readonly lobs?: { readonly columns: readonly string[]; readonly maxBytes: number; readonly connection: string };
  readonly whenAbsent: 'unchanged' | 'nullify';
  /** The topic to which completed rows go out again. */
  readonly publish?: string;
}

export interface Report {
  readonly name: string;
  /** A history table of the same plan. */
  readonly from: string;
  readonly joins: readonly ReportJoin[];
  /** Report column -> the column that fills it. */
  readonly columns: Readonly<Record<string, ColumnReference>>;
  readonly topic?: string;
}

export interface ReportJoin {
  readonly table: string;
  readonly type: 'inner' | 'left';
  /** `left` is a column of the report's `from` table or of an earlier join; `right` is one of `table`. */
  readonly match: readonly { readonly left: ColumnReference; readonly right: string }[];
}

export interface ColumnReference {
  readonly table: string;
  readonly column: string;
}
