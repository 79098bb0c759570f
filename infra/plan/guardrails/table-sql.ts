import type { Place } from '../document/place.js';
import type { Deployment, ExtractTable } from '../model/index.js';
import { partPlace } from '../resolve/extract.js';
import { tokenize } from '../sql/lexer.js';
import { type References, referencesIn } from '../sql/references.js';
import { syntaxOf } from '../sql/syntax.js';

export interface TableSql extends References {
  readonly role: 'query' | 'where';
  readonly place: Place;
}

/** What each piece of SQL in a table's entry and in its parts names. */
export function sqlOf(table: ExtractTable, place: Place, { plan, environment }: Deployment): TableSql[] {
  const url = environment.connections[plan.source]?.url;
  if (url === undefined) return [];
  const parts = table.parts?.type === 'listed' ? table.parts.list : [];
  const holders = [
    { holder: table, at: place },
    ...parts.map((holder, index) => ({ holder, at: partPlace(place.at('parts'), index) })),
  ];
  return holders.flatMap(({ holder, at }) =>
    (['query', 'where'] as const)
      .filter((role) => holder[role])
      .map((role) => {
        const { tables, selected } = referencesIn(tokenize(holder[role] ?? '', syntaxOf(url)));
        return { role, place: at.at(role), tables, selected };
      }),
  );
}
