import type { Place } from '../document/place.js';
import type { ExtractPlan, ExtractTable, ListedPart, Read } from '../model/index.js';
import { tablePlace } from '../resolve/common.js';
import { partPlace } from '../resolve/extract.js';
import { cursorsOf, isForMany, isListed, spellingsOf } from '../tables/columns.js';
import { lakeName, splitTableName } from '../tables/names.js';
import { checkOrder } from './order.js';
import { checkWildcard } from './wildcard.js';

export function checkExtract(plan: ExtractPlan, planPlace: Place): void {
  for (const [index, table] of plan.tables.entries()) {
    const place = tablePlace(planPlace, index);
    checkOrigin(table, place);
    checkWildcard(table, place);
    checkBounds(table.read, place.at('read', 'bounds'));
    if (table.parts?.type === 'listed') checkListedParts(table, table.parts.list, place);
    checkColumns(table, place);
    checkListedColumns(table, place);
    checkDividers(table, place);
    checkIncremental(table, place.at('incremental'));
  }
  checkOrder(plan.tables, planPlace.at('tables'));
}

function checkOrigin({ from, query, name, parts }: ExtractTable, place: Place): void {
  const partsAreQueries = parts?.type === 'listed' && parts.list.every((part) => part.query !== undefined);
  if (from !== undefined) {
    const names = splitTableName(from);
    if (query !== undefined) place.at('query').error('settings', 'A table takes `from` or `query`, not both.');
    if (names.length > 3 || !names.at(-1)?.trim() || !names[0]) {
      place
        .at('from')
        .error('settings', '`from` is [[catalog.]schema.]table. Put quotes round a name that holds a dot.');
    }
  } else if (query === undefined && !partsAreQueries) {
    if (place.intact) place.error('settings', 'A table needs `from` or `query`.');
  } else if (name === undefined) {
    place.at('name').error('settings', 'A `query` needs a `name` for its lake table.');
  }
}

function checkBounds({ bounds }: Read, place: Place): void {
  if (!bounds || !place.exists) return;
  const [low, high] = bounds;
  const areDates = bounds.every((bound) => /^\d{4}-\d\d-\d\d/.test(bound));
  if (areDates ? low > high : Number(low) > Number(high)) place.error('settings', '`bounds` go from low to high.');
}

function checkListedParts(table: ExtractTable, list: readonly ListedPart[], place: Place): void {
  const seen = new Set<string>();
  for (const [index, { where, query, read }] of list.entries()) {
    const part = partPlace(place.at('parts'), index);
    const sql = where ?? query;
    if (where !== undefined && query !== undefined)
      part.error('settings', 'A part takes `where` or `query`, not both.');
    if (sql === undefined && part.intact && list.length > 1) part.error('settings', 'A part needs `where` or `query`.');
    if (sql && seen.has(sql))
      part.error('settings', 'An earlier part reads the same rows, so they would arrive twice.');
    if (sql) seen.add(sql);
    checkBounds(read, part.at('read', 'bounds'));
  }
  const sum = list.reduce((rows, part) => rows + (part.expectRows ?? Number.NaN), 0);
  if (table.expectRows !== undefined && !Number.isNaN(sum) && sum !== table.expectRows && place.at('parts').intact) {
    place
      .at('expectRows')
      .error('settings', `The parts expect ${sum} rows together, and the table ${table.expectRows}.`);
  }
}

function checkColumns(table: ExtractTable, place: Place): void {
  const renamed = new Map<string, string>();
  for (const [column, name] of Object.entries(table.rename)) {
    const other = renamed.get(lakeName(name));
    if (other) place.at('rename', column).error('settings', `"${other}" is renamed to "${lakeName(name)}" too.`);
    renamed.set(lakeName(name), column);
  }
  const keys = new Set<string>();
  for (const [index, { column, transform }] of table.partitionBy.entries()) {
    const at = place.at('partitionBy', index);
    if (keys.has(`${transform} ${column}`)) at.error('settings', 'The table is partitioned by this already.');
    if (maskOf(table, column) === 'drop')
      at.error('settings', `"${column}" is dropped by \`mask\`, so it cannot make partitions.`);
    keys.add(`${transform} ${column}`);
  }
}

function checkListedColumns(table: ExtractTable, place: Place): void {
  const { columns = [], partitionBy, read, parts, incremental } = table;
  for (const [index, column] of columns.entries()) {
    const at = place.at('columns', index);
    if (columns.indexOf(column) < index) at.error('settings', `"${column}" is listed twice.`);
    if (column.includes('*'))
      at.error('settings', '`columns` takes names, not patterns. Leave it out to read all columns.');
  }
  const needed = [
    ...partitionBy.map(({ column }) => [column, 'partitionBy']),
    ...(isForMany(table, 'incremental') ? [] : [...cursorsOf(table), ...(incremental?.key ?? [])]).map((column) => [
      column,
      'incremental',
    ]),
    [read.by, 'read'],
    [parts?.type === 'cut' ? parts.by : undefined, 'parts'],
  ];
  for (const [column, setting] of needed) {
    if (column && !isListed(table, column))
      place.at('columns').error('settings', `\`${setting}\` needs the column "${column}". Add it to \`columns\`.`);
  }
}

/** Values of these columns are kept as boundaries in the ledger, where no mask applies. */
function checkDividers(table: ExtractTable, place: Place): void {
  const dividers = [
    [table.read.by, place.at('read', 'by')],
    [table.parts?.type === 'cut' ? table.parts.by : undefined, place.at('parts', 'by')],
    ...cursorsOf(table).map((column) => [column, place.at('incremental', 'cursor')] as const),
  ] as const;
  for (const [column, at] of dividers) {
    if (column && maskOf(table, column))
      at.error('mask', `"${column}" is masked, but its values would be kept as boundaries. Use another column.`);
  }
}

function checkIncremental(table: ExtractTable, place: Place): void {
  if (!table.incremental) return;
  const { key, mode, deletes } = table.incremental;
  if (new Set(cursorsOf(table)).size < cursorsOf(table).length)
    place.at('cursor').error('settings', '`cursor` lists a column twice.');
  if (mode === 'append' && key.length > 0)
    place.at('key').error('settings', '`mode: append` replaces no row, so it takes no `key`. Remove one of the two.');
  if (deletes && key.length === 0 && mode !== 'merge')
    place.at('key').error('settings', '`deletes` needs a `key` or `mode: merge`, to tell which rows are gone.');
  for (const [index, column] of key.entries()) {
    const mask = maskOf(table, column) ?? 'hash';
    if (mask !== 'hash')
      place
        .at('key', index)
        .error('settings', `With \`mask: ${mask}\`, "${column}" no longer tells rows apart. Use \`hash\`.`);
  }
}

/** How a column is masked, whether it and the mask go by its name in the source or in the lake. */
export function maskOf(table: ExtractTable, column: string): string | undefined {
  const names = spellingsOf(table, column);
  return Object.entries(table.mask).find(([masked]) => names.includes(lakeName(masked)))?.[1];
}
