import type { Place } from '../document/place.js';
import type { Deployment, ExtractTable } from '../model/index.js';
import { partPlace } from '../resolve/extract.js';
import { type Token, tokenize } from '../sql/lexer.js';
import { syntaxOf } from '../sql/syntax.js';

export interface TableSql {
  readonly tokens: readonly Token[];
  readonly role: 'query' | 'where';
  readonly place: Place;
}

/** Each piece of SQL in a table's entry and in its parts. */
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
      .map((role) => ({ role, place: at.at(role), tokens: tokenize(holder[role] ?? '', syntaxOf(url)) })),
  );
}
