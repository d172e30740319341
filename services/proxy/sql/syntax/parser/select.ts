import { errorKind, notSupported, SqlError } from '../../../../../lib/base/sql-error';
import type { Expression, Select, SelectItem } from '../ast';
import { wordSet } from '../keywords';
import type { Cursor } from './cursor';
import { parseExpression } from './expression';
import { parseTables } from './table-expression';
import { parseWindow } from './window';

const SELECT_OPTIONS = wordSet(`
  ALL DISTINCT DISTINCTROW STRAIGHT_JOIN SQL_CALC_FOUND_ROWS
  HIGH_PRIORITY SQL_SMALL_RESULT SQL_BIG_RESULT SQL_BUFFER_RESULT SQL_CACHE SQL_NO_CACHE`);

/** The options that speak for the whole statement. */
const STATEMENT_OPTIONS = wordSet('SQL_CALC_FOUND_ROWS HIGH_PRIORITY SQL_BUFFER_RESULT');

/** What may follow a column in a select list, and cannot start an item. */
const AFTER_COLUMN = wordSet(`
  . , ; ) = <=> <> != < <= > >= << >> / % & && | || ^ -> ->> AND AS BETWEEN COLLATE DIV EXCEPT FOR FROM GROUP HAVING IN
  INTERSECT INTO IS LIKE LIMIT OR ORDER REGEXP RLIKE UNION WHERE XOR`);

const MAX_COLUMN_NAME_LENGTH = 255;

const MISPLACED_OPTION = errorKind(1234, '42000');
const MULTIPLE_INTO = errorKind(3953);
const MISPLACED_INTO = errorKind(3954);

/** Where a query stands: first in its statement, after a set operator, or in a subquery, derived or WITH table. */
export type Place = 'first' | 'later' | 'inner';

/** Up to, but without, ORDER BY. */
export function parseSelect(cursor: Cursor, place: Place): Select {
  cursor.expect('SELECT');
  const options: string[] = [];
  while (atOption(cursor)) options.push(cursor.advance().tag);
  const misplaced = place !== 'first' && options.find((option) => STATEMENT_OPTIONS.has(option));
  if (misplaced) throw new SqlError(MISPLACED_OPTION, `Incorrect usage/placement of '${misplaced}'`);
  if (options.includes('SQL_CALC_FOUND_ROWS')) cursor.calcFoundRows = true;
  const items = cursor.list(parseSelectItem);
  parseInto(cursor, place);
  return {
    kind: 'select',
    distinct: options.includes('DISTINCT') || options.includes('DISTINCTROW'),
    straightJoin: options.includes('STRAIGHT_JOIN'),
    items,
    from: cursor.accept('FROM') && !cursor.accept('DUAL') ? parseTables(cursor) : [],
    where: parseWhere(cursor),
    groupBy: parseGroupBy(cursor),
    rollup: cursor.acceptSequence('WITH', 'ROLLUP'),
    having: cursor.accept('HAVING') ? parseExpression(cursor) : undefined,
    windows: cursor.accept('WINDOW') ? cursor.list(parseNamedWindow) : [],
    orderBy: [],
  };
}

/** An option that is not a reserved word is a name, unless an item can follow it. */
function atOption(cursor: Cursor): boolean {
  if (!SELECT_OPTIONS.has(cursor.token.tag)) return false;
  return !cursor.atName || (cursor.peek().kind !== 'end' && !AFTER_COLUMN.has(cursor.peek().tag));
}

export const parseWhere = (cursor: Cursor): Expression | undefined =>
  cursor.accept('WHERE') ? parseExpression(cursor) : undefined;

export const misplacedInto = (): SqlError =>
  new SqlError(MISPLACED_INTO, 'Misplaced INTO clause: it belongs to the last SELECT of a statement that is a query');

export function parseInto(cursor: Cursor, place: Place): void {
  if (!cursor.accept('INTO')) return;
  if (place === 'inner') throw misplacedInto();
  if (cursor.into) throw new SqlError(MULTIPLE_INTO, 'Multiple INTO clauses in one query block');
  if (cursor.atAny('OUTFILE', 'DUMPFILE')) throw notSupported(`SELECT ... INTO ${cursor.token.tag}`);
  cursor.into = cursor.list(() => cursor.userVariable());
}

function parseGroupBy(cursor: Cursor): Expression[] {
  if (!cursor.accept('GROUP')) return [];
  cursor.expect('BY');
  return cursor.list(parseExpression);
}

function parseNamedWindow(cursor: Cursor): Select['windows'][number] {
  const name = cursor.name();
  cursor.expect('AS');
  return { name, window: parseWindow(cursor) };
}

function parseSelectItem(cursor: Cursor): SelectItem {
  if (cursor.accept('*')) return { kind: 'star' };
  const star = parseQualifiedStar(cursor);
  if (star) return star;
  const { start } = cursor.token;
  const expression = parseExpression(cursor);
  const text = implicitName(expression) ?? cursor.sql.slice(start, cursor.consumedEnd);
  return { kind: 'expression', expression, alias: parseAlias(cursor), text: text.slice(0, MAX_COLUMN_NAME_LENGTH) };
}

function parseQualifiedStar(cursor: Cursor): SelectItem | undefined {
  if (!cursor.atName || cursor.peek().tag !== '.') return undefined;
  const hasDatabase = cursor.peek(3).tag === '.' && cursor.peek(4).tag === '*';
  if (!hasDatabase && cursor.peek(2).tag !== '*') return undefined;
  const table = hasDatabase ? cursor.tableName() : { name: cursor.name() };
  cursor.expect('.', '*');
  return { kind: 'star', table };
}

function implicitName(expression: Expression): string | undefined {
  if (expression.kind === 'column') return expression.name;
  if (expression.kind !== 'literal') return undefined;
  return expression.type === 'string' ? expression.value : expression.type === 'null' ? 'NULL' : undefined;
}

function parseAlias(cursor: Cursor): string | undefined {
  const announced = cursor.accept('AS');
  if (cursor.atKind('string')) return cursor.string();
  return announced || cursor.atName ? cursor.name() : undefined;
}
