import type { CdcTable, ColumnReference, Report } from '../model/index.js';
import type { CdcSpec, ReportSpec } from '../schema/cdc.js';
import { lakeName, lakeTableName } from '../tables/names.js';
import { listOf, withDefaults } from './common.js';

/** The size at which DMS cuts large values unless told otherwise. */
const DMS_LOB_BYTES = 32_768;

export function resolveCdcTables({ tables = [], defaults }: Partial<CdcSpec>): CdcTable[] {
  return tables.map((entry) => {
    const table = withDefaults(entry, defaults, ['columns']);
    const { name, from, topic = '', key, columns = {}, lobs, whenAbsent, publish } = table;
    return {
      name: name ? lakeName(name) : lakeTableName(from),
      from,
      topic,
      key: listOf(key),
      columns,
      lobs: lobs && { maxBytes: DMS_LOB_BYTES, ...lobs, columns: listOf(lobs.columns) },
      whenAbsent: whenAbsent ?? 'unchanged',
      publish,
    };
  });
}

export function resolveReport(spec: ReportSpec): Report {
  const from = lakeTableName(spec.from);
  const reference = (text: string): ColumnReference => {
    const dot = text.indexOf('.');
    return { table: dot < 0 ? from : lakeName(text.slice(0, dot)), column: text.slice(dot + 1) };
  };
  const joins = (spec.joins ?? []).map(({ table, type = 'inner', match }) => {
    const name = lakeTableName(table);
    const ownColumn = (text: string): string => (reference(text).table === name ? reference(text).column : text);
    const pairs = Object.entries(match).map(([left, right]) => ({ left: reference(left), right: ownColumn(right) }));
    return { table: name, type, match: pairs };
  });
  const columns = Object.fromEntries(Object.entries(spec.columns).map(([name, text]) => [name, reference(text)]));
  return { name: lakeName(spec.name), from, joins, columns, topic: spec.topic };
}
