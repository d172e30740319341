import { unreachable } from '../../../../lib/base/assert';
import type {
  Call,
  CastTarget,
  Expression,
  FrameBound,
  Literal,
  OrderItem,
  Query,
  Select,
  SelectItem,
  TableExpression,
  TableName,
  Window,
  With,
} from './ast';
import { BARE_FUNCTIONS, RESERVED_FUNCTIONS, RESERVED_WORDS } from './keywords';

// Canonical SQL: it parses back to the same tree, and follows the style in which MySQL shows stored expressions.

export const quoteName = (name: string): string => `\`${name.replaceAll('`', '``')}\``;

const STRING_ESCAPES: Record<string, string> = { "'": "''", '\\': '\\\\', '\0': '\\0', '\n': '\\n', '\r': '\\r' };

export const quoteString = (text: string): string =>
  `'${text.replace(/['\\\0\n\r]/g, (character) => STRING_ESCAPES[character] ?? character)}'`;

const dotted = (...names: (string | undefined)[]): string =>
  names.flatMap((name) => (name === undefined ? [] : [quoteName(name)])).join('.');

export const printTableName = ({ database, name }: TableName): string => dotted(database, name);
export const printNames = (names: readonly string[]): string => `(${names.map(quoteName).join(',')})`;

const list = (expressions: readonly Expression[]): string => expressions.map(printExpression).join(',');
export const words = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(' ');
const clause = (keyword: string, expression: Expression | undefined) =>
  expression && `${keyword} ${printExpression(expression)}`;

export function printExpression(node: Expression): string {
  const print = printExpression;
  const predicate = (operand: Expression, negated: boolean, ...rest: (string | undefined)[]): string =>
    `(${words(print(operand), negated && 'not', ...rest)})`;
  switch (node.kind) {
    case 'literal':
      return printLiteral(node);
    case 'parameter':
      return '?';
    case 'column':
      return dotted(node.database, node.table, node.name);
    case 'user-variable':
      return `@${quoteName(node.name)}`;
    case 'system-variable':
      return `@@${node.scope ? `${node.scope}.` : ''}${quoteName(node.name)}`;
    case 'assign':
      return `(@${quoteName(node.name)} := ${print(node.value)})`;
    case 'unary':
      return node.operator === 'not'
        ? `(not ${print(node.operand)})`
        : `${node.operator}${print(node.operand)}`.replace(/^--/, '- -');
    case 'binary':
      return `(${print(node.left)} ${node.operator} ${print(node.right)})`;
    case 'logical':
      return `(${node.operands.map(print).join(` ${node.operator} `)})`;
    case 'is':
      return `(${words(print(node.operand), 'is', node.negated && 'not', node.test)})`;
    case 'between':
      return predicate(node.operand, node.negated, clause('between', node.low), clause('and', node.high));
    case 'in-list':
      return predicate(node.operand, node.negated, `in (${list(node.list)})`);
    case 'in-query':
      return predicate(node.operand, node.negated, `in (${printQuery(node.query)})`);
    case 'quantified':
      return predicate(node.operand, false, node.operator, node.quantifier, `(${printQuery(node.query)})`);
    case 'like':
      return predicate(node.operand, node.negated, clause('like', node.pattern), clause('escape', node.escape));
    case 'case': {
      const branches = node.branches.map(({ when, then }) => `when ${print(when)} then ${print(then)}`).join(' ');
      return `(${words('case', node.operand && print(node.operand), branches, clause('else', node.otherwise))} end)`;
    }
    case 'cast':
      return `cast(${print(node.operand)} as ${printCastTarget(node.target)})`;
    case 'collate':
      return `((${print(node.operand)}) collate ${quoteName(node.collation)})`;
    case 'interval':
      return `interval ${print(node.value)} ${node.unit}`;
    case 'call':
      return words(printCall(node), node.over && `over ${printWindow(node.over)}`);
    case 'row':
      return `(${list(node.items)})`;
    case 'subquery':
      return `(${printQuery(node.query)})`;
    case 'exists':
      return `exists(${printQuery(node.query)})`;
    case 'default':
      return 'default';
    default:
      return unreachable(node);
  }
}

function printLiteral({ type, value, numeric }: Literal): string {
  switch (type) {
    case 'null':
      return 'NULL';
    case 'boolean':
      return value === '1' ? 'true' : 'false';
    case 'string':
      return quoteString(value);
    case 'binary':
      return `${numeric ? '' : '_binary '}x'${value}'`;
    case 'date':
    case 'time':
    case 'datetime':
      return `${type === 'datetime' ? 'timestamp' : type}${quoteString(value)}`;
    default:
      return value;
  }
}

function printCastTarget({ name, length, scale, charset }: CastTarget): string {
  const size = length === undefined ? '' : scale === undefined ? `(${length})` : `(${length},${scale})`;
  return words(name + size, charset && `charset ${quoteName(charset)}`);
}

function isBareFunctionName(name: string): boolean {
  const word = name.toUpperCase();
  return (
    /^[a-z]\w*$/.test(name) && (!RESERVED_WORDS.has(word) || RESERVED_FUNCTIONS.has(word) || BARE_FUNCTIONS.has(word))
  );
}

function printCall({ name, args, distinct, orderBy = [], separator }: Call): string {
  const special = printSpecialCall(name, args);
  if (special !== undefined) return special;
  const body = name === 'count' && args.length === 0 ? '*' : list(args);
  const tail = words(printOrderBy(orderBy), separator !== undefined && `separator ${quoteString(separator)}`);
  return `${isBareFunctionName(name) ? name : quoteName(name)}(${words(distinct && 'distinct', body, tail)})`;
}

const TRIMMED_SIDES = { trim: 'both', ltrim: 'leading', rtrim: 'trailing' } as const;

/** The calls that the parser makes of syntax with keywords in it. */
function printSpecialCall(name: string, args: readonly Expression[]): string | undefined {
  const [first, second, third] = args;
  if (!first || !second) return undefined;
  const keyword = (node: Expression | undefined): string => (node?.kind === 'literal' ? node.value : '');
  switch (name) {
    case 'date_add':
    case 'date_sub':
      return `${name}(${printExpression(first)},interval ${printExpression(second)} ${keyword(third)})`;
    case 'extract':
      return `extract(${keyword(first)} from ${printExpression(second)})`;
    case 'timestampdiff':
    case 'get_format':
      return `${name}(${keyword(first)},${list(args.slice(1))})`;
    case 'trim':
    case 'ltrim':
    case 'rtrim':
      return third
        ? undefined
        : `trim(${TRIMMED_SIDES[name]} ${printExpression(second)} from ${printExpression(first)})`;
    case 'regexp_like':
      return third ? undefined : `(${printExpression(first)} regexp ${printExpression(second)})`;
    case 'member_of':
      return third ? undefined : `(${printExpression(first)} member of (${printExpression(second)}))`;
    default:
      return undefined;
  }
}

function printOrderBy(items: readonly OrderItem[]): string {
  const keys = items.map(({ expression, descending }) => words(printExpression(expression), descending && 'desc'));
  return keys.length === 0 ? '' : `order by ${keys.join(',')}`;
}

function printWindow({ base, partitionBy, orderBy, frame }: Window): string {
  const bound = (edge: FrameBound): string =>
    'offset' in edge ? `${printExpression(edge.offset)} ${edge.kind}` : edge.kind.replace('-', ' ');
  return `(${words(
    base && quoteName(base),
    partitionBy.length > 0 && `partition by ${list(partitionBy)}`,
    printOrderBy(orderBy),
    frame && `${frame.unit} between ${bound(frame.start)} and ${bound(frame.end)}`,
  )})`;
}

/** Leaves out locking clauses, which a view cannot hold. */
export function printQuery(query: Query): string {
  const { limit } = query;
  return words(
    query.with && printWith(query.with),
    printQueryBody(query),
    printOrderBy(query.orderBy),
    limit && words(clause('limit', limit.count), clause('offset', limit.offset)),
  );
}

function printWith({ recursive, tables }: With): string {
  const definitions = tables.map(({ name, columns, query }) =>
    words(quoteName(name), columns && printNames(columns), `as (${printQuery(query)})`),
  );
  return words('with', recursive && 'recursive', definitions.join(', '));
}

function printQueryBody(query: Query): string {
  switch (query.kind) {
    case 'select':
      return printSelect(query);
    case 'values':
      return `values ${query.rows.map((row) => `row(${list(row)})`).join(',')}`;
    case 'nested':
      return `(${printQuery(query.query)})`;
    case 'set-operation': {
      const { left, right, operator } = query;
      const leftChains = left.kind !== 'set-operation' || operator !== 'intersect' || left.operator === operator;
      return words(
        printOperand(left, leftChains),
        operator,
        query.all && 'all',
        printOperand(right, right.kind !== 'set-operation'),
      );
    }
    default:
      return unreachable(query);
  }
}

function printOperand(query: Query, bindsTightly: boolean): string {
  const bare = bindsTightly && !query.with && !query.limit && query.orderBy.length === 0;
  return bare ? printQuery(query) : `(${printQuery(query)})`;
}

function printSelect(select: Select): string {
  const windows = select.windows.map(({ name, window }) => `${quoteName(name)} as ${printWindow(window)}`);
  return words(
    'select',
    select.distinct && 'distinct',
    select.straightJoin && 'straight_join',
    select.items.map(printSelectItem).join(','),
    select.from.length > 0 && `from ${select.from.map(printTable).join(', ')}`,
    clause('where', select.where),
    select.groupBy.length > 0 && `group by ${list(select.groupBy)}`,
    select.rollup && 'with rollup',
    clause('having', select.having),
    windows.length > 0 && `window ${windows.join(', ')}`,
  );
}

function printSelectItem(item: SelectItem): string {
  if (item.kind === 'star') return item.table ? `${printTableName(item.table)}.*` : '*';
  return `${printExpression(item.expression)} AS ${quoteName(item.alias ?? item.text)}`;
}

function printTable(node: TableExpression): string {
  switch (node.kind) {
    case 'table':
      return words(
        printTableName(node.table),
        node.partitions && `partition ${printNames(node.partitions)}`,
        clause('as of snapshot', node.asOf),
        node.alias && quoteName(node.alias),
        node.indexHints.map(({ action, indexes }) => `${action} index ${printNames(indexes)}`).join(' '),
      );
    case 'derived':
      return words(
        node.lateral && 'lateral',
        `(${printQuery(node.query)})`,
        quoteName(node.alias),
        node.columns && printNames(node.columns),
      );
    case 'join':
      return `(${words(
        printTable(node.left),
        node.natural && 'natural',
        node.type !== 'inner' && node.type,
        node.straight ? 'straight_join' : 'join',
        printTable(node.right),
        clause('on', node.on),
        node.using && `using ${printNames(node.using)}`,
      )})`;
    default:
      return unreachable(node);
  }
}
