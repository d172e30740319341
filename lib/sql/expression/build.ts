import { errorKind, SqlError } from '../../base/sql-error';
import { definitionOf, findFunction, unknownFunction } from '../functions';
import { DEFAULT_COLLATION } from '../types';
import { buildCompare, buildNot } from './conditions';
import type { CompareOperator, Expr } from './expr';

export type UnaryOperator = '-' | '~' | 'not';
export type BinaryOperator =
  CompareOperator | '+' | '-' | '*' | '/' | 'div' | '%' | '&' | '|' | '^' | '<<' | '>>' | 'xor';

const WRONG_PARAMETER_COUNT = errorKind(1582, '42000');
const COMPARISONS: readonly string[] = ['=', '<>', '<', '<=', '>', '>=', '<=>'];

export const isComparison = (operator: string): operator is CompareOperator => COMPARISONS.includes(operator);
const buildOperator = (name: string, args: readonly Expr[]): Expr =>
  definitionOf(name).bind({ name, args, collation: DEFAULT_COLLATION });

export function buildUnary(operator: UnaryOperator, operand: Expr): Expr {
  return operator === 'not' ? buildNot(operand) : buildOperator(operator === '-' ? 'negate' : operator, [operand]);
}

export function buildBinary(operator: BinaryOperator, left: Expr, right: Expr): Expr {
  return isComparison(operator) ? buildCompare(operator, left, right) : buildOperator(operator, [left, right]);
}

export function buildLike(operand: Expr, pattern: Expr, escape?: Expr): Expr {
  return buildOperator('like', escape ? [operand, pattern, escape] : [operand, pattern]);
}

export const isFunction = (name: string): boolean => findFunction(name) !== undefined;

/** Whether the result's type depends on the value of that argument, which should then be a constant. */
export const needsConstant = (name: string, index: number): boolean =>
  findFunction(name)?.constants?.includes(index) ?? false;

export const wrongArgumentCount = (name: string): SqlError =>
  new SqlError(WRONG_PARAMETER_COUNT, `Incorrect parameter count in the call to native function '${name}'`);

/** `name` is in lower case, and `collation` is the connection's. */
export function buildCall(name: string, args: readonly Expr[], collation = DEFAULT_COLLATION): Expr {
  const definition = findFunction(name);
  if (!definition) throw unknownFunction(name);
  if (!definition.accepts(args.length)) throw wrongArgumentCount(name);
  return definition.bind({ name, args, collation });
}
