import { jdbcScheme } from '../libraries/drivers.js';
import type { Environment } from '../model/index.js';

/** How a database's SQL quotes and comments: all that is needed to tell code from text. */
export interface Syntax {
  /** Characters that open a quoted name. */
  readonly nameQuotes: string;
  readonly lineComment: RegExp;
  readonly nestedComments?: boolean;
  readonly backslashEscapes?: boolean;
  /** `$tag$..$tag$` and `E'..'`. */
  readonly postgresStrings?: boolean;
  /** `q'[..]'`. */
  readonly oracleStrings?: boolean;
  /** One statement can follow another with no semicolon between them. */
  readonly transact?: boolean;
}

const DASHES = /--[^\n\r]*/y;
const ANY: Syntax = { nameQuotes: '"`[', lineComment: DASHES, postgresStrings: true };
const POSTGRES: Syntax = { nameQuotes: '"', lineComment: DASHES, nestedComments: true, postgresStrings: true };
const MYSQL: Syntax = { nameQuotes: '"`', lineComment: /(#|--(?=[ \t\n\r]|$))[^\n]*/y, backslashEscapes: true };
const SQL_SERVER: Syntax = { nameQuotes: '"[', lineComment: DASHES, nestedComments: true, transact: true };

const BY_SCHEME = new Map<string | undefined, Syntax>([
  ['postgresql', POSTGRES],
  ['yugabytedb', POSTGRES],
  ['mysql', MYSQL],
  ['mariadb', MYSQL],
  ['sqlserver', SQL_SERVER],
  ['jtds', SQL_SERVER],
  ['sybase', { ...SQL_SERVER, nameQuotes: '"[`', lineComment: /(--|\/\/)[^\n\r]*/y }],
  ['oracle', { nameQuotes: '"', lineComment: DASHES, oracleStrings: true }],
]);

export function syntaxOf(url: string | undefined): Syntax {
  return BY_SCHEME.get(jdbcScheme(url ?? '')) ?? ANY;
}

/** A connection can be another kind of database in each environment, and its SQL must be safe in all. */
export function syntaxesOf(connection: string, environments: readonly Environment[]): Syntax[] {
  const urls = environments.flatMap(({ connections }) => connections[connection]?.url ?? []);
  return urls.length === 0 ? [ANY] : [...new Set(urls.map(syntaxOf))];
}
