import { ER, SqlError } from '../../../../lib/base/sql-error';
import type { Expression, ParsedStatement, Query, SyntaxMode } from './ast';
import { Cursor } from './parser/cursor';
import { parseExpression as expression } from './parser/expression';
import { parseQuery as query } from './parser/query';
import { misplacedInto } from './parser/select';
import { parseAnyStatement } from './parser/statement';

/** One statement, with or without its semicolon. A text of comments alone is a `SET` of nothing, as MySQL accepts it. */
export function parseStatement(sql: string, mode: SyntaxMode = {}): ParsedStatement {
  const cursor = new Cursor(sql, mode);
  if (cursor.atEnd && !/[^\s;]/.test(sql)) throw new SqlError(ER.EMPTY_QUERY, 'Query was empty');
  const statement = cursor.atEnd ? ({ kind: 'set', items: [] } as const) : parseAnyStatement(cursor);
  if (cursor.into) throw misplacedInto();
  while (cursor.accept(';'));
  expectEnd(cursor);
  return { statement, hints: cursor.hints, parameterCount: cursor.parameterCount };
}

/** For the canonical text that the catalog stores. */
export const parseExpression = (text: string): Expression => parseWhole(text, expression);
export const parseQuery = (text: string): Query => parseWhole(text, query);

function parseWhole<T>(text: string, parse: (cursor: Cursor) => T): T {
  const cursor = new Cursor(text, {});
  const result = parse(cursor);
  expectEnd(cursor);
  return result;
}

function expectEnd(cursor: Cursor): void {
  if (!cursor.atKind('end')) throw cursor.error();
}
