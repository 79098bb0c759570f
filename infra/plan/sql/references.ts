// The tables that SQL names, found by where they stand. It needs no grammar, so it holds for SQL of any shape.
import { isName, type Token } from './lexer.js';

const BEFORE_A_TABLE = new Set(['join', 'straight_join', 'apply', 'table']);
const TABLE_MODIFIERS = new Set(['only', 'lateral', '{', 'oj']);
const CLAUSE_STARTS = new Set(['where', 'having', 'union', 'intersect', 'except']);

/** What is known inside one pair of parentheses. */
interface Level {
  clause: 'select' | 'from' | 'other';
  /** The FROM of `extract(year FROM x)` follows no SELECT. */
  isQuery: boolean;
}

/** Each as `[[catalog,] schema,] table`. */
export function tablesIn(tokens: readonly Token[]): string[][] {
  const walk = new Walk(tokens);
  for (const index of tokens.keys()) walk.step(index);
  return walk.tables;
}

class Walk {
  readonly tables: string[][] = [];
  private readonly outer: Level[] = [];
  private level: Level = { clause: 'other', isQuery: false };
  private expectsTable = false;

  constructor(private readonly tokens: readonly Token[]) {}

  step(index: number): void {
    const key = this.keyAt(index);
    if (this.expectsTable && TABLE_MODIFIERS.has(key)) return;
    if (key === '(') {
      this.outer.push(this.level);
      this.level = { clause: this.expectsTable ? 'from' : 'other', isQuery: false };
      return;
    }
    const isTable = this.expectsTable && isName(this.tokens[index]) && !/^(select|with|values|table)$/.test(key);
    this.expectsTable = false;
    if (isTable) this.addTable(index);
    else if (this.keyAt(index - 1) !== 'as') this.followClauses(key, index);
  }

  private enter(clause: Level['clause']): void {
    Object.assign(this.level, { clause, isQuery: this.level.isQuery || clause === 'select' });
    this.expectsTable = clause === 'from';
  }

  private followClauses(key: string, index: number): void {
    const isComparison = this.keyAt(index - 1) === 'distinct' && /^(is|not)$/.test(this.keyAt(index - 2));
    const startsClause = CLAUSE_STARTS.has(key) || (/^(group|order)$/.test(key) && this.keyAt(index + 1) === 'by');
    if (key === 'select') this.enter('select');
    else if (key === 'from' && this.level.isQuery && !isComparison) this.enter('from');
    else if (BEFORE_A_TABLE.has(key) && this.level.clause !== 'select') this.enter('from');
    else if (key === ',') this.enter(this.level.clause);
    // MySQL's `USE INDEX FOR ORDER BY (i)` is still inside FROM.
    else if (key === ')' || (startsClause && this.keyAt(index - 1) !== 'for')) this.enter('other');
    if (key === ')') this.level = this.outer.pop() ?? this.level;
  }

  private addTable(start: number): void {
    const parts = [''];
    for (let index = start; ; index++) {
      const token = this.tokens[index];
      if (token?.key === '.') parts.push('');
      else if (isName(token) && parts.at(-1) === '') parts[parts.length - 1] = token.text;
      else break;
    }
    this.tables.push(parts);
  }

  private keyAt(index: number): string {
    return this.tokens[index]?.key ?? '';
  }
}
