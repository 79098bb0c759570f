import type { Entry } from '../check/wildcard.js';
import type { Place } from '../document/place.js';
import { tablePlace } from '../resolve/common.js';
import { tablesIn } from '../sql/references.js';
import { isWildcard, matchesPattern, splitTableName } from '../tables/names.js';
import type { Breach, Subject } from './breach.js';
import { couldOverlap, deniedBy } from './patterns.js';
import { sqlOf } from './table-sql.js';

export function deniedTables(
  patterns: readonly string[],
  { plan: { value: plan, place }, deployment, catalog }: Subject,
): Breach[] {
  const denied = (table: readonly string[], at: Place): Breach[] => {
    const pattern = deniedBy(patterns, table);
    return pattern
      ? [{ place: at, message: `The table ${table.join('.')} is denied by "${pattern}", so no plan may read it.` }]
      : [];
  };
  const inEntries = plan.tables.flatMap((table, index) => {
    if (table.from === undefined) return [];
    const at = place.at('tables', index, 'from');
    const path = plan.kind === 'convert' ? table.from.split('/') : splitTableName(table.from);
    const certain = denied(path, at);
    return certain.length > 0 || catalog || !('except' in table) ? certain : behindWildcard(patterns, path, table, at);
  });
  if (plan.kind !== 'extract') return inEntries;
  const sql = plan.tables.flatMap((table, index) => sqlOf(table, tablePlace(place, index), deployment));
  return [
    ...inEntries,
    ...sql.flatMap((piece) => tablesIn(piece.tokens).flatMap((table) => denied(table, piece.place))),
  ];
}

/** Only the source knows what a wildcard matches. Runs leave the denied tables out, so the plan breaks no rule. */
function behindWildcard(
  patterns: readonly string[],
  path: readonly string[],
  { except }: Entry,
  place: Place,
): Breach[] {
  if (!path.some(isWildcard)) return [];
  const isExcepted = (pattern: string): boolean => {
    const table = splitTableName(pattern).at(-1) ?? '';
    const spellings = [pattern, [...path.slice(0, -1), table].join('.'), table];
    return except.some((other) => spellings.some((spelling) => matchesPattern(other, spelling)));
  };
  return patterns
    .filter((pattern) => couldOverlap(pattern, path) && !isExcepted(pattern))
    .map((pattern) => ({
      place,
      uncertain: true,
      message: `Tables that "${pattern}" denies are not read through this wildcard: a run leaves them out, names them and goes on. To end this warning, add "${pattern}" to \`except\`.`,
    }));
}
