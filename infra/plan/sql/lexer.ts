import { UserError } from '../errors.js';
import type { Syntax } from './syntax.js';

export interface Token {
  /** `word` is a keyword or a bare name; `name` is a quoted one; `value` is a string or a number. */
  readonly type: 'word' | 'name' | 'value' | 'sign';
  /** A name is without its quotes. */
  readonly text: string;
  /** A sign, or a word in lower case. Empty for what cannot be a keyword, such as a word after a dot. */
  readonly key: string;
  readonly start: number;
}

const SPACE = /\s+/y;
// A number ends where its digits do: several databases read `1FROM` as two tokens.
const NUMBER = /0x[\da-f]*|\d+(\.\d*)?(e[+-]?\d+)?/iy;
const WORD = /[\p{L}\p{M}_@][\p{L}\p{M}\p{N}_$]*/uy;
const DOLLAR_TAG = /\$([\p{L}_][\p{L}\p{N}_]*)?\$/uy;
const ORACLE_OPENING = /n?q'./iy;
const ESCAPE_OPENING = /e'/iy;
const UNICODE_NAME = /u&"/iy;
const RUNNABLE_COMMENT = /\/\*M?!/y;
const CLOSERS: Readonly<Record<string, string>> = { '[': ']', '(': ')', '{': '}', '<': '>' };

/** SQL without its spaces and comments. Throws a UserError where it cannot be told what is code. */
export function tokenize(sql: string, syntax: Syntax): Token[] {
  const lexer = new Lexer(sql, syntax);
  const tokens: Token[] = [];
  while (lexer.skipBlanks()) tokens.push(lexer.token(tokens.at(-1)));
  return tokens;
}

export function isName(token: Token | undefined): token is Token {
  return token?.type === 'word' || token?.type === 'name';
}

class Lexer {
  private position = 0;

  constructor(
    private readonly sql: string,
    private readonly syntax: Syntax,
  ) {}

  /** Answers whether anything is left. */
  skipBlanks(): boolean {
    while (this.take(SPACE) || this.take(this.syntax.lineComment) || this.takeBlockComment());
    return this.position < this.sql.length;
  }

  token(previous: Token | undefined): Token {
    const start = this.position;
    const first = this.sql.charAt(start);
    if (this.takeString() || this.take(NUMBER)) {
      return { type: 'value', text: this.sql.slice(start, this.position), key: '', start };
    }
    if (this.take(UNICODE_NAME)) throw new UserError('Names with U& escapes cannot be checked. Write the name out.');
    if (this.syntax.nameQuotes.includes(first)) {
      const closer = CLOSERS[first] ?? first;
      this.position++;
      this.skipQuoted(closer, first === '"' && this.syntax.backslashEscapes);
      const text = this.sql.slice(start + 1, this.position - 1).replaceAll(closer + closer, closer);
      return { type: 'name', text, key: '', start };
    }
    const word = this.take(WORD);
    if (word) return { type: 'word', text: word, key: previous?.key === '.' ? '' : word.toLowerCase(), start };
    this.position++;
    return { type: 'sign', text: first, key: first, start };
  }

  private take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.position;
    const found = pattern.exec(this.sql)?.[0];
    this.position += found?.length ?? 0;
    return found;
  }

  private takeBlockComment(): boolean {
    if (!this.sql.startsWith('/*', this.position)) return false;
    if (this.take(RUNNABLE_COMMENT)) throw new UserError('MySQL runs what is inside /*! */. Write it as plain SQL.');
    this.position += 2;
    const marks = this.syntax.nestedComments ? /\/\*|\*\//g : /\*\//g;
    marks.lastIndex = this.position;
    for (let depth = 1; depth > 0;) {
      const mark = marks.exec(this.sql);
      if (!mark) throw new UserError('A comment is never closed with */.');
      depth += mark[0] === '/*' ? 1 : -1;
    }
    this.position = marks.lastIndex;
    return true;
  }

  private takeString(): boolean {
    const { postgresStrings, oracleStrings, backslashEscapes } = this.syntax;
    const tag = postgresStrings && this.take(DOLLAR_TAG);
    if (tag) return this.skipTo(tag);
    const opener = oracleStrings && this.take(ORACLE_OPENING)?.at(-1);
    if (opener) return this.skipTo(`${CLOSERS[opener] ?? opener}'`);
    if (postgresStrings && this.take(ESCAPE_OPENING)) return this.skipQuoted("'", true);
    if (this.sql[this.position] !== "'") return false;
    this.position++;
    return this.skipQuoted("'", backslashEscapes);
  }

  private skipTo(closer: string): true {
    const found = this.sql.indexOf(closer, this.position);
    if (found < 0) throw new UserError('A quoted text is never closed.');
    this.position = found + closer.length;
    return true;
  }

  private skipQuoted(closer: string, backslashEscapes = false): true {
    while (this.position < this.sql.length) {
      const character = this.sql[this.position++];
      if (character === closer && this.sql[this.position] !== closer) return true;
      if (character === closer || (backslashEscapes && character === '\\')) this.position++;
    }
    throw new UserError(`A quoted text or name is never closed with ${closer}.`);
  }
}
