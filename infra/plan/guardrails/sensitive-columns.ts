// The columns that a plan names. An inventory and a run know the real ones: see inventory/guards.ts.
import { maskOf } from '../check/extract.js';
import type { Place } from '../document/place.js';
import type { CdcPlan, ExtractTable } from '../model/index.js';
import { tablePlace } from '../resolve/common.js';
import { lineageOf } from '../sql/lineage.js';
import { type Output, originsOfAll } from '../sql/scope.js';
import { cursorsOf, isListed } from '../tables/columns.js';
import type { Breach, Subject } from './breach.js';
import { sensitiveBy } from './patterns.js';
import { sqlOf, type TableSql } from './table-sql.js';

type Mention = readonly [column: string | undefined, place: Place];

export function sensitiveColumns(
  patterns: readonly string[],
  { plan: { value: plan, place }, deployment, catalog }: Subject,
): Breach[] {
  const breaches = (mentions: readonly Mention[], fix: string): Breach[] =>
    mentions.flatMap(([column = '', at]) => {
      const pattern = column && sensitiveBy(patterns, column);
      return pattern ? { place: at, message: `The column "${column}" is sensitive ("${pattern}"). ${fix}` } : [];
    });
  if (plan.kind === 'convert') return [];
  if (plan.kind === 'cdc') return breaches(cdcMentions(plan, place), 'A cdc plan cannot mask it: leave it out in DMS.');
  return plan.tables.flatMap((table, index) => {
    const at = tablePlace(place, index);
    const unmasked = extractMentions(table, at).filter(
      ([column]) => column && !maskOf(table, column) && isListed(table, column),
    );
    const inQueries = (catalog ? [] : sqlOf(table, at, deployment)).flatMap((sql) => {
      const outputs = selectedUnmasked(sql, table);
      const selected = originsOfAll(outputs).map(({ column }): Mention => [column, sql.place]);
      const fix = 'Leave it out of the query, or give the column that it ends up in a `mask`.';
      return [...breaches(selected, fix), ...(patterns.length > 0 ? wholeRows(outputs, sql.place) : [])];
    });
    return [...breaches(unmasked, 'Give it a `mask`.'), ...inQueries];
  });
}

function extractMentions(table: ExtractTable, place: Place): Mention[] {
  const { columns = [], partitionBy, rename, types, read, parts, incremental } = table;
  return [
    ...columns.map((column, index): Mention => [column, place.at('columns', index)]),
    ...partitionBy.map(({ column }, index): Mention => [column, place.at('partitionBy', index)]),
    ...Object.entries(rename).flatMap((names) => names.map((name): Mention => [name, place.at('rename', names[0])])),
    ...Object.keys(types).map((column): Mention => [column, place.at('types', column)]),
    ...(incremental?.key ?? []).map((column, index): Mention => [column, place.at('incremental', 'key', index)]),
    ...cursorsOf(table).map((column): Mention => [column, place.at('incremental', 'cursor')]),
    [read.by, place.at('read', 'by')],
    [parts?.type === 'cut' ? parts.by : undefined, place.at('parts', 'by')],
  ];
}

/** What a query selects without a mask. `SELECT ssn AS x` needs one on `x`. */
function selectedUnmasked({ role, tokens }: TableSql, table: ExtractTable): Output[] {
  const isClear = (name: string): boolean => !maskOf(table, name) && (name === '*' || isListed(table, name));
  return role === 'where' ? [] : lineageOf(tokens).outputs.filter(({ name }) => !name || isClear(name));
}

/** A whole row, as in `to_jsonb(e)`, holds columns that only the database knows. */
function wholeRows(outputs: readonly Output[], place: Place): Breach[] {
  const packed = outputs.filter(({ name }) => name !== '*').flatMap(({ origins }) => origins);
  return packed
    .filter(({ column }) => column === '*')
    .map(({ table }) => ({
      place,
      uncertain: true,
      message: `Without an inventory, lakeplan cannot tell which columns of ${table.join('.')} this query puts into one value, as it takes whole rows. A run fails the table if one is sensitive.`,
    }));
}

function cdcMentions({ tables, reports }: CdcPlan, plan: Place): Mention[] {
  const inTables = tables.flatMap(({ key, columns, lobs }, index): Mention[] => {
    const place = tablePlace(plan, index);
    return [
      ...key.map((column): Mention => [column, place.at('key')]),
      ...Object.keys(columns).map((column): Mention => [column, place.at('columns', column)]),
      ...(lobs?.columns ?? []).map((column): Mention => [column, place.at('lobs', 'columns')]),
    ];
  });
  const inReports = reports.flatMap(({ columns }, index) =>
    Object.entries(columns).map(([name, { column }]): Mention => [column, plan.at('reports', index, 'columns', name)]),
  );
  return [...inTables, ...inReports];
}
