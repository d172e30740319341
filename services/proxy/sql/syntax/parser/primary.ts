import { notSupported } from '../../../../../lib/base/sql-error';
import type { Case, ColumnReference, Expression, SystemVariable } from '../ast';
import { BARE_FUNCTIONS, RESERVED_FUNCTIONS } from '../keywords';
import { call } from '../nodes';
import type { Cursor } from './cursor';
import { parseExpression } from './expression';
import { parseCall } from './function-call';
import { parseLiteral } from './literal';
import { atQuery, atQueryContinuation, continueQuery, parseQuery, parseSubquery } from './query';

export function parsePrimary(cursor: Cursor): Expression {
  const literal = parseLiteral(cursor);
  if (literal) return literal;
  if (cursor.atKind('user-variable')) {
    const name = cursor.userVariable();
    return cursor.accept(':=')
      ? { kind: 'assign', name, value: parseExpression(cursor) }
      : { kind: 'user-variable', name };
  }
  switch (cursor.token.tag) {
    case '?':
      return cursor.parameter();
    case '@@':
      return parseSystemVariable(cursor);
    case '(': {
      const items = parseParenthesized(cursor);
      return items.length === 1 && items[0] ? items[0] : { kind: 'row', items };
    }
    case 'CASE':
      return parseCase(cursor);
    case 'EXISTS':
      cursor.advance();
      return { kind: 'exists', query: parseSubquery(cursor) };
    case 'MATCH':
      throw notSupported('full-text search (MATCH ... AGAINST)');
    case '{':
      throw notSupported('ODBC escapes in braces');
    default:
      return parseNamed(cursor);
  }
}

/** A list of expressions, or one subquery, in parentheses. */
export function parseParenthesized(cursor: Cursor): Expression[] {
  return cursor.parenthesized(() => {
    if (atQuery(cursor)) return [{ kind: 'subquery', query: parseQuery(cursor) }];
    const items = cursor.list(parseExpression);
    const [first] = items;
    if (items.length === 1 && first?.kind === 'subquery' && atQueryContinuation(cursor)) {
      return [{ kind: 'subquery', query: continueQuery(cursor, first.query) }];
    }
    return items;
  });
}

function parseNamed(cursor: Cursor): Expression {
  const { tag } = cursor.token;
  const isCall = cursor.peek().tag === '(';
  if (BARE_FUNCTIONS.has(tag)) return isCall ? parseCall(cursor) : call(cursor.advance().value.toLowerCase());
  if (isCall && (cursor.atName || RESERVED_FUNCTIONS.has(tag))) return parseCall(cursor);
  if (!cursor.atName) throw cursor.error('an expression');
  const column = parseColumn(cursor);
  if (cursor.at('(')) throw notSupported('stored functions');
  const arrow = cursor.acceptAny('->', '->>');
  if (!arrow) return column;
  const path = cursor.at('?') ? cursor.parameter() : parseLiteral(cursor);
  if (!path) throw cursor.error('a JSON path');
  const extracted = call('json_extract', column, path);
  return arrow === '->' ? extracted : call('json_unquote', extracted);
}

export function parseColumn(cursor: Cursor): ColumnReference {
  const first = cursor.name();
  if (!cursor.accept('.')) return { kind: 'column', name: first };
  const second = cursor.word();
  if (!cursor.accept('.')) return { kind: 'column', table: first, name: second };
  return { kind: 'column', database: first, table: second, name: cursor.word() };
}

export function parseSystemVariable(cursor: Cursor): SystemVariable {
  cursor.expect('@@');
  if (cursor.peek().tag !== '.') return { kind: 'system-variable', name: cursor.word().toLowerCase() };
  const word = cursor.expectAny('SESSION', 'LOCAL', 'GLOBAL', 'PERSIST');
  cursor.expect('.');
  const scope = word === 'SESSION' || word === 'LOCAL' ? 'session' : 'global';
  return { kind: 'system-variable', scope, name: cursor.word().toLowerCase() };
}

function parseCase(cursor: Cursor): Case {
  cursor.expect('CASE');
  const operand = cursor.at('WHEN') ? undefined : parseExpression(cursor);
  const branches = [];
  do {
    cursor.expect('WHEN');
    const when = parseExpression(cursor);
    cursor.expect('THEN');
    branches.push({ when, then: parseExpression(cursor) });
  } while (cursor.at('WHEN'));
  const otherwise = cursor.accept('ELSE') ? parseExpression(cursor) : undefined;
  cursor.expect('END');
  return { kind: 'case', operand, branches, otherwise };
}
