import { BOOLEAN, isIntegral, NULL_TYPE, type SqlType } from '../types';
import { Decimal, type Value } from '../values';
import type { CallExpr, ColumnExpr, ConstantExpr, Expr, ParameterExpr } from './expr';

export const columnRef = (index: number, type: SqlType): ColumnExpr => ({ kind: 'column', index, type });
export const parameterRef = (index: number, type: SqlType): ParameterExpr => ({ kind: 'parameter', index, type });

export function constant(value: Value, type: SqlType): ConstantExpr {
  const isPlain = value === null || typeof value === 'number' || typeof value === 'string';
  return { kind: 'constant', value: isPlain ? value : value.toString(), type };
}

export function constantValue({ value, type }: ConstantExpr): Value {
  if (typeof value !== 'string') return value;
  if (type.kind === 'decimal') return Decimal.parse(value);
  return isIntegral(type) || type.kind === 'set' ? BigInt(value) : value;
}

/** Checks nothing: for builders that have already converted the arguments. */
export const callNode = (name: string, args: readonly Expr[], type: SqlType): CallExpr => ({
  kind: 'call',
  name,
  args,
  type,
});

export const isLeaf = ({ kind }: Expr): boolean => kind === 'column' || kind === 'parameter' || kind === 'constant';

export const NULL_EXPR = constant(null, NULL_TYPE);
export const TRUE_EXPR = constant(1, BOOLEAN);
export const FALSE_EXPR = constant(0, BOOLEAN);
