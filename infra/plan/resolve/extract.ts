import type { Place } from '../document/place.js';
import type { ExtractTable, Incremental, PartitionKey, Parts, Read } from '../model/index.js';
import type { ExtractSpec, ExtractTableSpec, IncrementalSpec, PartsSpec, ReadSpec } from '../schema/extract.js';
import { isWildcard, lakeName, lakeTableName } from '../tables/names.js';
import { secondsOf } from '../text/quantities.js';
import { didYouMean } from '../text/suggest.js';
import { listOf } from './common.js';
import { type Inherited, resolveMasks, withInheritance } from './inherit.js';
import { resolveLakeType } from './lake-types.js';
import type { SqlReader } from './sql.js';

const TRANSFORMS = ['year', 'month', 'day'] as const;

export function resolveExtractTables(spec: Partial<ExtractSpec>, plan: Place, readSql: SqlReader): ExtractTable[] {
  const entries = withInheritance(spec.tables ?? [], spec.defaults, ['read', 'clean', 'mask', 'rename', 'types']);
  const tables = entries.map((entry) => {
    // Some settings are read as they were typed, and so from where they were typed.
    const place = entry.lineage.reduceRight(
      (base, one) => plan.at('tables', one).inheriting(base),
      plan.at('defaults'),
    );
    const own = spec.tables?.[entry.lineage[0] ?? 0];
    const shared = (['columns', 'incremental'] as const).filter((setting) => entry.spec[setting] && !own?.[setting]);
    const fromWildcard = entry.lineage.length > 1 && shared.length > 0 ? shared : undefined;
    return { ...resolveTable(entry.spec, place, readSql), inherited: inheritedColumns(entry), fromWildcard };
  });
  // `after` may name a table as the lake does or as the source does.
  const bySource = new Map(tables.map((table) => [table.from?.toLowerCase(), table.name]));
  const names = new Set(tables.map((table) => table.name));
  const lakeNameOf = (name: string): string =>
    names.has(name) ? name : (bySource.get(name.toLowerCase()) ?? lakeTableName(name));
  return tables.map((table) => ({ ...table, after: table.after.map(lakeNameOf) }));
}

function resolveTable(spec: ExtractTableSpec, place: Place, readSql: SqlReader): ExtractTable {
  const read = resolveRead(spec.read, place.at('read'));
  const ownName = spec.from && !isWildcard(spec.from) ? lakeTableName(spec.from) : undefined;
  const types = Object.entries(spec.types ?? {});
  return {
    name: spec.name ? lakeName(spec.name) : ownName,
    from: spec.from,
    except: listOf(spec.except),
    inherit: spec.inherit,
    query: readSql(spec.query, 'query', place.at('query')),
    where: readSql(spec.where, 'where', place.at('where')),
    columns: spec.columns === undefined ? undefined : listOf(spec.columns),
    parts: spec.parts && resolveParts(spec.parts, read, place.at('parts'), readSql),
    read,
    partitionBy: listOf(spec.partitionBy).map((key, index) => resolvePartitionKey(key, place.at('partitionBy', index))),
    after: listOf(spec.after),
    expectRows: spec.expectRows,
    clean: { trim: false, dedupe: false, ...spec.clean },
    verify: spec.verify ?? 'counts',
    ...resolveMasks(spec.mask),
    rename: spec.rename ?? {},
    types: Object.fromEntries(
      types.map(([column, type]) => [column, resolveLakeType(type, place.at('types', column))]),
    ),
    onBadValue: spec.onBadValue ?? 'fail',
    incremental: spec.incremental && resolveIncremental(spec.incremental),
    audit: spec.audit || undefined,
  };
}

function inheritedColumns({ sharedColumns: of }: Inherited<ExtractTableSpec>): ExtractTable['inherited'] {
  const inherited = { mask: of('mask'), rename: of('rename'), types: of('types') };
  return Object.values(inherited).some((columns) => columns.length > 0) ? inherited : undefined;
}

/** A part's own `read` changes only the keys that it has; bounds go with their column. */
function resolveRead(spec: ReadSpec | undefined, place: Place, base: Read = { connections: 1 }): Read {
  const inherited = spec?.by && spec.by !== base.by ? undefined : base.bounds;
  return {
    connections: spec?.connections ?? base.connections,
    by: spec?.by ?? base.by,
    bounds: spec?.bounds ? [place.at('bounds', 0).text, place.at('bounds', 1).text] : inherited,
  };
}

/** Where a listed part is written, in either form of `parts`. */
export function partPlace(parts: Place, index: number): Place {
  return parts.at('list').exists ? parts.at('list', index) : parts.at(index);
}

function resolveParts(spec: PartsSpec, read: Read, place: Place, readSql: SqlReader): Parts {
  const settings: Exclude<PartsSpec, unknown[]> = Array.isArray(spec) ? { list: spec } : spec;
  const { list, by, count, rows, parallel = 1 } = settings;
  const ways = [list, count, rows].filter((way) => way !== undefined).length;
  if (ways > 1) place.error('settings', '`parts` takes only one of `count`, `rows` and `list`.');
  if (!list) return { type: 'cut', by, count, rows, parallel };
  if (by) place.at('by').error('settings', 'Listed parts are cut by their own conditions. Remove `by`.');
  const resolved = list.map((part, index) => {
    const at = partPlace(place, index);
    return {
      where: readSql(part.where, 'where', at.at('where')),
      query: readSql(part.query, 'query', at.at('query')),
      expectRows: part.expectRows,
      read: resolveRead(part.read, at.at('read'), read),
    };
  });
  return { type: 'listed', list: resolved, parallel };
}

function resolvePartitionKey(text: string, place: Place): PartitionKey {
  const [call, name = '', argument = ''] = /^(\w+)\((.*)\)$/.exec(text.trim()) ?? [];
  if (!call) return { column: text, transform: 'identity' };
  const transform = TRANSFORMS.find((known) => known === name.toLowerCase());
  const column = argument.trim().replace(/^"(.*)"$/, '$1');
  if (!transform) place.error('settings', `Partitions cannot be made by ${name}(). ${didYouMean(name, TRANSFORMS)}`);
  else if (!column) place.error('settings', `${name}() needs a column, as in ${name}(created_at).`);
  return { column, transform: transform ?? 'identity' };
}

function resolveIncremental({ cursor: columns, mode, key, lookback, deletes = false }: IncrementalSpec): Incremental {
  const [cursor = '', ...fallbacks] = listOf(columns);
  const base = { cursor, ...(fallbacks.length > 0 && { fallbacks }), key: listOf(key), deletes, ...(mode && { mode }) };
  if (lookback === undefined) return base;
  return { ...base, lookback: typeof lookback === 'number' ? { amount: lookback } : { seconds: secondsOf(lookback) } };
}

/** The most readers that one table has at once. */
export function readersOf({ read, parts }: ExtractTable): number {
  if (parts?.type !== 'listed') return read.connections * Math.min(parts?.parallel ?? 1, parts?.count ?? Infinity);
  const widestFirst = parts.list.map((part) => part.read.connections).sort((a, b) => b - a);
  return widestFirst.slice(0, parts.parallel).reduce((sum, readers) => sum + readers, 0);
}
