import type { CastTarget, CompareOperator } from '../../../../../lib/sql/expression';
import type { OrderItem, Query } from './query';

export type { CastTarget, CompareOperator };

/** Names are as written, without quotes. Parentheses leave no node. */
export type Expression =
  | Literal
  | Parameter
  | ColumnReference
  | UserVariable
  | SystemVariable
  | VariableAssignment
  | Unary
  | Binary
  | Logical
  | Is
  | Between
  | InList
  | InQuery
  | Quantified
  | Like
  | Case
  | Cast
  | Collate
  | Interval
  | Call
  | Row
  | Subquery
  | Exists
  | Default;

export type LiteralType =
  'null' | 'boolean' | 'integer' | 'decimal' | 'double' | 'string' | 'binary' | 'date' | 'time' | 'datetime';

export interface Literal {
  readonly kind: 'literal';
  readonly type: LiteralType;
  /**
   * A number as written, of any length and with no sign; `1` or `0` for a boolean; a string or
   * date with its escapes resolved; an even count of hexadecimal digits for `binary`.
   */
  readonly value: string;
  /** A `binary` literal written as 0x41, x'41' or b'1', which is a number where one is expected. */
  readonly numeric?: boolean;
  /**
   * Its place in the `literals` of the statement's shape. A literal of the shape that no node names (a length, an
   * alias, DATE '...') became syntax, so a plan holds only for that very value.
   */
  readonly slot?: number;
}

export interface Parameter {
  readonly kind: 'parameter';
  /** From 0, in the order of the text. */
  readonly index: number;
}

export interface ColumnReference {
  readonly kind: 'column';
  readonly database?: string;
  readonly table?: string;
  readonly name: string;
}

export interface UserVariable {
  readonly kind: 'user-variable';
  /** In lower case. */
  readonly name: string;
}

export type VariableScope = 'session' | 'global';

export interface SystemVariable {
  readonly kind: 'system-variable';
  readonly scope?: VariableScope;
  /** In lower case. */
  readonly name: string;
}

/** `@name := value`. */
export interface VariableAssignment {
  readonly kind: 'assign';
  readonly name: string;
  readonly value: Expression;
}

/** Unary plus leaves no node, and `!` is `not`. */
export interface Unary {
  readonly kind: 'unary';
  readonly operator: '-' | '~' | 'not';
  readonly operand: Expression;
}

export type ArithmeticOperator = '+' | '-' | '*' | '/' | 'div' | '%' | '&' | '|' | '^' | '<<' | '>>';

export interface Binary {
  readonly kind: 'binary';
  readonly operator: CompareOperator | ArithmeticOperator | 'xor';
  readonly left: Expression;
  readonly right: Expression;
}

/** A whole chain in one node, so that its length costs no stack. */
export interface Logical {
  readonly kind: 'logical';
  readonly operator: 'and' | 'or';
  readonly operands: readonly Expression[];
}

/** IS UNKNOWN is `null`. */
export interface Is {
  readonly kind: 'is';
  readonly operand: Expression;
  readonly test: 'null' | 'true' | 'false';
  readonly negated: boolean;
}

export interface Between {
  readonly kind: 'between';
  readonly operand: Expression;
  readonly low: Expression;
  readonly high: Expression;
  readonly negated: boolean;
}

export interface InList {
  readonly kind: 'in-list';
  readonly operand: Expression;
  readonly list: readonly Expression[];
  readonly negated: boolean;
}

export interface InQuery {
  readonly kind: 'in-query';
  readonly operand: Expression;
  readonly query: Query;
  readonly negated: boolean;
}

/** `a > ALL (SELECT ...)`. SOME is `any`. */
export interface Quantified {
  readonly kind: 'quantified';
  readonly operator: CompareOperator;
  readonly quantifier: 'any' | 'all';
  readonly operand: Expression;
  readonly query: Query;
}

export interface Like {
  readonly kind: 'like';
  readonly operand: Expression;
  readonly pattern: Expression;
  readonly escape?: Expression;
  readonly negated: boolean;
}

export interface Case {
  readonly kind: 'case';
  readonly operand?: Expression;
  readonly branches: readonly { readonly when: Expression; readonly then: Expression }[];
  readonly otherwise?: Expression;
}

/** Also both forms of CONVERT, and `BINARY x`. */
export interface Cast {
  readonly kind: 'cast';
  readonly operand: Expression;
  readonly target: CastTarget;
}

export interface Collate {
  readonly kind: 'collate';
  readonly operand: Expression;
  /** In lower case. */
  readonly collation: string;
}

/** Only in a window frame: date arithmetic becomes a `Call`. */
export interface Interval {
  readonly kind: 'interval';
  readonly value: Expression;
  /** In lower case: `day`, `hour_minute`. */
  readonly unit: string;
}

/**
 * A function, aggregate or window function. Special syntax becomes plain arguments, keywords as lower-case strings:
 *
 * | Written | Call |
 * |---|---|
 * | `COUNT(*)` | `count()` |
 * | `d + INTERVAL n DAY`, `DATE_ADD`, `ADDDATE` | `date_add(d, n, 'day')`, and `date_sub` alike |
 * | `EXTRACT(DAY FROM d)` | `extract('day', d)` |
 * | `TIMESTAMPDIFF(DAY, a, b)` | `timestampdiff('day', a, b)` |
 * | `TIMESTAMPADD(DAY, n, d)` | `date_add(d, n, 'day')` |
 * | `GET_FORMAT(DATE, x)` | `get_format('date', x)` |
 * | `TRIM(LEADING x FROM s)` | `ltrim(s, x)`, and `rtrim`, `trim` alike |
 * | `SUBSTRING(s FROM a FOR b)` | `substring(s, a, b)` |
 * | `POSITION(a IN b)` | `locate(a, b)` |
 * | `a REGEXP b` | `regexp_like(a, b)` |
 * | `a MEMBER OF (b)` | `member_of(a, b)` |
 * | `c->'$.p'`, `c->>'$.p'` | `json_extract(c, '$.p')`, inside `json_unquote` |
 * | `CURRENT_TIMESTAMP`, `CURRENT_USER` | `current_timestamp()`, `current_user()` |
 * | `VALUES(c)`, `DEFAULT(c)` | `values(c)`, `default(c)` |
 */
export interface Call {
  readonly kind: 'call';
  /** In lower case. */
  readonly name: string;
  readonly args: readonly Expression[];
  readonly distinct?: boolean;
  /** Of GROUP_CONCAT. */
  readonly orderBy?: readonly OrderItem[];
  readonly separator?: string;
  readonly over?: Window;
}

export interface Window {
  /** The named window that this one is, or extends. */
  readonly base?: string;
  readonly partitionBy: readonly Expression[];
  readonly orderBy: readonly OrderItem[];
  readonly frame?: WindowFrame;
}

export interface WindowFrame {
  readonly unit: 'rows' | 'range';
  readonly start: FrameBound;
  readonly end: FrameBound;
}

export type FrameBound =
  | { readonly kind: 'unbounded-preceding' | 'current-row' | 'unbounded-following' }
  | { readonly kind: 'preceding' | 'following'; readonly offset: Expression };

/** `(a, b)` or `ROW(a, b)`. */
export interface Row {
  readonly kind: 'row';
  readonly items: readonly Expression[];
}

export interface Subquery {
  readonly kind: 'subquery';
  readonly query: Query;
}

export interface Exists {
  readonly kind: 'exists';
  readonly query: Query;
}

/** The bare keyword, as a whole value in VALUES or SET. */
export interface Default {
  readonly kind: 'default';
}
