// Offline, only the columns that a plan names are known. A run checks the real ones.
import { maskOf } from '../check/extract.js';
import type { Place } from '../document/place.js';
import type { CdcPlan, ExtractTable } from '../model/index.js';
import { tablePlace } from '../resolve/common.js';
import type { Breach, Subject } from './breach.js';
import { sensitiveBy } from './patterns.js';
import { sqlOf, type TableSql } from './table-sql.js';

type Mention = readonly [column: string | undefined, place: Place];

export function sensitiveColumns(
  patterns: readonly string[],
  { plan: { value: plan, place }, deployment }: Subject,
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
    const unmasked = extractMentions(table, at).filter(([column]) => column && !maskOf(table, column));
    const selected = sqlOf(table, at, deployment).flatMap((sql) => selectedUnmasked(sql, table, patterns));
    return [
      ...breaches(unmasked, 'Give it a `mask`.'),
      ...breaches(selected, 'Leave it out of the query, or give the column that it ends up in a `mask`.'),
    ];
  });
}

function extractMentions(
  { partitionBy, rename, types, read, parts, incremental }: ExtractTable,
  place: Place,
): Mention[] {
  return [
    ...partitionBy.map(({ column }, index): Mention => [column, place.at('partitionBy', index)]),
    ...Object.entries(rename).flatMap((names) => names.map((name): Mention => [name, place.at('rename', names[0])])),
    ...Object.keys(types).map((column): Mention => [column, place.at('types', column)]),
    ...(incremental?.key ?? []).map((column, index): Mention => [column, place.at('incremental', 'key', index)]),
    [incremental?.cursor, place.at('incremental', 'cursor')],
    [read.by, place.at('read', 'by')],
    [parts?.type === 'cut' ? parts.by : undefined, place.at('parts', 'by')],
  ];
}

/** `SELECT ssn AS x` would pass the check at run time, which sees only `x`. */
function selectedUnmasked(
  { role, selected, place }: TableSql,
  table: ExtractTable,
  patterns: readonly string[],
): Mention[] {
  if (role === 'where') return [];
  return selected
    .filter(({ output, inner }) => !output || !(maskOf(table, output) || (inner && sensitiveBy(patterns, output))))
    .flatMap(({ columns }) => columns.map((column): Mention => [column, place]));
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
