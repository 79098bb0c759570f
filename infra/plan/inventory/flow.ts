// What flows into a lake table: from which source tables, and into which of its columns.
import { maskOf } from '../check/extract.js';
import type { ExtractTable } from '../model/index.js';
import { tokenize } from '../sql/lexer.js';
import { type Lineage, lineageOf, type Schema } from '../sql/lineage.js';
import { distinct, type Origin } from '../sql/scope.js';
import type { Syntax } from '../sql/syntax.js';
import { isListed } from '../tables/columns.js';
import { lakeName } from '../tables/names.js';
import { type Catalog, writtenName } from './catalog.js';
import type { PlannedTable } from './finding.js';

export interface Flow extends PlannedTable {
  /** The tables that its entry names, in `from` and in SQL. */
  readonly named: readonly string[];
  /** Those, and all that views among them read. */
  readonly reads: readonly string[];
  readonly columns: readonly FlowColumn[];
  /** Each ends the sentence "lakeplan cannot follow it, because ...". */
  readonly gaps: readonly string[];
}

export interface FlowColumn {
  /** Its name in the source table or in the query's result. Absent where the database chooses it. */
  readonly name?: string;
  /** Followed through views and generated columns. For a table's column, the first is the column itself. */
  readonly origins: readonly Origin[];
  readonly mask?: string;
  /** The plan says `mask: none`. */
  readonly isClearOnPurpose: boolean;
}

/** Tables that every database of its kind has, and that hold no user's rows. */
const SYSTEM_TABLE = /^(dual|pg_\w+|(pg_catalog|information_schema|sys)\..*)$/i;
const SAMPLED_VALUES = /^((pg_catalog\.)?pg_stat(s|istic)\w*|information_schema\.column_statistics)$/i;

export function flowOf(table: PlannedTable, catalog: Catalog, syntax: Syntax): Flow {
  const { entry, source } = table;
  const schema = catalog.asSchema();
  const holders = [entry, ...(entry.parts?.type === 'listed' ? entry.parts.list : [])];
  const queries = holders.flatMap(({ query }) => (query ? lineageOf(tokenize(query, syntax), schema) : []));
  const conditions = holders.flatMap(({ where }) => (where ? conditionLineage(where, syntax, schema) : []));
  const sql = [...queries, ...conditions];
  const named = [
    ...new Set([...(source ? [source.name] : []), ...sql.flatMap(({ tables }) => tables.map(writtenName))]),
  ];
  const reads = catalog.readThrough(named);
  const outputs = [
    ...(source && !isAllQueries(entry)
      ? source.columns.map(({ name }) => ({
          name,
          origins: [{ table: source.path, column: name }],
        }))
      : []),
    ...queries.flatMap((query) => query.outputs),
  ].filter(({ name }) => name === undefined || name === '*' || isListed(entry, name));
  const isComputed = queries.length > 0 || source?.columns.some(({ from }) => from);
  const inViews = reads.flatMap((name) => {
    const read = catalog.get(name);
    if (SAMPLED_VALUES.test(name)) return `it reads ${name}, which holds values of other tables`;
    if (!read) return SYSTEM_TABLE.test(name) ? [] : `it reads ${name}, which is not among the database's known tables`;
    return (read.gaps ?? []).map((gap) => `it reads ${name}, and ${gap}`);
  });
  return {
    ...table,
    named,
    reads,
    columns: outputs.map(({ name, origins }) => ({
      name,
      origins: isComputed ? distinct(catalog.traceBack(origins)) : origins,
      mask: name === undefined ? undefined : maskOf(entry, name),
      isClearOnPurpose: name !== undefined && isClearOnPurpose(entry, name),
    })),
    gaps: [...new Set([...sql.flatMap(({ gaps }) => gaps), ...inViews])],
  };
}

/** Its `from` then only names the table. */
export function isAllQueries({ parts }: ExtractTable): boolean {
  return parts?.type === 'listed' && parts.list.every(({ query }) => query !== undefined);
}

function conditionLineage(where: string, syntax: Syntax, schema: Schema): Lineage {
  return lineageOf(tokenize(`SELECT (\n${where}\n)`, syntax), schema);
}

export function isClearOnPurpose({ clear = [], rename }: ExtractTable, column: string): boolean {
  const names = [column, rename[column] ?? column].map(lakeName);
  return clear.some((one) => names.includes(lakeName(one)));
}
