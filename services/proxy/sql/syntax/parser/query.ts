import { notSupported } from '../../../../../lib/base/sql-error';
import type { CommonTable, Limit, Literal, Locking, OrderItem, Parameter, Query, QueryClauses, With } from '../ast';
import { selectAll } from '../nodes';
import type { Cursor } from './cursor';
import { parseExpression, parseValue } from './expression';
import { misplacedInto, parseInto, parseSelect, type Place } from './select';

/** At a query that does not start with a parenthesis. */
export const atQuery = (cursor: Cursor): boolean =>
  cursor.atAny('SELECT', 'WITH', 'TABLE') || cursor.atSequence('VALUES', 'ROW');

/** After `(query)`, at a word which shows that a larger query is being written. */
export const atQueryContinuation = (cursor: Cursor): boolean =>
  cursor.atAny('UNION', 'INTERSECT', 'EXCEPT', 'ORDER', 'LIMIT');

export const parseSubquery = (cursor: Cursor): Query => cursor.parenthesized(() => parseQuery(cursor));

export function parseQuery(cursor: Cursor, place: Place = 'inner', withClause = parseWith(cursor)): Query {
  return cursor.nested(() => {
    const query = continueQuery(cursor, parseQueryPrimary(cursor, place), place);
    if (!withClause) return query;
    return query.with ? { kind: 'nested', query, orderBy: [], with: withClause } : { ...query, with: withClause };
  });
}

/** Parses the set operations and clauses that follow a query's first operand. */
export function continueQuery(cursor: Cursor, first: Query, place: Place = 'inner'): Query {
  const body = parseUnions(cursor, first, place);
  const query = addClauses(body, { orderBy: parseOrderBy(cursor), limit: parseLimit(cursor) });
  parseInto(cursor, place);
  const locking = parseLocking(cursor);
  parseInto(cursor, place);
  return locking ? addLocking(query, locking) : query;
}

function addClauses(query: Query, clauses: QueryClauses): Query {
  if (clauses.orderBy.length === 0 && !clauses.limit) return query;
  return query.orderBy.length > 0 || query.limit ? { kind: 'nested', query, ...clauses } : { ...query, ...clauses };
}

/** As in MySQL, a lock after a set operation belongs to its last SELECT. */
function addLocking(query: Query, locking: Locking): Query {
  if (query.kind === 'select') return { ...query, locking };
  if (query.kind === 'nested') return { ...query, query: addLocking(query.query, locking) };
  return query.kind === 'values' ? query : { ...query, right: addLocking(query.right, locking) };
}

/** A union is associative, so a long run of them is grouped in blocks of this many, which keeps the tree shallow. */
const UNION_BLOCK = 100;

function parseUnions(cursor: Cursor, first: Query, place: Place): Query {
  const parseOperand = (): Query =>
    cursor.nested(() => parseIntersections(cursor, parseLaterOperand(cursor, place), place));
  const parseBlock = (all: boolean): Query => {
    let block = parseOperand();
    for (let size = 1; size < UNION_BLOCK && cursor.at('UNION') && (cursor.peek().tag === 'ALL') === all; size++) {
      cursor.sink(1);
      cursor.advance();
      cursor.acceptAny('ALL', 'DISTINCT');
      block = { kind: 'set-operation', operator: 'union', all, left: block, right: parseOperand(), orderBy: [] };
    }
    return block;
  };
  let left = parseIntersections(cursor, first, place);
  for (let count = 1; cursor.atAny('UNION', 'EXCEPT'); count++) {
    cursor.sink(1);
    const operator = cursor.advance().tag === 'UNION' ? 'union' : 'except';
    const all = cursor.acceptAny('ALL', 'DISTINCT') === 'ALL';
    const right = operator === 'union' && count > UNION_BLOCK ? cursor.nested(() => parseBlock(all)) : parseOperand();
    left = { kind: 'set-operation', operator, all, left, right, orderBy: [] };
  }
  return left;
}

function parseIntersections(cursor: Cursor, first: Query, place: Place): Query {
  let left = first;
  while (cursor.accept('INTERSECT')) {
    cursor.sink(1);
    const all = cursor.acceptAny('ALL', 'DISTINCT') === 'ALL';
    const right = parseLaterOperand(cursor, place);
    left = { kind: 'set-operation', operator: 'intersect', all, left, right, orderBy: [] };
  }
  return left;
}

function parseLaterOperand(cursor: Cursor, place: Place): Query {
  if (place === 'inner') return parseQueryPrimary(cursor, place);
  if (cursor.into) throw misplacedInto();
  return parseQueryPrimary(cursor, 'later');
}

function parseQueryPrimary(cursor: Cursor, place: Place): Query {
  if (cursor.at('(')) return cursor.parenthesized(() => parseQuery(cursor, place));
  if (cursor.accept('TABLE'))
    return selectAll({ from: [{ kind: 'table', table: cursor.tableName(), indexHints: [] }] });
  if (!cursor.accept('VALUES')) return cursor.nested(() => parseSelect(cursor, place));
  const rows = cursor.list(() => {
    cursor.expect('ROW');
    return cursor.parenthesizedList(parseValue);
  });
  return { kind: 'values', rows, orderBy: [] };
}

export function parseWith(cursor: Cursor): With | undefined {
  if (!cursor.accept('WITH')) return undefined;
  return { recursive: cursor.accept('RECURSIVE'), tables: cursor.nested(() => cursor.list(parseCommonTable)) };
}

function parseCommonTable(cursor: Cursor): CommonTable {
  const name = cursor.name();
  const columns = cursor.at('(') ? cursor.names() : undefined;
  cursor.expect('AS');
  return { name, columns, query: parseSubquery(cursor) };
}

export function parseOrderBy(cursor: Cursor): OrderItem[] {
  if (!cursor.accept('ORDER')) return [];
  cursor.expect('BY');
  return cursor.list(() => ({
    expression: parseExpression(cursor),
    descending: cursor.acceptAny('ASC', 'DESC') === 'DESC',
  }));
}

export function parseLimit(cursor: Cursor, { offsetAllowed = true } = {}): Limit | undefined {
  if (!cursor.accept('LIMIT')) return undefined;
  const first = parseRowCount(cursor);
  if (offsetAllowed && cursor.accept(',')) return { offset: first, count: parseRowCount(cursor) };
  return offsetAllowed && cursor.accept('OFFSET') ? { count: first, offset: parseRowCount(cursor) } : { count: first };
}

function parseRowCount(cursor: Cursor): Literal | Parameter {
  if (cursor.at('?')) return cursor.parameter();
  const { slot } = cursor.token;
  return { kind: 'literal', type: 'integer', value: cursor.digits(), slot };
}

function parseLocking(cursor: Cursor): Locking | undefined {
  let mode: Locking['mode'];
  if (cursor.accept('FOR')) mode = cursor.expectAny('UPDATE', 'SHARE') === 'UPDATE' ? 'update' : 'share';
  else if (cursor.acceptSequence('LOCK', 'IN', 'SHARE', 'MODE')) mode = 'share';
  else return undefined;
  const tables = cursor.accept('OF') ? cursor.list(() => cursor.tableName()) : [];
  const waitMs = parseLockWait(cursor);
  const skipLocked = waitMs === undefined && cursor.acceptSequence('SKIP', 'LOCKED');
  if (cursor.at('FOR')) throw notSupported('more than one locking clause');
  return { mode, tables, waitMs, skipLocked };
}

function parseLockWait(cursor: Cursor): number | undefined {
  if (cursor.acceptAny('NOWAIT', 'NO_WAIT')) return 0;
  if (!cursor.accept('WAIT')) return undefined;
  return 1000 * (cursor.atKind('decimal') ? Number(cursor.advance().value) : cursor.integer());
}
