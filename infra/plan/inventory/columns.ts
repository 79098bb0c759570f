// Whether an entry's settings fit the columns of its table. A run's survey checks the live table by the same rules.
import { maskOf } from '../check/extract.js';
import type { ExtractPlan, ExtractTable } from '../model/index.js';
import type { InventoryColumn } from '../schema/inventory.js';
import { addedColumns, cursorsOf, isForMany, isListed } from '../tables/columns.js';
import { lakeName } from '../tables/names.js';
import { didYouMean } from '../text/suggest.js';
import { groupByEach, type SourceTable } from './catalog.js';
import { type Finding, findingOn } from './finding.js';
import { type Flow, isAllQueries } from './flow.js';

const NUMBERS = ['integer', 'decimal'];
const TIMES = ['date', 'timestamp', 'instant'];
const CONVERTIBLE = [[...NUMBERS, 'float', 'boolean'], TIMES];
const SHARED = ['rename', 'mask', 'types'] as const;

/** Of a query's column only the name is known. */
type Column = Pick<InventoryColumn, 'name'> & Partial<InventoryColumn>;
type Fault = readonly [message: string, ...at: (string | number)[]];

/** The column that a setting names: by its exact name in the source, else in the lake, else by its spelling. */
export function columnNamed<C extends Column>(
  entry: ExtractTable,
  columns: readonly C[],
  wanted: string,
): C | undefined {
  const spelled = (name: string): C | undefined => columns.find((column) => lakeName(column.name) === lakeName(name));
  const exact = (name: string): C | undefined => columns.find((column) => column.name === name);
  const renamed = new Map(Object.entries(entry.rename).map(([old, name]) => [exact(old) ?? spelled(old), name]));
  const inLake = (name: string): C | undefined =>
    columns.find((column) => lakeName(renamed.get(column) ?? column.name) === name);
  return exact(wanted) ?? inLake(wanted) ?? spelled(wanted) ?? inLake(lakeName(wanted));
}

export function columnFindings(plan: ExtractPlan, tables: readonly Flow[]): Finding[] {
  const own = tables.flatMap((table) => {
    const columns = columnsOf(table);
    if (!columns) return [];
    const { source } = table;
    const entry = source ? asAppliedTo(table.entry, source) : table.entry;
    const listed = columns.filter(({ name }) => isListed(entry, name));
    const faults: Fault[] = source?.unreadable
      ? [["may not be read by the connection's user. Grant it SELECT, or leave the table out.", 'from']]
      : [
          ...unknownColumns(entry, columns),
          ...nameClashes(entry, listed),
          ...typeFaults(entry, listed),
          ...keyFaults(entry, source),
        ];
    const finding = (severity: Finding['severity'], [message, ...at]: Fault): Finding =>
      findingOn(table, severity, 'inventory', `Table ${table.name} ${message}`, at);
    return [
      ...faults.map((fault) => finding('error', fault)),
      ...(source ? cautions(entry, source) : []).map((fault) => finding('warning', fault)),
    ];
  });
  return [...own, ...straySettings(plan, tables), ...strayListed(tables)];
}

/** A table behind a wildcard uses those cursor columns that it has. With none, or with no key to merge by, it is read whole. */
export function asAppliedTo(entry: ExtractTable, { columns, key: own = [] }: SourceTable): ExtractTable {
  const { incremental } = entry;
  if (!incremental || !isForMany(entry, 'incremental')) return entry;
  const isRead = (name: string): boolean => !!columnNamed(entry, columns, name) && isListed(entry, name);
  const cursors = cursorsOf(entry).filter(isRead);
  const [cursor, ...fallbacks] = cursors;
  const key = incremental.key.length > 0 ? incremental.key : own;
  const isMerged = incremental.mode === 'merge' || incremental.key.length > 0;
  const hasKey = key.length > 0 && key.every((name) => isRead(name) && (maskOf(entry, name) ?? 'hash') === 'hash');
  const fits = cursor && (hasKey || !isMerged) && areAlike(cursors.map((name) => columnNamed(entry, columns, name)));
  return { ...entry, incremental: fits ? { ...incremental, cursor, fallbacks } : undefined };
}

function areAlike(cursors: readonly (Column | undefined)[]): boolean {
  const kinds = cursors.flatMap((column) => column?.kind ?? []);
  return new Set(kinds.map((kind) => (NUMBERS.includes(kind) ? 'number' : kind))).size < 2;
}

function columnsOf({ source, columns, gaps, entry }: Flow): readonly Column[] | undefined {
  if (source && !isAllQueries(entry)) return source.columns;
  const isKnown = entry.query && gaps.length === 0 && columns.every(({ name }) => name !== undefined && name !== '*');
  return isKnown ? columns.map(({ name = '' }) => ({ name })) : undefined;
}

/** Under a wildcard or in `defaults`, a setting is for those tables that have the column. */
function isShared(entry: ExtractTable, setting: (typeof SHARED)[number], column: string): boolean {
  return entry.name === undefined || !!entry.inherited?.[setting].includes(column);
}

function unknownColumns(entry: ExtractTable, columns: readonly Column[]): Fault[] {
  const { partitionBy, incremental, read, parts } = entry;
  const mentions: (readonly [string | undefined, ...(string | number)[]])[] = [
    ...SHARED.flatMap((setting) =>
      Object.keys(entry[setting])
        .filter((column) => !isShared(entry, setting, column))
        .map((column) => [column, setting, column] as const),
    ),
    ...partitionBy.map(({ column }, index) => [column, 'partitionBy', index] as const),
    ...(incremental?.key ?? []).map((column, index) => [column, 'incremental', 'key', index] as const),
    ...cursorsOf(entry).map((column) => [column, 'incremental', 'cursor'] as const),
    ...(isForMany(entry, 'columns') ? [] : (entry.columns ?? [])).map(
      (column, index) => [column, 'columns', index] as const,
    ),
    [read.by, 'read', 'by'],
    [parts?.type === 'cut' ? parts.by : undefined, 'parts', 'by'],
  ];
  return mentions.flatMap(([column, ...at]): Fault[] => {
    if (column === undefined || columnNamed(entry, columns, column)) return [];
    const help = didYouMean(
      column,
      columns.map(({ name }) => name),
    );
    return [[`has no column "${column}", which \`${at[0]}\` names. ${help}`, ...at]];
  });
}

function nameClashes(entry: ExtractTable, columns: readonly Column[]): Fault[] {
  const renames = new Map(Object.entries(entry.rename).map(([old, name]) => [columnNamed(entry, columns, old), name]));
  const kept = columns.filter(({ name }) => entry.mask[name] !== 'drop');
  const byName = Map.groupBy(kept, (column) => lakeName(renames.get(column) ?? column.name));
  const [taken] = addedColumns(entry).flatMap((name) => byName.get(name) ?? []);
  if (taken)
    return [
      [
        `has a column "${taken.name}", and lakeplan adds one of that name. Give the source's another with \`rename\`.`,
        'from',
      ],
    ];
  if (entry.columns && kept.length === 0)
    return [['has none of the `columns`. Leave it out with `except`.', 'columns']];
  return [...byName].flatMap(([name, [first, second]]): Fault[] =>
    first && second && first.name !== second.name
      ? [
          [
            `has the columns "${first.name}" and "${second.name}", which would both be "${name}" in the lake. Add \`rename: { "${second.name}": ${name}_2 }\`.`,
            'from',
          ],
        ]
      : [],
  );
}

function typeFaults(entry: ExtractTable, columns: readonly Column[]): Fault[] {
  const { incremental, read, parts, types } = entry;
  const typed = (name?: string): Column | undefined => {
    const column = name === undefined ? undefined : columnNamed(entry, columns, name);
    return column?.kind === undefined ? undefined : column;
  };
  const has = (column: Column): string => `has the column "${column.name}" of type ${column.type}`;
  const faults: Fault[] = [];
  for (const [name, type] of Object.entries(types)) {
    const column = typed(name);
    if (column && maskOf(entry, column.name) !== 'drop' && !converts(column.kind ?? '', type))
      faults.push([`${has(column)}, which \`types\` cannot turn into ${type}. Cast it in a \`query\`.`, 'types', name]);
  }
  for (const [setting, by] of [
    ['read', read.by],
    ['parts', parts?.type === 'cut' ? parts.by : undefined],
  ] as const) {
    const column = typed(by);
    if (column && !canDivide(column))
      faults.push([`${has(column)}, which cannot divide it. Name a number, date or text column.`, setting, 'by']);
  }
  for (const column of columns.filter(({ unreadable }) => unreadable)) {
    if (/^(drop|nullify)$/.test(maskOf(entry, column.name) ?? '')) continue;
    const fix = `Turn it into text in a \`query\`, or leave it out with \`mask: { "${column.name}": drop }\`.`;
    faults.push([`${has(column)}, which cannot be read exactly. ${fix}`, 'from']);
  }
  const cursors = cursorsOf(entry).flatMap((name) => typed(name) ?? []);
  for (const cursor of cursors) {
    const misfit = cursorFault(cursor, incremental?.lookback);
    if (misfit) faults.push([`${has(cursor)} as its cursor. ${misfit}`, 'incremental', 'cursor']);
  }
  if (!areAlike(cursors)) {
    const listed = cursors.map(({ name, type }) => `"${name}" is ${type}`).join(', ');
    faults.push([
      `has cursor columns that cannot be compared: ${listed}. List columns of one type.`,
      'incremental',
      'cursor',
    ]);
  }
  return faults;
}

function converts(kind: string, type: string): boolean {
  const word = type.replace(/\(.*/, '');
  const wanted = /int$/.test(word) ? 'integer' : ({ string: 'text', double: 'float' }[word] ?? word);
  const kinds = [kind, wanted];
  if (kind === wanted || kinds.includes('text') || kind === 'other') return true;
  return CONVERTIBLE.some((family) => kinds.every((one) => family.includes(one)));
}

export function canDivide({ kind = '', type = '' }: Column): boolean {
  const isOrdered = [...NUMBERS, ...TIMES, 'float', 'text'].includes(kind) || /^(uuid|uniqueidentifier)$/.test(type);
  return isOrdered && !/^(enum|set)$/.test(type);
}

function cursorFault({ kind = '', type = '' }: Column, lookback: object = {}): string | undefined {
  const isRowVersion = kind === 'binary' && /^(timestamp|rowversion)$/.test(type);
  if (![...NUMBERS, ...TIMES, 'text'].includes(kind) && !isRowVersion)
    return 'Choose a whole number, a decimal, a date, a timestamp or a text that only rises.';
  if ('seconds' in lookback && !TIMES.includes(kind)) return 'Its `lookback` cannot be a duration.';
  if ('amount' in lookback && lookback.amount && !NUMBERS.includes(kind))
    return 'Its `lookback` cannot be a plain number.';
  return undefined;
}

function keyFaults({ incremental }: ExtractTable, source: SourceTable | undefined): Fault[] {
  if (incremental?.mode !== 'merge' || incremental.key.length > 0 || !source || source.key) return [];
  return [['has no primary key to merge by. Name its `key`, or use `mode: append`.', 'incremental', 'mode']];
}

/** What a run may get away with. */
function cautions(entry: ExtractTable, { kind, columns, key, indexes = [] }: SourceTable): Fault[] {
  const { incremental } = entry;
  if (!incremental) return [];
  const faults: Fault[] = [];
  const chosen = incremental.key.map((name) => columnNamed(entry, columns, name)?.name);
  const unique = [...(key ? [key] : []), ...indexes.filter((index) => index.unique).map((index) => index.columns)];
  const isUnique = unique.some((names) => names.every((name) => chosen.includes(name)));
  if (kind !== 'view' && chosen.length > 0 && !chosen.includes(undefined) && !isUnique) {
    const own = key ? ` Its own key is ${key.join(', ')}.` : '';
    faults.push([
      `has no unique index on ${chosen.join(', ')}, so that key may not be unique. A run fails if two rows share it.${own}`,
      'incremental',
      'key',
    ]);
  }
  for (const { name, type } of columns.filter((column) => column.unsized && isListed(entry, column.name))) {
    if (maskOf(entry, name) || Object.keys(entry.types).some((one) => columnNamed(entry, columns, one)?.name === name))
      continue;
    faults.push([
      `has the column "${name}" of type ${type} with no size. Its first load fixes a size, and a later value with more digits fails the table. Choose one in \`types\`.`,
      'from',
    ]);
  }
  return faults;
}

/** A cursor or a listed column that tables may lack is a slip if all of them do. */
function strayListed(tables: readonly Flow[]): Finding[] {
  const mentions = (entry: ExtractTable) => [
    ...(entry.columns ?? []).map((column) => ({ setting: 'columns' as const, column })),
    ...cursorsOf(entry).map((column) => ({ setting: 'incremental' as const, column })),
  ];
  const sharing = groupByEach(tables, ({ entry }) => mentions(entry).map((mention) => JSON.stringify(mention)));
  return [...sharing].flatMap(([mention, some]): Finding[] => {
    const { setting, column } = JSON.parse(mention) as ReturnType<typeof mentions>[number];
    const first = some.find(({ entry }) => isForMany(entry, setting));
    const mayHave = (table: Flow): boolean =>
      !!columnNamed(table.entry, columnsOf(table) ?? [{ name: column }], column);
    if (!first || some.some(mayHave)) return [];
    const names = [...new Set(some.flatMap((table) => columnsOf(table)?.map(({ name }) => name) ?? []))];
    const message = `No table of ${first.entry.from} has a column "${column}", which \`${setting}\` names. ${didYouMean(column, names)}`;
    return [{ index: first.index, at: [setting], severity: 'error', rule: 'inventory', message }];
  });
}

/** A shared setting that fits no table at all is a slip. */
function straySettings(plan: ExtractPlan, tables: readonly Flow[]): Finding[] {
  const byEntry = Map.groupBy(tables, ({ index }) => index);
  const verdicts = new Map<string, boolean>();
  return plan.tables.flatMap((entry, index) =>
    SHARED.flatMap((setting) =>
      Object.keys(entry[setting]).flatMap((column): Finding[] => {
        if (!isShared(entry, setting, column)) return [];
        const isPlanWide = !!entry.inherited?.[setting].includes(column);
        const among = isPlanWide ? tables : (byEntry.get(index) ?? []);
        const key = JSON.stringify([setting, column, isPlanWide || index]);
        if (verdicts.has(key) || among.length === 0) return [];
        const mayHave = (table: Flow): boolean => {
          const columns = columnsOf(table);
          return (
            Object.hasOwn(table.entry[setting], column) && (!columns || !!columnNamed(table.entry, columns, column))
          );
        };
        verdicts.set(key, among.some(mayHave));
        if (verdicts.get(key)) return [];
        const names = [...new Set(among.flatMap((table) => columnsOf(table)?.map(({ name }) => name) ?? []))];
        const message = `No table of ${isPlanWide ? 'the plan' : entry.from} has a column "${column}", which \`${setting}\` names. ${didYouMean(column, names)}`;
        return [{ index, at: [setting, column], severity: 'error', rule: 'inventory', message }];
      }),
    ),
  );
}
