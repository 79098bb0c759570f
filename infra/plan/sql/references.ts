// The tables and columns that SQL names, found by where they stand. Views and functions can hide more.
import { isName, type Token } from './lexer.js';

/** One item of a select list. */
export interface Selected {
  /** The name that it comes out under, if it has one. */
  readonly output?: string;
  readonly columns: readonly string[];
  /** Whether it is in a subquery or a WITH, and so need not reach the result. */
  readonly inner: boolean;
}

const BEFORE_A_TABLE = new Set(['join', 'straight_join', 'apply', 'table']);
const TABLE_MODIFIERS = new Set(['only', 'lateral', '{', 'oj']);
const CLAUSE_STARTS = new Set(['where', 'having', 'union', 'intersect', 'except']);

/** What is known inside one pair of parentheses. */
interface Level {
  clause: 'select' | 'from' | 'other';
  /** The FROM of `extract(year FROM x)` follows no SELECT. */
  isQuery: boolean;
  /** Where the current item of the select list starts. */
  itemStart: number;
}

export interface References {
  /** Each as `[[catalog,] schema,] table`. */
  readonly tables: readonly string[][];
  readonly selected: readonly Selected[];
}

export function referencesIn(tokens: readonly Token[]): References {
  const walk = new Walk(tokens);
  for (const index of tokens.keys()) walk.step(index);
  walk.enter('other', tokens.length);
  return walk;
}

class Walk implements References {
  readonly tables: string[][] = [];
  readonly selected: Selected[] = [];
  private readonly outer: Level[] = [];
  private level: Level = { clause: 'other', isQuery: false, itemStart: 0 };
  private expectsTable = false;
  private readonly tableTokens = new Set<number>();

  constructor(private readonly tokens: readonly Token[]) {}

  step(index: number): void {
    const key = this.keyAt(index);
    if (this.expectsTable && TABLE_MODIFIERS.has(key)) return;
    if (key === '(') {
      this.outer.push(this.level);
      this.level = { clause: this.expectsTable ? 'from' : 'other', isQuery: false, itemStart: 0 };
      return;
    }
    const isTable = this.expectsTable && isName(this.tokens[index]) && !/^(select|with|values|table)$/.test(key);
    this.expectsTable = false;
    if (isTable) this.addTable(index);
    else if (this.keyAt(index - 1) !== 'as') this.followClauses(key, index);
  }

  /** Ends the current item of a select list, if there is one, and goes on in a clause. */
  enter(clause: Level['clause'], index: number): void {
    if (this.level.clause === 'select') this.addSelected(this.level.itemStart, index);
    Object.assign(this.level, { clause, itemStart: index + 1, isQuery: this.level.isQuery || clause === 'select' });
    this.expectsTable = clause === 'from';
  }

  private followClauses(key: string, index: number): void {
    const isComparison = this.keyAt(index - 1) === 'distinct' && /^(is|not)$/.test(this.keyAt(index - 2));
    const startsClause = CLAUSE_STARTS.has(key) || (/^(group|order)$/.test(key) && this.keyAt(index + 1) === 'by');
    if (key === 'select') this.enter('select', index);
    else if (key === 'from' && this.level.isQuery && !isComparison) this.enter('from', index);
    else if (BEFORE_A_TABLE.has(key) && this.level.clause !== 'select') this.enter('from', index);
    else if (key === ',') this.enter(this.level.clause, index);
    // MySQL's `USE INDEX FOR ORDER BY (i)` is still inside FROM.
    else if (key === ')' || (startsClause && this.keyAt(index - 1) !== 'for')) this.enter('other', index);
    if (key === ')') this.level = this.outer.pop() ?? this.level;
  }

  private addTable(start: number): void {
    const parts = [''];
    for (let index = start; ; index++) {
      const token = this.tokens[index];
      if (token?.key === '.') parts.push('');
      else if (isName(token) && parts.at(-1) === '') parts[parts.length - 1] = token.text;
      else break;
      this.tableTokens.add(index);
    }
    this.tables.push(parts);
  }

  private addSelected(start: number, end: number): void {
    const isColumn = (token: Token, index: number): boolean =>
      isName(token) &&
      !this.tableTokens.has(index) &&
      !/^[.(]$/.test(this.keyAt(index + 1)) &&
      this.keyAt(index - 1) !== 'as';
    const item = this.tokens.slice(start, end);
    const columns = item.filter((token, offset) => isColumn(token, start + offset)).map((token) => token.text);
    const last = item.at(-1);
    this.selected.push({ output: isName(last) ? last.text : undefined, columns, inner: this.outer.length > 0 });
  }

  private keyAt(index: number): string {
    return this.tokens[index]?.key ?? '';
  }
}
