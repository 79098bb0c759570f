// The first guard of the source. The read-only session is the second: no lexer knows what a user's function does.
import { UserError } from '../errors.js';
import { isName, type Token, tokenize } from './lexer.js';
import type { Syntax } from './syntax.js';

export type SqlRole = 'query' | 'where';

const words = (text: string): ReadonlySet<string> => new Set(text.trim().split(/\s+/));

const MAX_DEPTH = 64;
const QUERY_STARTS = words('select with values table');
const SET_OPERATORS = words('union except intersect minus all distinct');
const WRITES = words('insert update delete merge');
/** What can follow a column or an alias that happens to be called `update`. */
const AFTER_A_VALUE = words(`
  from as is in not and or xor like ilike regexp rlike similar between collate at div mod asc desc nulls end then else
  when where group order having limit union except intersect on using join left right inner full cross`);
/** Reserved in Transact-SQL, so never a bare name there. */
const TRANSACT_STATEMENTS = words(`
  insert update delete merge drop alter create truncate exec execute call grant revoke deny declare set backup restore
  shutdown kill dbcc waitfor use begin commit rollback save print raiserror checkpoint reconfigure while goto return
  deallocate setuser writetext updatetext revert trigger openquery openrowset opendatasource`);
const TRANSACT_HINTS = /^(merge (join|union)|use (hint|plan)) /;
const TRANSACT_LOCKS = words('updlock xlock tablock tablockx holdlock');
const LOCKS = /^(for (update|share|no key update|key share)|lock in share mode) /;
const CLAUSES = /^(select|union|intersect|except|having|(group|order) by|limit \d+|fetch (first|next)) /;
/** Built-in functions that change something, or read past `deniedTables`. */
const UNSAFE_FUNCTIONS = new RegExp(
  `^(${[
    'nextval|setval|set_config|get_lock|load_file|dblink\\w*|(query|table|schema|database)_to_xml\\w*',
    'lo_(import|export|unlink|creat|create|put|from_bytea)',
    'pg_(terminate_backend|cancel_backend|reload_conf|notify|switch_wal|promote|read_file|read_binary_file)',
    'pg_((try_)?advisory_|stat_reset|create_|drop_|logical_)\\w*',
  ].join('|')})$`,
  'i',
);

/** Answers with the SQL less any `;` at its end. Throws a UserError unless it is one query, or one condition. */
export function readOnlySql(sql: string, role: SqlRole, syntax: Syntax): string {
  const all = tokenize(sql, syntax);
  const tokens = all.slice(0, all.findLastIndex((token) => token.key !== ';') + 1);
  if (tokens.length === 0) throw new UserError('It is empty.');
  if (tokens.some((token) => token.key === ';')) throw new UserError('Another statement follows the semicolon.');
  const outermost = outermostPositions(tokens);
  if (role === 'query') checkQuery(tokens, outermost);
  else checkCondition(tokens, outermost);
  for (const index of tokens.keys()) {
    const fault = writeAt(tokens, index) ?? (syntax.transact ? transactFaultAt(tokens, index) : undefined);
    if (fault) throw new UserError(fault);
  }
  return sql.slice(0, all[tokens.length]?.start).trim();
}

/** The positions of the tokens that are in no parentheses. */
function outermostPositions(tokens: readonly Token[]): number[] {
  const positions: number[] = [];
  let depth = 0;
  for (const [index, { key }] of tokens.entries()) {
    if (depth === 0) positions.push(index);
    depth += key === '(' ? 1 : key === ')' ? -1 : 0;
    if (depth > MAX_DEPTH) throw new UserError(`Parentheses are nested more than ${MAX_DEPTH} deep.`);
    if (depth < 0) throw new UserError('A ) has no ( before it.');
  }
  if (depth > 0) throw new UserError('A ( is never closed.');
  return positions;
}

function checkQuery(tokens: readonly Token[], outermost: readonly number[]): void {
  if (!QUERY_STARTS.has(tokens.find((token) => token.key !== '(')?.key ?? '')) {
    throw new UserError('It must start with SELECT or WITH.');
  }
  const selects = outermost.filter((index) => tokens[index]?.key === 'select');
  // After its last definition, WITH goes on with the statement itself, which may be in parentheses.
  const startsMain = (index: number): boolean =>
    /^(select|values|table)$/.test(tokens[index]?.key ?? '') ||
    (tokens[index]?.key === '(' && tokens[index - 1]?.key === ')');
  if (tokens[0]?.key === 'with' && !outermost.some(startsMain)) throw new UserError('WITH leads to no SELECT.');
  if (selects.slice(1).some((index) => !SET_OPERATORS.has(tokens[index - 1]?.key ?? ''))) {
    throw new UserError('A second SELECT starts without UNION.');
  }
}

function checkCondition(tokens: readonly Token[], outermost: readonly number[]): void {
  if (tokens[0]?.key === 'where') throw new UserError('Leave out the word WHERE.');
  for (const index of outermost) {
    const clause = CLAUSES.exec(phraseAt(tokens, index))?.[1];
    if (clause)
      throw new UserError(`${clause.toUpperCase()} is no part of a condition. Use \`query\` for a whole SELECT.`);
  }
}

function writeAt(tokens: readonly Token[], index: number): string | undefined {
  const [previous, token, next] = [tokens[index - 1], tokens[index], tokens[index + 1]];
  if (!isName(token) || previous?.key === 'as') return undefined;
  if (token.key === 'into') return 'INTO writes to the source.';
  if (WRITES.has(token.key) && (previous?.key === '(' || previous?.key === ')') && isName(next)) {
    const isStatement = !AFTER_A_VALUE.has(next.key) || (token.key === 'delete' && next.key === 'from');
    if (isStatement) return `${token.key.toUpperCase()} writes to the source. If it is a name, put it in quotes.`;
  }
  if (next?.key === '(' && UNSAFE_FUNCTIONS.test(token.text)) return `${token.text}() does more than read a table.`;
  const phrase = /^(for|lock|next)$/.test(token.key) ? phraseAt(tokens, index) : '';
  if (phrase.startsWith('next value for ') || (previous?.key === '.' && /^nextval$/i.test(token.text))) {
    return "Taking a sequence's next value writes to the source.";
  }
  const lock = LOCKS.exec(phrase)?.[1];
  return lock && `${lock.toUpperCase()} locks rows of the source.`;
}

function transactFaultAt(tokens: readonly Token[], index: number): string | undefined {
  const key = tokens[index]?.key ?? '';
  if (TRANSACT_LOCKS.has(key)) return `${key.toUpperCase()} locks the source's table.`;
  if (!TRANSACT_STATEMENTS.has(key) || TRANSACT_HINTS.test(phraseAt(tokens, index))) return undefined;
  return `${key.toUpperCase()} starts another statement. If it is a name, put it in brackets.`;
}

/** The next few keywords and numbers, each with a space after it. */
function phraseAt(tokens: readonly Token[], index: number): string {
  return tokens
    .slice(index, index + 4)
    .map(({ type, key, text }) => `${type === 'value' ? text.slice(0, 20) : key} `)
    .join('');
}
