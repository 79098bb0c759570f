// Only the source knows which tables a wildcard matches. But two plans can differ only on the tables and patterns
// that one of them mentions, so each of those is tried on both, with a pattern standing for all that it matches.
import type { TableEntry } from '../../plan/edits/fingerprint.js';
import type { Plan } from '../../plan/model/index.js';
import { covers, isWildcard, lakeName, lakeTableName, specificity, splitTableName } from '../../plan/tables/names.js';
import type { Pair, TableChange } from '../model.js';
import { isDefault, reportSettings, tableSettings } from './plan-settings.js';
import { changedSettings, changeOf, type Named, pairByName, type Settings } from './settings.js';

/** A lake table, or all that a pattern matches, with the entry that governs it. */
export interface Table {
  readonly name: string;
  readonly from?: string;
  readonly entry: TableEntry;
}

export function pairTables({ before, after }: Pair<Plan>): Named<Table>[] {
  const mentioned = mentionedSources([after, before]);
  const pairs = pairByName(tablesOf(before, mentioned), tablesOf(after, mentioned));
  const patterns = pairs.filter(({ name }) => isWildcard(name));
  const isRepeat = (pair: Named<Table>): boolean =>
    patterns.find((one) => one.before?.entry === pair.before?.entry && one.after?.entry === pair.after?.entry) !== pair;
  // Two patterns that lead to the same two entries tell the same story.
  return pairs.filter((pair) => !(pair.before && pair.after && isWildcard(pair.name) && isRepeat(pair)));
}

export function mentionedSources(plans: readonly (Plan | undefined)[]): string[] {
  const entries = plans.flatMap((plan): readonly TableEntry[] => plan?.tables ?? []);
  return [...new Set(entries.flatMap((entry) => [entry.from ?? [], exceptionsOf(entry)].flat()))];
}

/** A plan's named tables, and those of `sources` that its wildcards take. */
export function tablesOf(plan: Plan | undefined, sources: readonly string[]): Table[] {
  const entries: readonly TableEntry[] = plan?.tables ?? [];
  const named = entries.flatMap((entry) => (entry.name ? [{ name: entry.name, from: entry.from, entry }] : []));
  const wildcards = entries
    .filter((entry) => entry.name === undefined)
    .sort((a, b) => specificity(b.from) - specificity(a.from));
  const overridden = new Set(named.map(({ from }) => from && sourceKey(from)));
  const tables = new Map<string, Table>(named.map((table) => [table.name, table]));
  for (const from of sources) {
    const entry = !overridden.has(sourceKey(from)) && wildcards.find((wildcard) => takes(wildcard, from));
    const ownName = plan?.kind === 'convert' ? lakeName(from) : lakeTableName(from);
    const name = isWildcard(from) ? from.toLowerCase() : ownName;
    if (entry && !tables.has(name)) tables.set(name, { name, from, entry });
  }
  return [...tables.values()];
}

function takes(wildcard: TableEntry, source: string): boolean {
  return covers(wildcard.from ?? '', source) && !exceptionsOf(wildcard).some((except) => covers(except, source));
}

function sourceKey(from: string): string {
  return splitTableName(from).join('.').toLowerCase();
}

function exceptionsOf(entry: TableEntry): readonly string[] {
  return 'except' in entry ? entry.except : [];
}

export function tableChanges(tables: readonly Named<Table>[]): TableChange[] {
  return tables.flatMap((pair) => {
    // A new wildcard is one line, so it has to say what it leaves out.
    const except = !pair.before && pair.latest.from === pair.latest.entry.from ? exceptionsOf(pair.latest.entry) : [];
    const extra: [string, string][] = except.length > 0 ? [['except', except.join(', ')]] : [];
    return changeIn(pair, ({ name, entry, from }) => {
      const shown = isWildcard(name) ? entry : ({ ...entry, from } as TableEntry);
      return new Map([...extra, ...tableSettings(shown)]);
    });
  });
}

export function reportChanges({ before, after }: Pair<Plan>): TableChange[] {
  const [old = [], next = []] = [before, after].map((plan) => (plan?.kind === 'cdc' ? plan.reports : []));
  return pairByName(old, next).flatMap((pair) => changeIn(pair, reportSettings));
}

function changeIn<T extends { readonly from?: string }>(
  pair: Named<T>,
  settingsOf: (table: T) => Settings,
): TableChange[] {
  const change = changeOf(pair);
  const all = change === 'removed' ? [] : changedSettings(pair, settingsOf).filter((one) => !isDefault(one));
  if (change === 'changed' && all.length === 0) return [];
  const settings = change === 'added' ? all.filter((one) => one.setting !== 'from') : all;
  return [{ name: pair.name, from: pair.latest.from, change, settings }];
}
