import type { SyntaxMode } from './ast';
import { syntaxError } from './errors';

/** `/*!NNNNN ... *\/` is read as code up to this version. */
export const MYSQL_VERSION_ID = 80040;

export type TokenKind =
  | 'word'
  | 'quoted-name'
  | 'string'
  | 'integer'
  | 'decimal'
  | 'double'
  | 'hex'
  | 'bits'
  | 'user-variable'
  | 'symbol'
  | 'hint'
  | 'end';

const code = (character: string): number => character.charCodeAt(0);
const [QUOTE, DOUBLE_QUOTE, BACKTICK, BACKSLASH] = [code("'"), code('"'), code('`'), code('\\')];
const [DOT, DASH, SLASH, STAR, HASH, AT] = [code('.'), code('-'), code('/'), code('*'), code('#'), code('@')];

const isDigit = (c: number): boolean => c >= 48 && c <= 57;
const isSpace = (c: number): boolean => c === 32 || (c >= 9 && c <= 13);
const isWordPart = (c: number): boolean =>
  (c >= 97 && c <= 122) || (c >= 65 && c <= 90) || isDigit(c) || c === 95 || c === 36 || c >= 128;

const LONG_SYMBOLS = ['<=>', '->>', '<=', '>=', '<>', '!=', '<<', '>>', '&&', '||', ':=', '->'];
const LONG_SYMBOL_STARTS = '<>-!&|:';
const SHORT_SYMBOLS = '(),=;.*+-/%<>!~^&|?{}';

/** LIKE needs the backslash of `\%` and `\_` kept. */
const ESCAPES = new Map(
  Object.entries({ 0: '\0', b: '\b', n: '\n', r: '\r', t: '\t', Z: '\x1a', '%': '\\%', _: '\\_' }),
);

/** Reads one token at a time into its own fields, so that a pass that keeps none allocates little. */
export class Lexer {
  kind: TokenKind = 'end';
  start = 0;
  end = 0;
  private unquoted = '';
  private inVersionedComment = false;
  /** After `name.`, digits start a name, not a number. */
  private afterQualifier = false;

  constructor(
    readonly sql: string,
    private readonly mode: SyntaxMode,
  ) {}

  /** The token's text, without quotes or prefix, and with escapes resolved. */
  get value(): string {
    switch (this.kind) {
      case 'string':
      case 'quoted-name':
      case 'hex':
      case 'bits':
      case 'user-variable':
      case 'hint':
        return this.unquoted;
      default:
        return this.sql.slice(this.start, this.end);
    }
  }

  get atSemicolon(): boolean {
    return this.kind === 'symbol' && this.sql[this.start] === ';';
  }

  /** Whether a dot and a name follow, with no space between. */
  get isQualifier(): boolean {
    return this.sql.charCodeAt(this.end) === DOT && isWordPart(this.sql.charCodeAt(this.end + 1));
  }

  next(): TokenKind {
    const touchesName = this.kind === 'word' || this.kind === 'quoted-name' ? this.end : -1;
    this.start = this.skipBlanks(this.end);
    const qualified = this.afterQualifier && this.start === this.end;
    this.afterQualifier = false;
    return (this.kind = this.read(this.start === touchesName, qualified));
  }

  private read(touchesName: boolean, qualified: boolean): TokenKind {
    const { sql, start } = this;
    if (start >= sql.length) {
      if (this.inVersionedComment) throw syntaxError(sql, start, "'*/'");
      return this.take('end', start);
    }
    const c = sql.charCodeAt(start);
    if (isDigit(c) && !qualified) return this.readNumber();
    if (isWordPart(c)) return this.readWord();
    if (c === QUOTE) return this.readQuoted('string', start);
    if (c === BACKTICK) return this.readQuoted('quoted-name', start);
    if (c === DOUBLE_QUOTE) return this.readQuoted(this.mode.ansiQuotes ? 'quoted-name' : 'string', start);
    if (c === AT) return this.readVariable();
    if (c === SLASH && sql.charCodeAt(start + 1) === STAR) return this.readHint();
    if (c === DOT) {
      if (!touchesName && isDigit(sql.charCodeAt(start + 1))) return this.readNumber();
      this.afterQualifier = true;
    }
    return this.readSymbol();
  }

  private take(kind: TokenKind, end: number): TokenKind {
    this.end = end;
    return kind;
  }

  private skipWhile(test: (c: number) => boolean, from: number): number {
    let at = from;
    while (at < this.sql.length && test(this.sql.charCodeAt(at))) at++;
    return at;
  }

  private skipBlanks(from: number): number {
    const { sql } = this;
    let at = from;
    while (at < sql.length) {
      const c = sql.charCodeAt(at);
      if (isSpace(c)) at++;
      else if (c === HASH || (c === DASH && this.startsDashComment(at))) {
        const lineEnd = sql.indexOf('\n', at);
        at = lineEnd < 0 ? sql.length : lineEnd;
      } else if (c === SLASH && sql[at + 1] === '*' && sql[at + 2] !== '+') at = this.enterComment(at);
      else if (c === STAR && this.inVersionedComment && sql[at + 1] === '/') {
        this.inVersionedComment = false;
        at += 2;
      } else break;
    }
    return at;
  }

  private startsDashComment(at: number): boolean {
    return this.sql[at + 1] === '-' && (at + 2 === this.sql.length || this.sql.charCodeAt(at + 2) <= 32);
  }

  private enterComment(at: number): number {
    if (this.sql[at + 2] !== '!') return this.commentEnd(at);
    const digitsEnd = Math.min(this.skipWhile(isDigit, at + 3), at + 9);
    const versioned = digitsEnd - (at + 3) >= 5;
    if (versioned && Number(this.sql.slice(at + 3, digitsEnd)) > MYSQL_VERSION_ID) return this.commentEnd(at);
    this.inVersionedComment = true;
    return versioned ? digitsEnd : at + 3;
  }

  private commentEnd(at: number): number {
    const close = this.sql.indexOf('*/', at + 2);
    if (close < 0) throw syntaxError(this.sql, at, "'*/' to close the comment");
    return close + 2;
  }

  private readHint(): TokenKind {
    const end = this.commentEnd(this.start);
    this.unquoted = this.sql.slice(this.start + 3, end - 2);
    return this.take('hint', end);
  }

  private readWord(): TokenKind {
    const { sql, start } = this;
    const end = this.skipWhile(isWordPart, start + 1);
    if (end === start + 1 && sql.charCodeAt(end) === QUOTE) {
      const prefix = sql.charAt(start).toLowerCase();
      if (prefix === 'n') return this.readQuoted('string', end);
      if (prefix === 'x') return this.readQuotedDigits('hex', /[^\da-f]/i, 2);
      if (prefix === 'b') return this.readQuotedDigits('bits', /[^01]/, 1);
    }
    return this.take('word', end);
  }

  private readQuotedDigits(kind: TokenKind, nonDigit: RegExp, multipleOf: number): TokenKind {
    this.readQuoted(kind, this.start + 1);
    if (nonDigit.test(this.unquoted) || this.unquoted.length % multipleOf !== 0)
      throw syntaxError(this.sql, this.start);
    return kind;
  }

  private readNumber(): TokenKind {
    const { sql, start } = this;
    let end = this.skipWhile(isDigit, start);
    let kind: TokenKind = 'integer';
    if (sql.charCodeAt(end) === DOT) {
      end = this.skipWhile(isDigit, end + 1);
      kind = 'decimal';
    }
    if (sql[end] === 'e' || sql[end] === 'E') {
      const digits = sql[end + 1] === '+' || sql[end + 1] === '-' ? end + 2 : end + 1;
      if (isDigit(sql.charCodeAt(digits))) return this.take('double', this.skipWhile(isDigit, digits));
    }
    return kind === 'integer' && isWordPart(sql.charCodeAt(end)) ? this.readDigitLedWord() : this.take(kind, end);
  }

  /** 0x1F and 0b10 are literals, and 1st is a name. */
  private readDigitLedWord(): TokenKind {
    const end = this.skipWhile(isWordPart, this.start);
    const text = this.sql.slice(this.start, end);
    this.unquoted = text.slice(2);
    return this.take(/^0x[\da-fA-F]+$/.test(text) ? 'hex' : /^0b[01]+$/.test(text) ? 'bits' : 'word', end);
  }

  private readQuoted(kind: TokenKind, open: number): TokenKind {
    const { sql } = this;
    const quote = sql.charCodeAt(open);
    const escapes = kind === 'string' && !this.mode.noBackslashEscapes;
    let value = '';
    let from = open + 1;
    for (let at = from; at < sql.length; at++) {
      const c = sql.charCodeAt(at);
      if (c === quote) {
        value += sql.slice(from, at);
        if (sql.charCodeAt(at + 1) !== quote) {
          this.unquoted = value;
          return this.take(kind, at + 1);
        }
        from = ++at;
      } else if (c === BACKSLASH && escapes) {
        const escaped = sql.charAt(at + 1);
        value += sql.slice(from, at) + (ESCAPES.get(escaped) ?? escaped);
        from = ++at + 1;
      }
    }
    throw syntaxError(sql, open, 'a closing quote');
  }

  private readVariable(): TokenKind {
    const { sql, start } = this;
    const c = sql.charCodeAt(start + 1);
    if (c === AT) return this.take('symbol', start + 2);
    if (c === QUOTE || c === DOUBLE_QUOTE || c === BACKTICK) return this.readQuoted('user-variable', start + 1);
    const end = this.skipWhile((part) => isWordPart(part) || part === DOT, start + 1);
    if (end === start + 1) throw syntaxError(sql, start, "a variable's name");
    this.unquoted = sql.slice(start + 1, end);
    return this.take('user-variable', end);
  }

  private readSymbol(): TokenKind {
    const { sql, start } = this;
    const first = sql.charAt(start);
    if (LONG_SYMBOL_STARTS.includes(first)) {
      const symbol = LONG_SYMBOLS.find((candidate) => sql.startsWith(candidate, start));
      if (symbol) return this.take('symbol', start + symbol.length);
    }
    if (!SHORT_SYMBOLS.includes(first)) throw syntaxError(sql, start);
    return this.take('symbol', start + 1);
  }
}

/** The tokens that a statement's shape leaves out. */
export const isLiteralToken = (kind: TokenKind): kind is 'string' | 'integer' | 'decimal' | 'double' =>
  kind === 'integer' || kind === 'string' || kind === 'decimal' || kind === 'double';
