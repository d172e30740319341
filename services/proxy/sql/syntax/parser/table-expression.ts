import { errorKind, notSupported, SqlError } from '../../../../../lib/base/sql-error';
import type { IndexHint, Join, Query, TableExpression, TableReference } from '../ast';
import type { Cursor } from './cursor';
import { parseArithmetic, parseExpression } from './expression';
import { atQuery, atQueryContinuation, continueQuery, parseQuery, parseSubquery } from './query';

const DERIVED_NEEDS_ALIAS = errorKind(1248, '42000');

/** `(query)` with no alias yet: in `((query) UNION ...) AS t`, only a later word shows what it is part of. */
type Factor = TableExpression | { readonly kind: 'bare-query'; readonly query: Query };

export const parseTables = (cursor: Cursor): TableExpression[] =>
  cursor.list(() => parseJoins(cursor, parseTable(cursor)));

const parseTable = (cursor: Cursor): TableExpression => requireAlias(parseFactor(cursor));

function requireAlias(factor: Factor): TableExpression {
  if (factor.kind === 'bare-query')
    throw new SqlError(DERIVED_NEEDS_ALIAS, 'Every derived table must have its own alias');
  return factor;
}

const crossJoin = (left: TableExpression, right: TableExpression): Join => ({
  kind: 'join',
  type: 'inner',
  left,
  right,
  natural: false,
  straight: false,
});

const atJoin = (cursor: Cursor): boolean =>
  cursor.atAny('JOIN', 'INNER', 'CROSS', 'LEFT', 'RIGHT', 'NATURAL', 'STRAIGHT_JOIN');

function parseJoins(cursor: Cursor, first: TableExpression): TableExpression {
  let left = first;
  while (atJoin(cursor)) {
    cursor.sink(1);
    left = attachLateConditions(cursor, parseJoin(cursor, left), first);
  }
  if (atFullJoin(cursor)) throw notSupported('FULL OUTER JOIN; write it as the UNION of a LEFT and a RIGHT JOIN');
  return left;
}

/**
 * In `a JOIN b JOIN c ON x ON y`, the second condition shows that the join of b and c is the right side of the first.
 * `first` is the chain's first table. If that is a join, it stood in parentheses and is complete.
 */
function attachLateConditions(cursor: Cursor, last: Join, first: TableExpression): Join {
  let join = last;
  while (atCondition(cursor)) {
    const open = reopen(join, first);
    if (!open) break;
    join = { ...open, ...parseCondition(cursor) };
  }
  return join;
}

/** The nearest earlier join that has no condition, with all that follows it as its right side. */
function reopen(join: Join, first: TableExpression): Join | undefined {
  const { left } = join;
  if (left === first || left.kind !== 'join') return undefined;
  const open = left.on || left.using || left.natural ? reopen(left, first) : left;
  return open && { ...open, right: { ...join, left: open.right } };
}

const atFullJoin = (cursor: Cursor): boolean => cursor.atSequence('FULL', 'OUTER') || cursor.atSequence('FULL', 'JOIN');

function parseJoin(cursor: Cursor, left: TableExpression): Join {
  const natural = cursor.accept('NATURAL');
  const word = cursor.acceptAny('INNER', 'CROSS', 'LEFT', 'RIGHT', 'STRAIGHT_JOIN');
  const type = word === 'LEFT' ? 'left' : word === 'RIGHT' ? 'right' : 'inner';
  const straight = word === 'STRAIGHT_JOIN';
  if (type !== 'inner') cursor.accept('OUTER');
  if (!straight) cursor.expect('JOIN');
  let right = parseTable(cursor);
  const needsCondition = type !== 'inner' && !natural;
  // In `a LEFT JOIN b JOIN c ON x ON y`, the join of b and c is the right side.
  if (needsCondition && atJoin(cursor)) right = cursor.nested(() => parseJoins(cursor, right));
  const join: Join = { kind: 'join', type, left, right, natural, straight };
  if (natural) return join;
  if (atCondition(cursor)) return { ...join, ...parseCondition(cursor) };
  if (needsCondition) throw cursor.error('ON or USING');
  return join;
}

const atCondition = (cursor: Cursor): boolean =>
  cursor.atAny('ON', 'USING') && !cursor.atSequence('ON', 'DUPLICATE', 'KEY');

const parseCondition = (cursor: Cursor): Pick<Join, 'on' | 'using'> =>
  cursor.advance().tag === 'ON' ? { on: parseExpression(cursor) } : { using: cursor.names() };

function parseFactor(cursor: Cursor): Factor {
  if (cursor.atSequence('JSON_TABLE', '(')) throw notSupported('JSON_TABLE');
  if (cursor.atSequence('LATERAL', '(')) {
    cursor.advance();
    return parseDerivedAlias(cursor, parseSubquery(cursor), true);
  }
  if (!cursor.at('(')) return parseTableReference(cursor);
  const inner = cursor.nested(() => cursor.parenthesized(parseInsideParentheses));
  return inner.kind === 'bare-query' ? parseDerivedAlias(cursor, inner.query, false) : inner;
}

function parseInsideParentheses(cursor: Cursor): Factor {
  if (atQuery(cursor)) return { kind: 'bare-query', query: parseQuery(cursor) };
  const first = parseFactor(cursor);
  if (first.kind === 'bare-query' && (cursor.at(')') || atQueryContinuation(cursor))) {
    return { kind: 'bare-query', query: continueQuery(cursor, first.query) };
  }
  const head = parseJoins(cursor, requireAlias(first));
  const rest = cursor.accept(',') ? parseTables(cursor) : [];
  cursor.sink(rest.length);
  return rest.reduce(crossJoin, head);
}

function parseDerivedAlias(cursor: Cursor, query: Query, lateral: boolean): Factor {
  const alias = parseTableAlias(cursor);
  if (alias === undefined) return { kind: 'bare-query', query };
  return { kind: 'derived', query, alias, columns: cursor.at('(') ? cursor.names() : undefined, lateral };
}

export const parseTableAlias = (cursor: Cursor): string | undefined =>
  cursor.accept('AS') || (cursor.atName && !atFullJoin(cursor)) ? cursor.name() : undefined;

export const parsePartitionNames = (cursor: Cursor): string[] | undefined =>
  cursor.accept('PARTITION') ? cursor.names() : undefined;

function parseTableReference(cursor: Cursor): TableReference {
  const parseAsOf = () => (cursor.acceptSequence('AS', 'OF', 'SNAPSHOT') ? parseArithmetic(cursor) : undefined);
  const table = cursor.tableName();
  const partitions = parsePartitionNames(cursor);
  const asOf = parseAsOf();
  const alias = parseTableAlias(cursor);
  return { kind: 'table', table, partitions, alias, asOf: asOf ?? parseAsOf(), indexHints: parseIndexHints(cursor) };
}

function parseIndexHints(cursor: Cursor): IndexHint[] {
  const hints: IndexHint[] = [];
  while (cursor.atAny('USE', 'FORCE', 'IGNORE')) {
    const action = cursor.advance().tag.toLowerCase() as IndexHint['action'];
    cursor.expectAny('INDEX', 'KEY');
    if (cursor.accept('FOR') && cursor.expectAny('JOIN', 'ORDER', 'GROUP') !== 'JOIN') cursor.expect('BY');
    hints.push({ action, indexes: cursor.parenthesizedList(() => cursor.word(), { mayBeEmpty: action === 'use' }) });
  }
  return hints;
}
