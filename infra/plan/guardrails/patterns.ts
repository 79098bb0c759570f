// What `deniedTables` and `sensitiveColumns` match. Validation and runs share it, so that they agree.
import { isWildcard, lakeName, matchesPattern, splitTableName } from '../tables/names.js';

/**
 * The pattern that denies a table, which is given as `[[catalog,] schema,] table`.
 * A name that leaves out its schema could be in any, but `hr.*` does not deny every such name.
 */
export function deniedBy(patterns: readonly string[] | undefined, table: readonly string[]): string | undefined {
  return patterns?.find((pattern) => {
    const wanted = splitTableName(pattern);
    if (table.some((_, start) => matchesPattern(wanted.join('.'), table.slice(start).join('.')))) return true;
    // An empty part is one that is left out, as in SQL Server's `db..table`.
    const pairs = wanted.map((part, index) => [part, table.at(index - wanted.length) ?? ''] as const);
    const given = pairs.filter(([, name]) => name !== '');
    const tellsApart = given.some(([part]) => part !== '*');
    return tellsApart && given.every(([part, name]) => matchesPattern(part, name));
  });
}

/** The pattern that makes a column sensitive, under its own name or its name in the lake. */
export function sensitiveBy(patterns: readonly string[] | undefined, column: string): string | undefined {
  return patterns?.find((pattern) => matchesPattern(pattern, column) || matchesPattern(pattern, lakeName(column)));
}

/** Whether some table could fit both a pattern and a wildcard, which is given as `[[catalog,] schema,] table`. */
export function couldOverlap(pattern: string, wildcard: readonly string[]): boolean {
  const others = wildcard.toReversed();
  return splitTableName(pattern)
    .reverse()
    .every((part, index) => partsOverlap(part.toLowerCase(), others[index]?.toLowerCase() ?? '*'));
}

function partsOverlap(first: string, second: string): boolean {
  if (!isWildcard(first) || !isWildcard(second)) return matchesPattern(first, second) || matchesPattern(second, first);
  // Whatever lies between the stars of one, the stars of the other can take.
  const [a, b] = [first.split('*'), second.split('*')];
  const [startA = '', startB = '', endA = '', endB = ''] = [a[0], b[0], a.at(-1), b.at(-1)];
  return (startA.startsWith(startB) || startB.startsWith(startA)) && (endA.endsWith(endB) || endB.endsWith(endA));
}
