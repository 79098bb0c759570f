// What decides a table's data. Runs keep these digests in the ledger and the review compares them, so the review
// says what a merge does. They are a stored format: a setting at its default stays out, or a new release would reload.
import { connectionOf } from '../deployment.js';
import type {
  CdcTable,
  ConvertTable,
  Deployment,
  Environment,
  ExtractTable,
  Incremental,
  LakeTarget,
  ListedPart,
  Plan,
} from '../model/index.js';
import { lakeName } from '../tables/names.js';
import { digest } from '../text/digest.js';

export type TableEntry = Plan['tables'][number];

export interface Fingerprint {
  /** A digest of each setting that shapes the table's data, under the name that the plan gives it. */
  readonly settings: Readonly<Record<string, string>>;
  /** The `partId` of each listed part. Absent where the parts are not listed. */
  readonly parts?: readonly string[];
  /** For a setting that holds an address, the digests that it had at the connection's `formerly` URLs. */
  readonly formerly?: Readonly<Record<string, readonly string[]>>;
}

/** What a merge reads for one table. */
export type MergeRead =
  | { readonly reads: 'nothing' }
  /** Only the `added` parts are read. The rows of the `removed` ones leave the table; an edited part is both. */
  | { readonly reads: 'parts'; readonly added: readonly string[]; readonly removed: readonly string[] }
  /** `because` names the settings that force it, and is empty for a new table. */
  | { readonly reads: 'all'; readonly because: readonly string[] };

/** `entry` is one of the plan's `tables`. A wildcard's fingerprint holds for each table that it matches. */
export function fingerprintOf(deployment: Deployment, entry: TableEntry): Fingerprint {
  const settings = Object.fromEntries(
    Object.entries(settingsOf(deployment, entry))
      .filter(([, value]) => !isUnset(value))
      .map(([name, value]) => [name, digest(value)]),
  );
  const parts = 'parts' in entry && entry.parts?.type === 'listed' ? entry.parts.list.map(partId) : undefined;
  const moved = Object.entries(addressesOf(deployment)).filter(([, addresses]) => addresses.length > 1);
  const formerly = Object.fromEntries(moved.map(([name, addresses]) => [name, addresses.slice(1).map(digest)]));
  return { settings, ...(parts && { parts }), ...(moved.length > 0 && { formerly }) };
}

/** Names a listed part by the rows that it selects, so that moving it in the list changes nothing. */
export function partId({ where, query }: ListedPart): string {
  return digest({ where, query });
}

export function mergeRead(before: Fingerprint | undefined, after: Fingerprint): MergeRead {
  if (!before) return { reads: 'all', because: [] };
  const names = new Set([...Object.keys(before.settings), ...Object.keys(after.settings)]);
  const isSame = (name: string): boolean =>
    [after.settings[name], ...(after.formerly?.[name] ?? [])].includes(before.settings[name]);
  // What was loaded under `onBadValue: fail` has no bad value, so `nullify` can only change later increments.
  if ('incremental' in after.settings && !('onBadValue' in before.settings)) names.delete('onBadValue');
  const because = [...names].filter((name) => !isSame(name)).sort();
  if (because.length > 0) return { reads: 'all', because };
  if (!before.parts && !after.parts) return { reads: 'nothing' };
  if (!before.parts || !after.parts) return { reads: 'all', because: ['parts'] };
  const added = difference(after.parts, before.parts);
  const removed = difference(before.parts, after.parts);
  if (added.length + removed.length === 0) return { reads: 'nothing' };
  // Increments, the removal of duplicates, `audit` and the joining of files blur which part a row came from.
  const mixed = ['clean.dedupe', 'audit', 'target.files'].some((setting) => setting in after.settings);
  const blurred = 'incremental' in after.settings || (mixed && removed.length > 0);
  if (blurred || added.length === after.parts.length) return { reads: 'all', because: ['parts'] };
  return { reads: 'parts', added, removed };
}

type Settings = Record<string, unknown>;

function settingsOf(deployment: Deployment, entry: TableEntry): Settings {
  const { plan, environment } = deployment;
  const addresses = addressesOf(deployment);
  const source = { kind: plan.kind, source: addresses.source[0] };
  if (plan.kind === 'cdc') return { ...source, target: addresses.target[0], ...cdcSettings(entry as CdcTable) };
  const table = entry as ExtractTable | ConvertTable;
  return {
    ...source,
    // A local lake holds its own ledger, so only on AWS can the two part.
    lake: environment.aws && environment.lake,
    catalogPrefix: environment.aws?.catalogPrefix,
    ...targetSettings(plan.target),
    ...maskSettings(table, environment),
    'clean.dedupe': table.clean.dedupe,
    ...('maxDepth' in table ? convertSettings(table) : extractSettings(table)),
  };
}

/** The values of the settings that hold an address: first as it is now, then as it was formerly. */
function addressesOf(deployment: Deployment): Record<'source' | 'target', unknown[]> {
  const { plan } = deployment;
  const of = (name: string): string[] => {
    const { url, formerly = [] } = connectionOf(deployment, name);
    return [url, ...formerly].map(addressOf);
  };
  const target = plan.kind === 'cdc' ? of(plan.target.connection).map((address) => [address, plan.target.schema]) : [];
  return { source: of(plan.source), target };
}

/** `fileSize` is left out: it shapes the files of the next load, and is no reason for one. */
function targetSettings({ database, format, compression, files }: LakeTarget): Settings {
  return {
    'target.database': database,
    'target.format': unless(format, 'parquet'),
    'target.compression': unless(compression, format === 'csv' || format === 'json' ? 'none' : 'snappy'),
    'target.files': files,
  };
}

function maskSettings({ mask }: ExtractTable | ConvertTable, { maskKey }: Environment): Settings {
  return { mask, maskKey: Object.values(mask).includes('hash') ? maskKey : undefined };
}

function extractSettings(table: ExtractTable): Settings {
  const { incremental } = table;
  return {
    from: table.query ? undefined : sourceName(table),
    query: table.query,
    where: table.where,
    columns: table.columns?.toSorted(),
    audit: table.audit,
    partitionBy: table.partitionBy.map(({ column, transform }) => [column, transform]),
    'clean.trim': table.clean.trim,
    rename: table.rename,
    types: table.types,
    onBadValue: unless(table.onBadValue, 'fail'),
    // `lookback` and `deletes` only change what later increments look for.
    incremental: incremental && incrementalSetting(incremental),
  };
}

/** `mode` counts only where `key` does not already tell it. */
function incrementalSetting({ cursor: first, fallbacks, key, mode }: Incremental): unknown {
  const cursor = fallbacks ? [first, ...fallbacks] : first;
  return mode === 'merge' && key.length === 0 ? { cursor, mode } : [cursor, ...key.toSorted()];
}

function convertSettings(table: ConvertTable): Settings {
  return {
    from: sourceName(table),
    sourceFormat: unless(table.sourceFormat, 'json'),
    encoding: table.encoding,
    'csv.separator': table.csv.separator,
    'csv.header': table.csv.header === undefined ? undefined : String(table.csv.header),
    'csv.escape': table.csv.escape,
    'csv.null': table.csv.null,
    'csv.skipRows': unless(table.csv.skipRows, 0),
    'csv.skipLastRows': unless(table.csv.skipLastRows, 0),
    exceptFiles: table.exceptFiles?.toSorted(),
    records: table.records,
    types: table.types,
    whenFilesGo: unless(table.whenFilesGo, 'keep'),
    maxDepth: unless(table.maxDepth, 10),
    'clean.dedupeArrays': table.clean.dedupeArrays,
  };
}

function cdcSettings(table: CdcTable): Settings {
  return {
    from: table.from,
    topic: table.topic,
    key: table.key,
    columns: table.columns,
    whenAbsent: unless(table.whenAbsent, 'unchanged'),
  };
}

/**
 * The schema or folder, and the last name only where the lake table's own does not give it away.
 * So a table keeps its fingerprint when it moves between a wildcard and an entry of its own.
 */
function sourceName({ from = '', name }: ExtractTable | ConvertTable): string {
  const start = from.search(/[^./]*$/);
  const last = from.slice(start);
  return name === undefined || name === lakeName(last) ? from.slice(0, start) : from;
}

/** A URL less the driver options that cannot lead to other data, such as a timeout. */
export function addressOf(url: string): string {
  const [address = '', ...options] = url.split(/[?&;]/);
  const leadsElsewhere =
    /^(database(name)?|(current)?schema|(service|instance|server)_?name|host|port(number)?|options)=/i;
  return [address, ...options.filter((option) => leadsElsewhere.test(option)).sort()].join(';');
}

function unless<T>(value: T, byDefault: T): T | undefined {
  return value === byDefault ? undefined : value;
}

function isUnset(value: unknown): boolean {
  return typeof value === 'object' && value !== null ? Object.keys(value).length === 0 : !value && value !== 0;
}

function difference(items: readonly string[], others: readonly string[]): string[] {
  const known = new Set(others);
  return items.filter((item) => !known.has(item));
}
