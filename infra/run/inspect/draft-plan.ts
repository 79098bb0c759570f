// Writes a first plan for a database: a wildcard for each schema, and an entry for each table that needs more.

import { toYaml } from '../../plan/document/print.js';
import { UserError } from '../../plan/errors.js';
import { sensitiveBy } from '../../plan/guardrails/patterns.js';
import { Catalog, type SourceTable, writtenName } from '../../plan/inventory/catalog.js';
import { canDivide } from '../../plan/inventory/columns.js';
import { deniedThrough } from '../../plan/inventory/guards.js';
import type { Connection, Rules } from '../../plan/model/index.js';
import type { Inventory } from '../../plan/schema/inventory.js';
import { isWildcard, lakeName } from '../../plan/tables/names.js';
import { bytesText } from '../../plan/text/quantities.js';
import { comment, suggestedCursors, suggestedMasks } from './draft-suggestions.js';
import { type Placed, parentsFirst } from './load-order.js';

const ROWS_A_PART = 1_000_000;
const BYTES_A_PART = 2 ** 30;
const MOST_PARTS = 100;
const ROWS_A_READER = 250_000;
const MOST_READERS = 4;

export interface DraftSettings {
  readonly connection: Connection;
  readonly rules: Rules;
  /** Whether the environment has a `maskKey`. */
  readonly canHash: boolean;
  readonly owner?: string;
  /** Whether each table waits for those that its foreign keys point to. */
  readonly after?: boolean;
  /** The connection's own schema is then left unsaid, as its name can differ from one environment to the next. */
  readonly schemasAreDatabases?: boolean;
}

/** The plan as YAML, with what is known and what is suggested in comments. */
export function draftPlan(inventory: Inventory, settings: DraftSettings): string {
  const { connection, owner } = settings;
  const draft = new Draft(new Catalog(inventory), settings);
  if (draft.tables.length === 0) {
    throw new UserError(
      `Connection "${connection.name}" has no table that may be read.`,
      "Check the database in its `url`, and its user's privileges.",
    );
  }
  const database = `${lakeName(connection.name).replace(/^[^a-z]+/, '') || 'source'}_raw`;
  const top = toYaml({ kind: 'extract', owner, source: connection.name, target: { database } });
  return `${top}tables:\n${draft.entries().replace(/^(?=.)/gm, '  ')}`;
}

class Draft {
  /** Those that the plan reads. */
  readonly tables: readonly SourceTable[];
  private readonly candidates: readonly SourceTable[];
  private readonly obstacles: ReadonlyMap<SourceTable, string | undefined>;
  private readonly names: ReadonlyMap<SourceTable, string>;

  constructor(
    private readonly catalog: Catalog,
    private readonly settings: DraftSettings,
  ) {
    this.candidates = catalog.tables.filter(({ kind }) => kind === 'table');
    this.obstacles = new Map(this.candidates.map((table) => [table, this.obstacleTo(table) ?? this.parentOf(table)]));
    this.tables = this.candidates.filter((table) => !this.obstacles.get(table));
    this.names = lakeNames(this.tables);
  }

  entries(): string {
    const parentsOf = ({ foreignKeys = [] }: SourceTable): SourceTable[] =>
      foreignKeys.flatMap(({ references }) => this.catalog.get(references) ?? []).filter((one) => this.names.has(one));
    const placed = parentsFirst(this.tables, this.settings.after ? parentsOf : () => []);
    // A wildcard and its `except` ignore letter case, so they cannot tell such twins apart.
    const twins = Map.groupBy(this.candidates, ({ name }) => name.toLowerCase());
    const own = new Map(
      placed.flatMap((one): [SourceTable, string][] => {
        const text = this.ownEntry(one, twins.get(one.item.name.toLowerCase())?.length !== 1);
        return text ? [[one.item, text]] : [];
      }),
    );
    const schemas = Map.groupBy(this.candidates, ({ path }) => path.at(-2)?.toLowerCase() ?? '');
    const wildcards = [...schemas.values()].map((tables) => this.wildcard(tables, own));
    return [...wildcards, ...own.values()].join('');
  }

  private wildcard(all: readonly SourceTable[], own: ReadonlyMap<SourceTable, string>): string {
    const [tables, leftOut] = [all.filter((one) => this.names.has(one)), all.filter((one) => !this.names.has(one))];
    const notes = leftOut.map((table) => comment(`Left out ${table.name}: ${this.obstacles.get(table)}.`));
    const [first] = tables;
    if (!first) return notes.join('');
    const schema = this.pathOf(first).slice(0, -1);
    const readNames = new Set(tables.map(({ name }) => name.toLowerCase()));
    const except = leftOut
      .filter(({ name }) => !readNames.has(name.toLowerCase()))
      .map((table) => writtenName(this.pathOf(table)));
    const columns = [...new Set(tables.flatMap((table) => table.columns.map(({ name }) => name)))];
    const sensitive = columns.filter((column) => this.isSensitive(column));
    const mask = this.settings.canHash ? 'hash' : 'drop';
    const entry = {
      from: [...(schema.length > 0 ? [writtenName(schema)] : []), '*'].join('.'),
      except: except.length > 0 ? except : undefined,
      mask: sensitive.length > 0 ? Object.fromEntries(sensitive.map((column) => [column, mask])) : undefined,
    };
    const total = (key: 'rows' | 'bytes'): number => tables.reduce((sum, table) => sum + (table[key] ?? 0), 0);
    const fromOf = (table: SourceTable): string | undefined =>
      own.has(table) ? undefined : writtenName(this.pathOf(table));
    return [
      comment(
        `${tables.length} ${tables.length === 1 ? 'table' : 'tables'}; ${sizeText(total('rows'), total('bytes'))}`,
      ),
      ...notes,
      toYaml([entry]),
      suggestedMasks(tables, { settled: sensitive, mask }),
      suggestedCursors(tables, fromOf),
    ].join('');
  }

  private ownEntry({ item: table, after, notAfter }: Placed<SourceTable>, hasTwin: boolean): string | undefined {
    const name = this.names.get(table);
    const columns = table.columns.map((column) => column.name);
    const spelled = distinctNames(columns.map(lakeName));
    const renamed = columns.flatMap((column, index) =>
      spelled[index] === lakeName(column) ? [] : [[column, spelled[index]]],
    );
    // One connection is left for the holder of a snapshot.
    const readers = Math.min(
      MOST_READERS,
      this.settings.connection.maxConnections - 1,
      Math.floor((table.rows ?? 0) / ROWS_A_READER),
    );
    const special = {
      name: name === lakeName(table.path.at(-1) ?? '') ? undefined : name,
      after: after.length > 0 ? after.map((parent) => this.names.get(parent)) : undefined,
      parts: this.partsFor(table),
      read: readers > 1 ? { connections: readers } : undefined,
      rename: renamed.length > 0 ? Object.fromEntries(renamed) : undefined,
    };
    if (!hasTwin && notAfter.length === 0 && Object.values(special).every((value) => value === undefined))
      return undefined;
    const facts = [
      sizeText(table.rows, table.bytes),
      table.key ? `key: ${table.key.join(', ')}` : 'no key',
      ...notAfter.map((parent) => `not after ${parent.name}, which would close a cycle`),
    ];
    const entry = { from: writtenName(this.pathOf(table)), inherit: true, ...special };
    return comment(facts.filter(Boolean).join('; ')) + toYaml([entry]) + suggestedCursors([table]);
  }

  private partsFor({ rows = 0, bytes = 0, key = [], columns }: SourceTable): object | undefined {
    const count = Math.min(MOST_PARTS, Math.round(Math.max(rows / ROWS_A_PART, bytes / BYTES_A_PART)));
    const by = columns.find(({ name }) => name === key[0] && !this.isSensitive(name));
    return count > 1 && by && canDivide(by) ? { by: by.name, count } : undefined;
  }

  private obstacleTo({ name, path, columns, unreadable }: SourceTable): string | undefined {
    if (unreadable) return 'the user may not read it';
    if (deniedThrough(name, this.catalog, this.settings.rules)) return 'the guardrail deniedTables forbids it';
    if (path.some((part) => isWildcard(part) || !part.trim()))
      return '`from` cannot name it, so read it with a `query`';
    return columns.length === 0 ? 'it has no columns' : undefined;
  }

  private parentOf({ name }: SourceTable): string | undefined {
    const ancestors = this.catalog.ancestorsOf(name).flatMap((one) => this.catalog.get(one) ?? []);
    const parent = ancestors.find((one) => !this.obstacleTo(one));
    return parent && `its rows arrive with those of ${parent.name}`;
  }

  private pathOf(table: SourceTable): readonly string[] {
    return this.settings.schemasAreDatabases && table.default ? table.path.slice(-1) : table.path;
  }

  private isSensitive(column: string): boolean {
    return sensitiveBy(this.settings.rules.sensitiveColumns, column) !== undefined;
  }
}

/** Tables that would share a name get their schema before it. */
function lakeNames(tables: readonly SourceTable[]): Map<SourceTable, string> {
  const ownName = ({ path }: SourceTable): string => lakeName(path.at(-1) ?? '');
  const sharers = Map.groupBy(tables, (table) => ownName(table));
  const names = distinctNames(
    tables.map((table) =>
      sharers.get(ownName(table))?.length === 1 ? ownName(table) : lakeName(table.path.join('_')),
    ),
  );
  return new Map(tables.map((table, index) => [table, names[index] as string]));
}

/** Numbers the repeats: `sku`, `sku_2`. */
function distinctNames(names: readonly string[]): string[] {
  const [taken, seen] = [new Set(names), new Set<string>()];
  return names.map((name) => {
    if (!seen.has(name) && seen.add(name)) return name;
    let number = 2;
    while (taken.has(`${name}_${number}`)) number++;
    taken.add(`${name}_${number}`);
    return `${name}_${number}`;
  });
}

function sizeText(rows?: number, bytes?: number): string {
  const count = rows !== undefined && `about ${rows.toLocaleString('en-US')} ${rows === 1 ? 'row' : 'rows'}`;
  return [count, bytes && bytesText(bytes)].filter(Boolean).join('; ');
}
