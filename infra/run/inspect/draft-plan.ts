// Writes a first plan for the tables of a database.
import { UserError } from '../../plan/errors.js';
import { deniedBy, sensitiveBy } from '../../plan/guardrails/patterns.js';
import type { Connection, Rules } from '../../plan/model/index.js';
import { isWildcard, lakeName } from '../../plan/names.js';
import { toYaml } from '../../plan/print.js';
import type { Catalog, SourceTable, TablePath } from './discover.js';
import { type Placed, parentsFirst } from './load-order.js';

const ROWS_A_PART = 1_000_000;
const BYTES_A_PART = 2 ** 30;
const MOST_PARTS = 100;
const ROWS_A_READER = 250_000;
const MOST_READERS = 4;
const CUTTABLE = /^(integer|decimal|date|timestamp|instant|text|uuid|uniqueidentifier)$/;

export interface DraftSettings {
  readonly connection: Connection;
  readonly rules: Rules;
  /** Whether the environment has a `maskKey`. */
  readonly canHash: boolean;
  readonly owner?: string;
}

/** The plan as YAML, with what is known of each table in comments. */
export function draftPlan(catalog: Catalog, settings: DraftSettings): string {
  const { connection, rules, owner } = settings;
  const obstacles = new Map(catalog.tables.map((table) => [table, obstacleTo(table, rules)]));
  const tables = catalog.tables.filter((table) => !obstacles.get(table));
  if (tables.length === 0) {
    throw new UserError(
      `Connection "${connection.name}" has no table that may be read.`,
      "Check the database in its `url`, and its user's privileges.",
    );
  }
  const leftOut = [
    ...catalog.unreadable.map((path) => `${written(path)}: the user may not read it`),
    ...[...obstacles].flatMap(([{ path }, why]) => (why ? [`${written(path)}: ${why}`] : [])),
  ];
  const byPath = new Map(tables.map((table) => [written(table.path), table]));
  const ordered = parentsFirst(tables, ({ parents }) => parents.flatMap((path) => byPath.get(written(path)) ?? []));
  const names = lakeNames(tables);
  const database = `${lakeName(connection.name).replace(/^[^a-z]+/, '') || 'source'}_raw`;
  return [
    toYaml({ kind: 'extract', owner, source: connection.name, target: { database } }),
    'tables:\n',
    ...ordered.map(
      (placed) => commentOn(placed) + toYaml([entryFor(placed, names, settings)]).replace(/^(?=.)/gm, '  '),
    ),
    ...leftOut.map((line) => comment(`Left out ${line}.`)),
  ].join('');
}

function obstacleTo({ path, columns }: SourceTable, rules: Rules): string | undefined {
  if (deniedBy(rules.deniedTables, path)) return 'the guardrail deniedTables forbids it';
  if (path.some((part) => isWildcard(part) || !part.trim())) return '`from` cannot name it, so read it with a `query`';
  return columns.length === 0 ? 'it has no columns' : undefined;
}

function entryFor(
  { item: table, after }: Placed<SourceTable>,
  names: ReadonlyMap<SourceTable, string>,
  { connection, rules, canHash }: DraftSettings,
): object {
  const name = names.get(table);
  const columns = table.columns.map((column) => column.name);
  const sensitive = columns.filter((column) => sensitiveBy(rules.sensitiveColumns, column));
  const spelled = distinctNames(columns.map(lakeName));
  const renamed = columns.flatMap((column, index) =>
    spelled[index] === lakeName(column) ? [] : [[column, spelled[index]]],
  );
  // One connection is left for the holder of a snapshot.
  const readers = Math.min(MOST_READERS, connection.maxConnections - 1, Math.floor((table.rows ?? 0) / ROWS_A_READER));
  return {
    from: written(table.inOwnDatabase ? table.path.slice(-1) : table.path),
    name: name === lakeName(table.path.at(-1) ?? '') ? undefined : name,
    after: after.length > 0 ? after.map((parent) => names.get(parent)) : undefined,
    parts: partsFor(table, sensitive),
    read: readers > 1 ? { connections: readers } : undefined,
    rename: renamed.length > 0 ? Object.fromEntries(renamed) : undefined,
    mask:
      sensitive.length > 0 ? Object.fromEntries(sensitive.map((one) => [one, canHash ? 'hash' : 'drop'])) : undefined,
  };
}

function partsFor({ rows, bytes, key, columns }: SourceTable, masked: readonly string[]): object | undefined {
  const count = Math.min(MOST_PARTS, Math.round(Math.max((rows ?? 0) / ROWS_A_PART, (bytes ?? 0) / BYTES_A_PART)));
  const by = columns.find(({ name }) => name === key[0] && !masked.includes(name));
  return count > 1 && by && (CUTTABLE.test(by.kind) || CUTTABLE.test(by.type)) ? { by: by.name, count } : undefined;
}

/** Tables that would share a name get their schema before it. */
function lakeNames(tables: readonly SourceTable[]): Map<SourceTable, string> {
  const own = tables.map(({ path }) => lakeName(path.at(-1) ?? ''));
  const isShared = (name: string): boolean => own.indexOf(name) !== own.lastIndexOf(name);
  const names = distinctNames(
    own.map((name, index) => (isShared(name) ? lakeName(tables[index]?.path.join('_') ?? '') : name)),
  );
  return new Map(tables.map((table, index) => [table, names[index] as string]));
}

/** Numbers the repeats: `sku`, `sku_2`. */
function distinctNames(names: readonly string[]): string[] {
  const taken = new Set(names);
  return names.map((name, index) => {
    if (names.indexOf(name) === index) return name;
    let number = 2;
    while (taken.has(`${name}_${number}`)) number++;
    taken.add(`${name}_${number}`);
    return `${name}_${number}`;
  });
}

function commentOn({ item: { rows, bytes, key }, notAfter }: Placed<SourceTable>): string {
  const facts = [
    rows !== null && `about ${rows.toLocaleString('en-US')} ${rows === 1 ? 'row' : 'rows'}`,
    bytes && size(bytes),
    key.length > 0 ? `key: ${key.join(', ')}` : 'no key',
    ...notAfter.map(({ path }) => `not after ${written(path)}, which would close a cycle`),
  ];
  return `  ${comment(facts.filter(Boolean).join('; '))}`;
}

/** A name may hold a line break, which would end the comment. */
function comment(text: string): string {
  return `# ${text.replace(/[\p{C}\p{Zl}\p{Zp}]/gu, ' ')}\n`;
}

function size(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log2(bytes) / 10));
  return `${Math.round(bytes / 1024 ** power)} ${['bytes', 'kB', 'MB', 'GB', 'TB'][power]}`;
}

/** As `from` takes it. */
function written(path: TablePath): string {
  return path.map((part) => (/^[\p{L}\p{N}_$]+$/u.test(part) ? part : `"${part.replaceAll('"', '""')}"`)).join('.');
}
