import type { Entry } from '../check/wildcard.js';
import type { Place } from '../document/place.js';
import { isWildcard, matchesPattern, splitTableName } from '../names.js';
import { tablePlace } from '../resolve/common.js';
import type { Breach, Subject } from './breach.js';
import { couldOverlap, deniedBy } from './patterns.js';
import { sqlOf } from './table-sql.js';

export function deniedTables(
  patterns: readonly string[],
  { plan: { value: plan, place }, deployment }: Subject,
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
    const certain = denied(plan.kind === 'convert' ? table.from.split('/') : splitTableName(table.from), at);
    return certain.length > 0 || !('except' in table) ? certain : behindWildcard(patterns, table, at);
  });
  if (plan.kind !== 'extract') return inEntries;
  const sql = plan.tables.flatMap((table, index) => sqlOf(table, tablePlace(place, index), deployment));
  return [...inEntries, ...sql.flatMap((piece) => piece.tables.flatMap((table) => denied(table, piece.place)))];
}

/** Only the source knows what a wildcard matches, so here it can only be a warning. */
function behindWildcard(patterns: readonly string[], { from = '', except }: Entry, place: Place): Breach[] {
  if (!isWildcard(from)) return [];
  const inSchema = (pattern: string): string =>
    [...splitTableName(from).slice(0, -1), splitTableName(pattern).at(-1)].join('.');
  const isLeftOut = (pattern: string): boolean =>
    except.some((other) =>
      [pattern, inSchema(pattern), splitTableName(pattern).at(-1) ?? ''].some((form) => matchesPattern(other, form)),
    );
  return patterns
    .filter((pattern) => couldOverlap(pattern, from) && !isLeftOut(pattern))
    .map((pattern) => ({
      place,
      uncertain: true,
      message: `This wildcard could match a table that "${pattern}" denies, which runs would leave out. To say so in the plan, add "${pattern}" to \`except\`.`,
    }));
}
