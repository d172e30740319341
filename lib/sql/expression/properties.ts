import { definitionOf } from '../functions';
import { isTemporal, type SqlType } from '../types';
import { rendersBytes } from '../values';
import { childrenOf, someNode, type ColumnExpr, type Expr, type ParameterExpr } from './expr';

const changesPerCall = (node: Expr): boolean => node.kind === 'call' && definitionOf(node.name).changes === 'per-call';

/** May differ between two evaluations for one row, like RAND(). Only a proxy can evaluate it. */
export const isVolatile = (expr: Expr): boolean => someNode(expr, changesPerCall);

/** Depends on neither the time nor chance. */
export function isDeterministic(expr: Expr): boolean {
  return !someNode(expr, (node) => node.kind === 'call' && definitionOf(node.name).changes !== undefined);
}

export const isSameForEveryRow = (expr: Expr): boolean =>
  !someNode(expr, (node) => node.kind === 'column' || changesPerCall(node));

function conversionMayFail(from: SqlType, to: SqlType): boolean {
  if (isTemporal(to) || to.kind === 'year') return !isTemporal(from) && from.kind !== to.kind;
  return to.kind === 'text' && rendersBytes(from);
}

/** False only if the expression is never NULL. */
export function mayBeNull(expr: Expr, leafMayBeNull: (leaf: ColumnExpr | ParameterExpr) => boolean): boolean {
  const nullable = (child: Expr): boolean => mayBeNull(child, leafMayBeNull);
  switch (expr.kind) {
    case 'column':
    case 'parameter':
      return leafMayBeNull(expr);
    case 'constant':
      return expr.value === null;
    case 'compare':
    case 'in':
      if (expr.kind === 'compare' && expr.operator === '<=>') return false;
      return childrenOf(expr).some((child) => conversionMayFail(child.type, expr.as) || nullable(child));
    case 'case':
      return expr.branches.some(({ then }) => nullable(then)) || nullable(expr.otherwise);
    case 'cast':
      return (
        (expr.explicit && isTemporal(expr.type)) ||
        conversionMayFail(expr.operand.type, expr.type) ||
        nullable(expr.operand)
      );
    case 'call': {
      const { isNull } = definitionOf(expr.name);
      if (isNull === 'if-all') return expr.args.every(nullable);
      return isNull === 'if-any' ? expr.args.some(nullable) : isNull !== 'never';
    }
    default:
      return expr.operands.some(nullable);
  }
}
