import type { Place } from '../document/place.js';
import type { ConvertPlan, ExtractPlan } from '../model/index.js';
import { droppedWarnings, wildcardsOver } from '../tables/inheritance.js';
import { isWildcard, lakeName, matchesPattern, splitTableName } from '../tables/names.js';

/** An entry of `tables` in an extract or a convert plan. */
export interface Entry {
  readonly name?: string;
  readonly from?: string;
  readonly except: readonly string[];
}

/** A wildcard is held against many names, and its start rules out most at a glance. */
const fixedStarts = new WeakMap<Entry, string>();

export function checkWildcard({ from, except }: Entry, entry: Place): void {
  if (from === undefined || !isWildcard(from)) {
    if (except.length > 0 && !entry.at('from').faulty)
      entry.at('except').error('settings', '`except` applies only where `from` has a *.');
    return;
  }
  for (const key of ['name', 'expectRows', 'query'].filter((single) => entry.at(single).exists)) {
    entry
      .at(key)
      .error(
        'settings',
        `A wildcard stands for many tables, so it takes no \`${key}\`. Give that table an entry of its own.`,
      );
  }
}

/** Whether a wildcard entry could bring a lake table of that name. */
export function couldSupply(entry: Entry, name: string): boolean {
  const { from, except } = entry;
  if (from === undefined || !isWildcard(from)) return false;
  if (!fixedStarts.has(entry)) fixedStarts.set(entry, asLakePattern(from).split('*')[0] ?? '');
  if (!name.startsWith(fixedStarts.get(entry) ?? '')) return false;
  const fits = (pattern: string): boolean => matchesPattern(asLakePattern(pattern), name);
  const isSameSchema = (other: string): boolean =>
    !other.includes('.') || matchesPattern(schemaOf(other), schemaOf(from));
  return fits(from) && !except.some((other) => fits(other) && isSameSchema(other));
}

export function schemaOf(from: string): string {
  return splitTableName(from).slice(0, -1).join('.').toLowerCase();
}

function asLakePattern(pattern: string): string {
  return (splitTableName(pattern).at(-1) ?? '').split('*').map(lakeName).join('*');
}

/** @param hasInventories an inventory tells more exactly what an entry drops, and reports that itself. */
export function checkInheritance(plan: ExtractPlan | ConvertPlan, place: Place, hasInventories: boolean): void {
  const over = wildcardsOver<Entry>(plan.tables);
  for (const [index, entry] of plan.tables.entries()) {
    if (entry.inherit && over(entry).length === 0 && place.at('tables').intact) {
      const message = 'No wildcard of this plan matches this entry, so it has nothing to inherit. Remove `inherit`.';
      place.at('tables', index, 'inherit').error('inherit', message);
    }
  }
  if (hasInventories) return;
  for (const [index, warning] of droppedWarnings(plan)) place.at('tables', index, 'from').warning('inherit', warning);
}
