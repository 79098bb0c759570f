// A convert plan must not read the folders that it writes: publishing would move its input away.
import type { Located } from '../document/place.js';
import type { ConvertTable, Environment, Plan } from '../model/index.js';
import { privateFolder, tableLocation } from '../tables/lake-layout.js';
import { isWildcard, matchesPattern } from '../tables/names.js';

export function checkOverlap({ value: plan, place }: Located<Plan>, { lake, connections, name }: Environment): void {
  const source = connections[plan.source];
  if (plan.kind !== 'convert' || source?.type !== 'files' || !source.url || !lake) return;
  const database = tableLocation(lake, plan.target.database, '').slice(0, -1);
  const named = plan.tables.flatMap(({ name }) => (name ? [name, `${name}_rejects`] : []));
  for (const [index, entry] of plan.tables.entries()) {
    const inDatabase = reach(source.url, entry, database);
    const [table] = inDatabase ?? [];
    // A wildcard writes a table for each folder that it matches. What else it writes, only a run can tell.
    const readsItself = !entry.name && inDatabase?.length === 1;
    const readsTables =
      inDatabase && (table === undefined || readsItself || named.some((name) => matchesPattern(table, name)));
    if (!readsTables && !reach(source.url, entry, privateFolder(lake))) continue;
    const written = readsTables ? `the tables that the plan writes to ${database}` : privateFolder(lake);
    place
      .at('tables', index, 'from')
      .error(
        'settings',
        `In "${name}", the input ${source.url}/${entry.from} overlaps ${written}. ` +
          'Keep the input outside the lake, or change `target.database`.',
      );
  }
}

/** The names and patterns that lead from `folder` to the entry's input. None: the input holds it. Undefined: apart. */
function reach(url: string, { from, except }: ConvertTable, folder: string): string[] | undefined {
  const [fixed, patterns, names] = [segmentsOf(url), from.split('/'), segmentsOf(folder)];
  if (fixed.some((segment, index) => index < names.length && segment !== names[index])) return undefined;
  const below = names.slice(fixed.length);
  const isRead = (name: string, pattern = '*'): boolean =>
    matchesPattern(pattern, name) && !(isWildcard(pattern) && /^[_.]/.test(name));
  if (!below.every((name, index) => isRead(name, patterns[index]))) return undefined;
  const matched = below.slice(0, patterns.length);
  const isExcepted = (pattern: string): boolean =>
    [matched.join('/'), matched.at(-1) ?? ''].some((path) => matchesPattern(pattern, path));
  if (matched.length === patterns.length && except.some(isExcepted)) return undefined;
  return [...fixed, ...patterns].slice(names.length);
}

function segmentsOf(location: string): string[] {
  return location.split('/').filter(Boolean);
}
