import { notSupported } from '../../../../../lib/base/sql-error';
import type { Call, Cast, Expression, Interval } from '../ast';
import { INTERVAL_UNITS, wordSet } from '../keywords';
import { call, stringLiteral } from '../nodes';
import type { Cursor } from './cursor';
import { parseArithmetic, parseExpression, parseInterval } from './expression';
import { parseText } from './literal';
import { parseOrderBy } from './query';
import { parseCastTarget } from './type-name';
import { parseOver } from './window';

/** The functions whose argument may follow ALL or DISTINCT. */
const QUANTIFIABLE = wordSet('avg bit_and bit_or bit_xor count group_concat max min sum std stddev variance');

export function parseCall(cursor: Cursor): Expression {
  const name = cursor.advance().value.toLowerCase();
  const result = cursor.parenthesized(() => parseArguments(cursor, name));
  if (result.kind !== 'call') return result;
  if (name === 'nth_value') {
    if (cursor.atSequence('FROM', 'LAST')) throw notSupported('NTH_VALUE ... FROM LAST; reverse the order instead');
    cursor.acceptSequence('FROM', 'FIRST');
  }
  if (cursor.atSequence('IGNORE', 'NULLS')) throw notSupported('IGNORE NULLS');
  cursor.acceptSequence('RESPECT', 'NULLS');
  return cursor.accept('OVER') ? { ...result, over: parseOver(cursor) } : result;
}

export function parseIntervalUnit(cursor: Cursor): string {
  const unit = cursor.token.tag.replace(/^SQL_TSI_/, '');
  if (!INTERVAL_UNITS.has(unit)) throw cursor.error('a unit of time, such as DAY');
  cursor.advance();
  return unit.toLowerCase();
}

export const dateArithmetic = (name: string, date: Expression, { value, unit }: Omit<Interval, 'kind'>): Call =>
  call(name, date, value, stringLiteral(unit));

function parseArguments(cursor: Cursor, name: string): Expression {
  const after = (tag: string): Expression => {
    cursor.expect(tag);
    return parseExpression(cursor);
  };
  switch (name) {
    case 'row':
      return { kind: 'row', items: [parseExpression(cursor), after(','), ...parseMoreArguments(cursor)] };
    case 'cast':
    case 'convert':
      return parseCast(cursor, name);
    case 'char': {
      const bytes: Call = { kind: 'call', name, args: cursor.list(parseExpression) };
      return cursor.accept('USING') ? convertUsing(cursor, bytes) : bytes;
    }
    case 'date_add':
    case 'date_sub':
    case 'adddate':
    case 'subdate':
      return parseDateArithmetic(cursor, name);
    case 'extract':
      return call(name, stringLiteral(parseIntervalUnit(cursor)), after('FROM'));
    case 'timestampdiff':
      return call(name, stringLiteral(parseIntervalUnit(cursor)), after(','), after(','));
    case 'timestampadd': {
      const interval = { unit: parseIntervalUnit(cursor), value: after(',') };
      return dateArithmetic('date_add', after(','), interval);
    }
    case 'get_format':
      return call(
        name,
        stringLiteral(cursor.expectAny('DATE', 'TIME', 'DATETIME', 'TIMESTAMP').toLowerCase()),
        after(','),
      );
    case 'position':
      return call('locate', parseArithmetic(cursor), after('IN'));
    case 'substr':
    case 'substring':
    case 'mid': {
      const text = parseExpression(cursor);
      if (!cursor.at('FROM')) return { kind: 'call', name: 'substring', args: [text, ...parseMoreArguments(cursor)] };
      return call('substring', text, after('FROM'), ...(cursor.at('FOR') ? [after('FOR')] : []));
    }
    case 'trim':
      return parseTrim(cursor);
    default:
      if (QUANTIFIABLE.has(name)) return parseAggregate(cursor, name);
      return parsePlainArguments(cursor, name);
  }
}

function parsePlainArguments(cursor: Cursor, name: string): Call {
  const args = cursor.at(')') ? [] : cursor.list(parseExpression);
  if (name === 'json_value' && !cursor.at(')')) throw notSupported('RETURNING, ON EMPTY and ON ERROR in JSON_VALUE');
  if (name === 'weight_string' && cursor.at('AS')) throw notSupported('WEIGHT_STRING ... AS');
  return { kind: 'call', name, args };
}

const parseMoreArguments = (cursor: Cursor): Expression[] => (cursor.accept(',') ? cursor.list(parseExpression) : []);

function parseAggregate(cursor: Cursor, name: string): Call {
  const distinct = (cursor.acceptAny('ALL', 'DISTINCT', 'DISTINCTROW') ?? 'ALL') !== 'ALL';
  if (name === 'count' && !distinct && cursor.accept('*')) return call(name);
  const takesMany = name === 'group_concat' || (name === 'count' && distinct);
  const args = takesMany ? cursor.list(parseExpression) : [parseExpression(cursor)];
  if (name !== 'group_concat') return { kind: 'call', name, args, distinct };
  const orderBy = parseOrderBy(cursor);
  const separator = cursor.accept('SEPARATOR') ? parseText(cursor) : undefined;
  return { kind: 'call', name, args, distinct, orderBy, separator };
}

function parseCast(cursor: Cursor, name: string): Cast {
  const operand = parseExpression(cursor);
  if (name === 'convert' && cursor.accept('USING')) return convertUsing(cursor, operand);
  if (cursor.atSequence('AT', 'TIME', 'ZONE')) throw notSupported('CAST ... AT TIME ZONE');
  cursor.expect(name === 'cast' ? 'AS' : ',');
  return { kind: 'cast', operand, target: parseCastTarget(cursor) };
}

function convertUsing(cursor: Cursor, operand: Expression): Cast {
  const charset = cursor.label();
  return { kind: 'cast', operand, target: charset === 'binary' ? { name: 'binary' } : { name: 'char', charset } };
}

function parseDateArithmetic(cursor: Cursor, name: string): Call {
  const canonical = name.includes('add') ? 'date_add' : 'date_sub';
  const date = parseExpression(cursor);
  cursor.expect(',');
  const value = name === canonical || cursor.at('INTERVAL') ? parseInterval(cursor) : parseExpression(cursor);
  return dateArithmetic(canonical, date, value.kind === 'interval' ? value : { value, unit: 'day' });
}

function parseTrim(cursor: Cursor): Call {
  const side = cursor.acceptAny('LEADING', 'TRAILING', 'BOTH');
  const name = side === 'LEADING' ? 'ltrim' : side === 'TRAILING' ? 'rtrim' : 'trim';
  if (side && cursor.accept('FROM')) return call(name, parseExpression(cursor));
  const first = parseExpression(cursor);
  if (!side && !cursor.at('FROM')) return call(name, first);
  cursor.expect('FROM');
  return call(name, parseExpression(cursor), first);
}
