import { ER, errorKind, SqlError } from '../../../../../lib/base/sql-error';
import type { Hints, Parameter, SyntaxMode, TableName } from '../ast';
import { syntaxError } from '../errors';
import { mergeHints } from '../hints';
import { RESERVED_WORDS } from '../keywords';
import { isLiteralToken, Lexer, type TokenKind } from '../lexer';
import { MAX_NESTING_DEPTH, MAX_PARAMETERS, MAX_STATEMENT_TOKENS } from '../limits';

export interface Token {
  readonly kind: TokenKind;
  readonly value: string;
  /** What the grammar matches on: a word in upper case, or a symbol. Empty for what can be no keyword. */
  readonly tag: string;
  readonly start: number;
  readonly end: number;
  /** Of a literal: how many came before it. */
  readonly slot: number;
}

const TOO_MANY_PARAMETERS = errorKind(1390);
const TAKES_HINTS = new Set(['SELECT', 'INSERT', 'REPLACE', 'UPDATE', 'DELETE']);

/** The parser's place in a statement. The grammar never goes back, so its time is linear. */
export class Cursor {
  token: Token;
  /** Where the last consumed token ends. */
  consumedEnd = 0;
  hints: Hints = {};
  parameterCount = 0;
  /** Clauses that are written inside a SELECT, but belong to the statement. */
  into: string[] | undefined;
  calcFoundRows = false;

  private readonly lexer: Lexer;
  private readonly ahead: Token[] = [];
  private lastTag = '';
  private tokenCount = 0;
  private literalCount = 0;
  private depth = 0;
  /** The depth of the lowest node that the current level has produced. */
  private deepest = 0;

  constructor(
    readonly sql: string,
    readonly mode: SyntaxMode,
  ) {
    this.lexer = new Lexer(sql, mode);
    this.token = this.read();
  }

  private read(): Token {
    const { lexer } = this;
    while (lexer.next() === 'hint') {
      if (TAKES_HINTS.has(this.lastTag)) this.hints = mergeHints(this.hints, lexer.value);
    }
    if (++this.tokenCount > MAX_STATEMENT_TOKENS) {
      throw new SqlError(
        ER.TOO_DEEP,
        `The statement has over ${MAX_STATEMENT_TOKENS} tokens; send it in several parts`,
      );
    }
    const { kind, value, start, end } = lexer;
    let tag = kind === 'word' ? value.toUpperCase() : kind === 'symbol' ? value : '';
    // As in MySQL, the reserved word in `order.id` is a name.
    if (kind === 'word' && lexer.isQualifier && RESERVED_WORDS.has(tag)) tag = '';
    this.lastTag = tag;
    return { kind, value, tag, start, end, slot: isLiteralToken(kind) ? this.literalCount++ : -1 };
  }

  peek(distance = 1): Token {
    while (this.ahead.length < distance) this.ahead.push(this.read());
    return this.ahead[distance - 1] ?? this.token;
  }

  advance(): Token {
    const { token } = this;
    this.consumedEnd = token.end;
    this.token = this.ahead.shift() ?? this.read();
    return token;
  }

  at(tag: string): boolean {
    return this.token.tag === tag;
  }

  atAny(...tags: string[]): boolean {
    return tags.includes(this.token.tag);
  }

  atKind(kind: TokenKind): boolean {
    return this.token.kind === kind;
  }

  atSequence(...tags: string[]): boolean {
    return tags.every((tag, distance) => (distance === 0 ? this.token : this.peek(distance)).tag === tag);
  }

  get atEnd(): boolean {
    return this.atKind('end') || this.at(';');
  }

  accept(tag: string): boolean {
    if (this.token.tag !== tag) return false;
    this.advance();
    return true;
  }

  /** Consumes all of the tags, or none. */
  acceptSequence(...tags: string[]): boolean {
    if (!this.atSequence(...tags)) return false;
    this.expect(...tags);
    return true;
  }

  acceptAny<Tag extends string>(...tags: Tag[]): Tag | undefined {
    return this.atAny(...tags) ? (this.advance().tag as Tag) : undefined;
  }

  expect(...sequence: string[]): void {
    for (const tag of sequence) if (!this.accept(tag)) throw this.error(/^\w/.test(tag) ? tag : `'${tag}'`);
  }

  expectAny<Tag extends string>(...tags: Tag[]): Tag {
    const tag = this.acceptAny(...tags);
    if (tag === undefined) throw this.error(tags.join(' or '));
    return tag;
  }

  error(expected?: string, near = this.token): SqlError {
    return syntaxError(this.sql, near.start, expected);
  }

  /** Parses one level deeper. */
  nested<T>(parse: (cursor: Cursor) => T): T {
    const deepestOutside = this.deepest;
    this.deepest = this.depth++;
    this.sink(1);
    const result = parse(this);
    this.depth--;
    this.deepest = Math.max(this.deepest, deepestOutside);
    return result;
  }

  /** For a loop that puts what it has parsed under a new node: later passes walk that tree recursively. */
  sink(levels: number): void {
    this.deepest += levels;
    if (this.deepest > MAX_NESTING_DEPTH) {
      throw new SqlError(ER.TOO_DEEP, `The statement nests over ${MAX_NESTING_DEPTH} levels deep; flatten or split it`);
    }
  }

  list<T>(parse: (cursor: Cursor) => T): T[] {
    const items = [parse(this)];
    while (this.accept(',')) items.push(parse(this));
    return items;
  }

  parenthesized<T>(parse: (cursor: Cursor) => T): T {
    this.expect('(');
    const result = parse(this);
    this.expect(')');
    return result;
  }

  parenthesizedList<T>(parse: (cursor: Cursor) => T, { mayBeEmpty = false } = {}): T[] {
    this.expect('(');
    const items = mayBeEmpty && this.at(')') ? [] : this.list(parse);
    this.expect(')');
    return items;
  }

  get atName(): boolean {
    const { kind, tag } = this.token;
    return kind === 'quoted-name' || (kind === 'word' && !RESERVED_WORDS.has(tag));
  }

  name(): string {
    if (!this.atName) throw this.error(this.atKind('word') ? 'a name (a reserved word needs backticks)' : 'a name');
    return this.advance().value;
  }

  nameOrString(): string {
    return this.atKind('string') ? this.advance().value : this.name();
  }

  names(): string[] {
    return this.parenthesizedList(() => this.name());
  }

  /** Where even a reserved word is a name, as after a dot. */
  word(): string {
    return this.atKind('word') ? this.advance().value : this.name();
  }

  /** A character set, a collation or an engine, which may be written as a string. In lower case. */
  label(): string {
    return (this.atKind('string') ? this.advance().value : this.word()).toLowerCase();
  }

  tableName(): TableName {
    const name = this.name();
    return this.accept('.') ? { database: name, name: this.word() } : { name };
  }

  string(): string {
    if (!this.atKind('string')) throw this.error('a string');
    return this.advance().value;
  }

  digits(): string {
    if (!this.atKind('integer')) throw this.error('a whole number');
    return this.advance().value;
  }

  integer(): number {
    return Number(this.digits());
  }

  userVariable(): string {
    if (!this.atKind('user-variable')) throw this.error('a user variable');
    return this.advance().value.toLowerCase();
  }

  parameter(): Parameter {
    this.expect('?');
    if (this.parameterCount === MAX_PARAMETERS) {
      throw new SqlError(TOO_MANY_PARAMETERS, `Prepared statement contains over ${MAX_PARAMETERS} placeholders`);
    }
    return { kind: 'parameter', index: this.parameterCount++ };
  }
}
