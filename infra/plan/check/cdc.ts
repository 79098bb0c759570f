import type { Place } from '../document/place.js';
import type { CdcPlan, CdcTable, Report } from '../model/index.js';
import { tablePlace } from '../resolve/common.js';
import { isWildcard, lakeName } from '../tables/names.js';
import { didYouMean } from '../text/suggest.js';

const POSTGRES_NAME_BYTES = 63;
/** It goes into DDL, so nothing but a type may pass. */
const POSTGRES_TYPE =
  /^([a-z_]\w*\.)?[a-z_]\w*( precision| varying)? ?(\(\d+(, ?-?\d+)?\))?( with(out)? time zone)?(\[\])*$/i;

export function checkCdc(plan: CdcPlan, place: Place): void {
  const sourceTopics = new Set(plan.tables.map((table) => table.topic));
  const checkOutput = (topic: string | undefined, at: Place): void => {
    if (topic && sourceTopics.has(topic))
      at.error('settings', 'The plan reads this topic, so its rows would go round for ever.');
  };
  checkName(plan.target.schema, '', place.at('target', 'schema'));
  if (place.at('concurrency').exists) {
    place
      .at('concurrency')
      .warning('settings', 'A cdc plan keeps all its tables in one task, so this changes nothing. Remove it.');
  }
  for (const [index, table] of plan.tables.entries()) {
    checkTable(table, tablePlace(place, index));
    checkOutput(table.publish, place.at('tables', index, 'publish'));
  }
  const tables = plan.tables.map((table) => table.name);
  for (const [index, report] of plan.reports.entries()) {
    const at = place.at('reports', index);
    checkName(report.name, '_current', at.at('name'));
    checkOutput(report.topic, at.at('topic'));
    if (place.at('tables').intact) checkReport(report, tables, at);
  }
}

function checkName(name: string, suffix: string, place: Place): void {
  if (name.startsWith('_lakeplan'))
    place.error('name', 'Names that start with _lakeplan are reserved. Choose another.');
  if (Buffer.byteLength(name + suffix) <= POSTGRES_NAME_BYTES) return;
  place.error('name', `PostgreSQL cuts "${name}${suffix}" at ${POSTGRES_NAME_BYTES} bytes. Choose a shorter name.`);
}

function checkTable({ name, from, topic, key, columns, lobs }: CdcTable, place: Place): void {
  if (isWildcard(from) || !/^.+\..+$/.test(from)) {
    place.at('from').error('settings', '`from` is schema-name.table-name as in the messages, such as HR.EMPLOYEES.');
  }
  checkName(name, '_current', place.at('name'));
  if (!topic) place.at('topic').error('schema', 'The table needs `topic`: the topic that carries its changes.');
  if (key.length === 0) place.at('key').error('schema', 'The table needs `key`: the columns that identify a row.');
  for (const [column, type] of Object.entries(columns)) {
    if (POSTGRES_TYPE.test(type)) continue;
    place
      .at('columns', column)
      .error('types', 'This must be a PostgreSQL type, such as bigint or, in quotes, "numeric(12,2)".');
  }
  for (const [index, column] of (lobs?.columns ?? []).entries()) {
    if (key.map(lakeName).includes(lakeName(column)))
      place.at('lobs', 'columns', index).error('settings', 'A column of the key cannot be a LOB.');
  }
}

function checkReport({ from, joins, columns }: Report, tables: readonly string[], place: Place): void {
  const requireTable = (name: string, among: readonly string[], problem: string, at: Place): void => {
    if (!among.includes(name)) at.error('report', `${problem} "${name}". ${didYouMean(name, among)}`);
  };
  requireTable(from, tables, 'This plan has no table', place.at('from'));
  const joined = [from];
  for (const [index, { table, match }] of joins.entries()) {
    const at = place.at('joins', index);
    requireTable(table, tables, 'This plan has no table', at.at('table'));
    if (joined.includes(table))
      at.at('table').error(
        'report',
        `"${table}" can be in a report only once. To join it to itself, list it again in \`tables\` under another \`name\`.`,
      );
    if (match.length === 0 && at.at('match').intact)
      at.at('match').error('report', 'A join needs a pair of columns to match.');
    for (const { left } of match) requireTable(left.table, joined, 'No table before this join is', at.at('match'));
    joined.push(table);
  }
  const list = place.at('columns');
  if (Object.keys(columns).length === 0 && list.intact) list.error('report', 'A report needs at least one column.');
  if (!place.at('joins').intact || !joined.every((name) => tables.includes(name))) return;
  for (const [name, { table }] of Object.entries(columns))
    requireTable(table, joined, 'This report joins no table', list.at(name));
}
