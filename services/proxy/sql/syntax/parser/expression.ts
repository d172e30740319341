import { notSupported } from '../../../../../lib/base/sql-error';
import type { ArithmeticOperator, CompareOperator, Expression, Interval } from '../ast';
import { call, not, stringLiteral } from '../nodes';
import type { Cursor } from './cursor';
import { dateArithmetic, parseIntervalUnit } from './function-call';
import { parseParenthesized, parsePrimary } from './primary';
import { parseSubquery } from './query';

/** MySQL's precedence, loosest first. */
const [OR, XOR, AND, NOT, COMPARISON, PREDICATE] = [1, 2, 3, 4, 5, 6];
const [BIT_OR, BIT_AND, SHIFT, SUM, PRODUCT, BIT_XOR, CONCAT, UNARY, COLLATE] = [7, 8, 9, 10, 11, 12, 13, 14, 15];

const level = (precedence: number, tags: string): [string, number][] => tags.split(' ').map((tag) => [tag, precedence]);

const INFIX = new Map([
  ...level(OR, 'OR ||'),
  ...level(XOR, 'XOR'),
  ...level(AND, 'AND &&'),
  ...level(COMPARISON, '= <> != < <= > >= <=> IS'),
  ...level(PREDICATE, 'NOT IN BETWEEN LIKE REGEXP RLIKE MEMBER SOUNDS'),
  ...level(BIT_OR, '|'),
  ...level(BIT_AND, '&'),
  ...level(SHIFT, '<< >>'),
  ...level(SUM, '+ -'),
  ...level(PRODUCT, '* / % DIV MOD'),
  ...level(BIT_XOR, '^'),
  ...level(COLLATE, 'COLLATE'),
]);

const NEGATABLE = new Set(['IN', 'BETWEEN', 'LIKE', 'REGEXP', 'RLIKE']);

export const parseExpression = (cursor: Cursor): Expression => parseAtLeast(cursor, OR);

/** Stops before a comparison, IN or NOT, for `POSITION(a IN b)` and `DEFAULT 1 NOT NULL`. */
export const parseArithmetic = (cursor: Cursor): Expression => parseAtLeast(cursor, BIT_OR);

/** A value with its sign, and no infix operator. */
export const parseOperand = (cursor: Cursor): Expression => parseAtLeast(cursor, COLLATE + 1);

/** A value in VALUES or SET, where the bare word DEFAULT may stand. */
export function parseValue(cursor: Cursor): Expression {
  if (!cursor.at('DEFAULT') || cursor.peek().tag === '(') return parseExpression(cursor);
  cursor.advance();
  return { kind: 'default' };
}

const parseAtLeast = (cursor: Cursor, loosest: number): Expression =>
  cursor.nested(() => continueAtLeast(cursor, parsePrefix(cursor, loosest), loosest));

function continueAtLeast(cursor: Cursor, first: Expression, loosest: number): Expression {
  for (let left = first; ;) {
    const precedence = infixPrecedence(cursor);
    if (precedence < loosest) return left;
    cursor.sink(1);
    left = parseInfix(cursor, left, precedence);
  }
}

/** 0 where the expression ends. */
function infixPrecedence(cursor: Cursor): number {
  const { tag } = cursor.token;
  if (tag === '||' && cursor.mode.pipesAsConcat) return CONCAT;
  if (tag === 'NOT' && !NEGATABLE.has(cursor.peek().tag)) return 0;
  if (tag === 'MEMBER' && cursor.peek().tag !== 'OF') return 0;
  if (tag === 'SOUNDS' && cursor.peek().tag !== 'LIKE') return 0;
  return INFIX.get(tag) ?? 0;
}

function parsePrefix(cursor: Cursor, loosest: number): Expression {
  const { tag } = cursor.token;
  switch (tag) {
    case 'NOT':
      if (loosest > NOT && !cursor.mode.highNotPrecedence) throw cursor.error('parentheses around NOT');
      cursor.advance();
      return not(parseAtLeast(cursor, cursor.mode.highNotPrecedence ? UNARY : NOT));
    case '!':
    case '-':
    case '~':
    case '+':
    case 'BINARY': {
      cursor.advance();
      const operand = parseAtLeast(cursor, Math.max(loosest, UNARY));
      if (tag === 'BINARY') return { kind: 'cast', operand, target: { name: 'binary' } };
      return tag === '+' ? operand : { kind: 'unary', operator: tag === '!' ? 'not' : tag, operand };
    }
    case 'INTERVAL': {
      const interval = parseInterval(cursor);
      if (interval.kind !== 'interval') return interval;
      cursor.expect('+');
      return dateArithmetic('date_add', parseAtLeast(cursor, PRODUCT), interval);
    }
    default:
      return parsePrimary(cursor);
  }
}

/** `INTERVAL n unit`, or a call of the function `INTERVAL(n, a, b)`. */
export function parseInterval(cursor: Cursor): Interval | Expression {
  cursor.expect('INTERVAL');
  return cursor.nested(() => {
    const first = parsePrefix(cursor, OR);
    if (first.kind === 'row') return { kind: 'call', name: 'interval', args: first.items };
    return { kind: 'interval', value: continueAtLeast(cursor, first, OR), unit: parseIntervalUnit(cursor) };
  });
}

function parseInfix(cursor: Cursor, left: Expression, precedence: number): Expression {
  if (precedence === OR || precedence === AND) return parseChain(cursor, left, precedence);
  if (precedence === PREDICATE) return parsePredicate(cursor, left);
  const { tag } = cursor.advance();
  if (tag === 'IS') return parseIs(cursor, left);
  if (precedence === COMPARISON) return parseComparison(cursor, left, (tag === '!=' ? '<>' : tag) as CompareOperator);
  if (precedence === COLLATE) return { kind: 'collate', operand: left, collation: cursor.label() };
  const interval = precedence === SUM && cursor.at('INTERVAL') ? parseInterval(cursor) : undefined;
  if (interval?.kind === 'interval') return dateArithmetic(tag === '+' ? 'date_add' : 'date_sub', left, interval);
  const right = interval ? continueAtLeast(cursor, interval, PRODUCT) : parseAtLeast(cursor, precedence + 1);
  if (precedence === CONCAT) return call('concat', left, right);
  const operator = (tag === 'MOD' ? '%' : tag.toLowerCase()) as ArithmeticOperator | 'xor';
  return { kind: 'binary', operator, left, right };
}

function parseChain(cursor: Cursor, first: Expression, precedence: number): Expression {
  const operands = [first];
  while (infixPrecedence(cursor) === precedence) {
    cursor.advance();
    operands.push(parseAtLeast(cursor, precedence + 1));
  }
  return { kind: 'logical', operator: precedence === OR ? 'or' : 'and', operands };
}

function parseIs(cursor: Cursor, operand: Expression): Expression {
  const negated = cursor.accept('NOT');
  const word = cursor.expectAny('NULL', 'TRUE', 'FALSE', 'UNKNOWN');
  return { kind: 'is', operand, negated, test: word === 'TRUE' ? 'true' : word === 'FALSE' ? 'false' : 'null' };
}

function parseComparison(cursor: Cursor, left: Expression, operator: CompareOperator): Expression {
  if (cursor.atAny('ANY', 'SOME', 'ALL') && cursor.peek().tag === '(') {
    const quantifier = cursor.advance().tag === 'ALL' ? 'all' : 'any';
    return { kind: 'quantified', operator, quantifier, operand: left, query: parseSubquery(cursor) };
  }
  return { kind: 'binary', operator, left, right: parseAtLeast(cursor, PREDICATE) };
}

function parsePredicate(cursor: Cursor, operand: Expression): Expression {
  const negated = cursor.accept('NOT');
  switch (cursor.advance().tag) {
    case 'IN': {
      const list = parseParenthesized(cursor);
      const [first] = list;
      return list.length === 1 && first?.kind === 'subquery'
        ? { kind: 'in-query', operand, query: first.query, negated }
        : { kind: 'in-list', operand, list, negated };
    }
    case 'BETWEEN': {
      const low = parseArithmetic(cursor);
      cursor.expect('AND');
      return { kind: 'between', operand, low, high: parseAtLeast(cursor, PREDICATE), negated };
    }
    case 'LIKE': {
      const pattern = parseArithmetic(cursor);
      const noEscape = cursor.mode.noBackslashEscapes ? stringLiteral('') : undefined;
      return {
        kind: 'like',
        operand,
        pattern,
        escape: cursor.accept('ESCAPE') ? parseOperand(cursor) : noEscape,
        negated,
      };
    }
    case 'MEMBER':
      cursor.expect('OF');
      return call('member_of', operand, cursor.parenthesized(parseExpression));
    case 'SOUNDS':
      throw notSupported('SOUNDS LIKE');
    default: {
      const match = call('regexp_like', operand, parseArithmetic(cursor));
      return negated ? not(match) : match;
    }
  }
}
