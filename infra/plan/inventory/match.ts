// Which tables a plan's entries mean, by an inventory. A run's survey finds them in the live database by the same
// rules, and test/plan/inventory/same-rules.test.ts holds the two together.
import type { ExtractPlan, ExtractTable } from '../model/index.js';
import { isWildcard, lakeName, matchesPattern, specificity, splitTableName } from '../tables/names.js';
import { closest } from '../text/suggest.js';
import type { Catalog, SourceTable } from './catalog.js';
import { type Finding, findingOn, type PlannedTable } from './finding.js';

/** Each compares a name with all of the database's tables. */
const MOST_SUGGESTIONS = 50;
const REFRESH = 'If it is new, refresh the inventory with `lakeplan inventory`.';

export interface Matched {
  readonly tables: readonly PlannedTable[];
  readonly findings: readonly Finding[];
}

export function matchTables(plan: ExtractPlan, catalog: Catalog): Matched {
  const findings: Finding[] = [];
  const report = (index: number, message: string, severity: Finding['severity'] = 'error', at = ['from']): [] => {
    findings.push({ index, at, severity, rule: 'inventory', message });
    return [];
  };
  const named = plan.tables.flatMap((entry, index): PlannedTable[] => {
    if (entry.name === undefined) return [];
    const table = { name: entry.name, entry, index };
    const path = splitTableName(entry.from ?? '');
    // An inventory describes only the connection's own catalog.
    if (entry.from === undefined || path.length > 2) return [table];
    const [source, ...others] = catalog.find(path);
    if (source && others.length === 0) return [{ ...table, source }];
    if (source)
      return report(index, `${entry.from} could mean ${source.name} or ${others[0]?.name}. Spell it exactly.`);
    const likely = findings.length < MOST_SUGGESTIONS && likelyTable(path, catalog);
    return report(index, `The inventory has no table ${entry.from}. ${likely ? `Did you mean "${likely}"?` : REFRESH}`);
  });
  const taken = new Set(named.map(({ source }) => source));
  const overridden = new Set(named.flatMap(({ name, source }) => (source ? [] : name)));
  const wildcards = [...plan.tables.entries()].filter(([, { name, from }]) => name === undefined && from !== undefined);
  const bySchema = Map.groupBy(catalog.tables, ({ path }) => path.at(-2)?.toLowerCase() ?? '');
  const matched = wildcards
    .sort(([, a], [, b]) => specificity(b.from) - specificity(a.from))
    .flatMap(([index, entry]): PlannedTable[] => {
      const pattern = splitTableName(entry.from ?? '');
      if (pattern.length > 2) return [{ name: entry.from ?? '', entry, index }];
      const schema = pattern.at(-2)?.toLowerCase();
      const near = schema && !isWildcard(schema) ? (bySchema.get(schema) ?? []) : catalog.tables;
      const fitting = near.filter(
        (table) => table.kind === 'table' && (schema || table.default) && fits(pattern, table),
      );
      if (fitting.length === 0) {
        const likely = schema && closest(schema, bySchema.keys());
        const help =
          likely && likely !== schema ? `Did you mean the schema "${likely}"?` : 'A wildcard passes over views.';
        return report(index, `${entry.from} matches no table of the inventory. ${help}`);
      }
      const isExcepted = exceptions(entry);
      const wanted = fitting.filter((table) => !isExcepted(table));
      if (wanted.length === 0) return report(index, `Every table that ${entry.from} matches is left out. Remove it.`);
      const own = wanted.filter((table) => !taken.has(table));
      for (const table of own) taken.add(table);
      return own
        .map((source) => ({ name: lakeName(source.path.at(-1) ?? ''), entry, index, source }))
        .filter(({ name }) => !overridden.has(name));
    });
  return { tables: [...named, ...matched].sort((a, b) => a.index - b.index), findings };
}

/** Source tables that would become one lake table. Two entries that name the same one are found without an inventory. */
export function collisions(tables: readonly PlannedTable[]): Finding[] {
  return [...Map.groupBy(tables, ({ name }) => name)].flatMap(([name, same]) => {
    const viaWildcard = same.findLast(({ entry }) => entry.name === undefined);
    if (same.length < 2 || !viaWildcard) return [];
    const sources = same.map(({ source }) => source?.name ?? 'a query').join(' and ');
    const fix = 'Give one an entry of its own with another `name`, or leave it out with `except`.';
    return findingOn(
      viaWildcard,
      'error',
      'inventory',
      `${sources} would have the same name in the lake: ${name}. ${fix}`,
    );
  });
}

/** The table that a name is most likely a slip for. */
export function likelyTable(path: readonly string[], { tables }: Catalog): string | undefined {
  const name = closest(path.at(-1) ?? '', new Set(tables.map((table) => table.path.at(-1) ?? '')));
  const candidates = tables.filter((table) => table.path.at(-1) === name);
  return (candidates.find((table) => fits([...path.slice(-2, -1), '*'], table)) ?? candidates[0])?.name;
}

function fits(pattern: readonly string[], { path }: SourceTable): boolean {
  return pattern.every((part, index) => matchesPattern(part || '*', path.at(index - pattern.length) ?? ''));
}

/** Indexed by the table's name, as the list can be as long as the database is large. */
function exceptions({ except }: ExtractTable): (table: SourceTable) => boolean {
  const keyOf = (name = ''): string => (isWildcard(name) ? '*' : name.toLowerCase());
  const patterns = Map.groupBy(
    except.map((pattern) => splitTableName(pattern).slice(-2)),
    (pattern) => keyOf(pattern.at(-1)),
  );
  return (table) => ['*', keyOf(table.path.at(-1))].some((key) => patterns.get(key)?.some((one) => fits(one, table)));
}
