import type { Place } from '../document/place.js';
import { explain } from '../errors.js';
import { readOnlySql, type SqlRole } from '../sql/read-only.js';
import type { Syntax } from '../sql/syntax.js';

/** Checks SQL text, and answers with it as the job is to get it: empty where it is refused. */
export type SqlReader = (text: string | undefined, role: SqlRole, place: Place) => string | undefined;

const WANTED = { query: 'one statement that only reads', where: 'one condition that only reads' } as const;

export function sqlReader(syntaxes: readonly Syntax[]): SqlReader {
  return (text, role, place) => {
    if (text === undefined) return undefined;
    try {
      return syntaxes.map((syntax) => readOnlySql(text, role, syntax))[0];
    } catch (error) {
      place.error('sql', `\`${role}\` must be ${WANTED[role]}. ${explain(error)}`);
      return '';
    }
  };
}
