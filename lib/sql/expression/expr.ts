import { unreachable } from '../../base/assert';
import type { SqlType } from '../types';
import type { EvaluationContext, Row, Value } from '../values';

/** A bound, typed expression. Plain data, because it travels in fragments. Only the builders make one. */
export type Expr =
  ColumnExpr | ParameterExpr | ConstantExpr | CompareExpr | InExpr | LogicalExpr | CaseExpr | CastExpr | CallExpr;

interface Typed {
  readonly type: SqlType;
}

export interface ColumnExpr extends Typed {
  readonly kind: 'column';
  /** Its place in the row. */
  readonly index: number;
}

export interface ParameterExpr extends Typed {
  readonly kind: 'parameter';
  /** Its place in the context's parameters. */
  readonly index: number;
}

export interface ConstantExpr extends Typed {
  readonly kind: 'constant';
  /** Bigints and decimals are spelt out; `constantValue` reads them back. */
  readonly value: null | number | string;
}

export type CompareOperator = '=' | '<>' | '<' | '<=' | '>' | '>=' | '<=>';

/** The operands keep their own types, so that a planner sees bare columns. Both are compared `as` one type. */
export interface CompareExpr extends Typed {
  readonly kind: 'compare';
  readonly operator: CompareOperator;
  readonly left: Expr;
  readonly right: Expr;
  readonly as: SqlType;
}

export interface InExpr extends Typed {
  readonly kind: 'in';
  readonly operand: Expr;
  readonly list: readonly Expr[];
  readonly as: SqlType;
}

export interface LogicalExpr extends Typed {
  readonly kind: 'and' | 'or';
  readonly operands: readonly Expr[];
}

export interface CaseExpr extends Typed {
  readonly kind: 'case';
  readonly branches: readonly { readonly when: Expr; readonly then: Expr }[];
  readonly otherwise: Expr;
}

export interface CastExpr extends Typed {
  readonly kind: 'cast';
  readonly operand: Expr;
  /** Written as CAST, which enforces the type's length and range. An implicit one only changes the representation. */
  readonly explicit: boolean;
}

/** Also the operators: `+`, `div`, `negate`, `not`, `isnull`, `like`. */
export interface CallExpr extends Typed {
  readonly kind: 'call';
  readonly name: string;
  readonly args: readonly Expr[];
}

export type Evaluator<T = Value> = (row: Row, context: EvaluationContext) => T;

export function childrenOf(expr: Expr): readonly Expr[] {
  switch (expr.kind) {
    case 'column':
    case 'parameter':
    case 'constant':
      return [];
    case 'compare':
      return [expr.left, expr.right];
    case 'in':
      return [expr.operand, ...expr.list];
    case 'and':
    case 'or':
      return expr.operands;
    case 'case':
      return [...expr.branches.flatMap(({ when, then }) => [when, then]), expr.otherwise];
    case 'cast':
      return [expr.operand];
    case 'call':
      return expr.args;
    default:
      return unreachable(expr);
  }
}

/** A copy with each child replaced by one of the same type. */
export function mapChildren(expr: Expr, map: (child: Expr) => Expr): Expr {
  const mapAll = (children: readonly Expr[]): Expr[] => children.map((child) => map(child));
  switch (expr.kind) {
    case 'column':
    case 'parameter':
    case 'constant':
      return expr;
    case 'compare':
      return { ...expr, left: map(expr.left), right: map(expr.right) };
    case 'in':
      return { ...expr, operand: map(expr.operand), list: mapAll(expr.list) };
    case 'and':
    case 'or':
      return { ...expr, operands: mapAll(expr.operands) };
    case 'case': {
      const branches = expr.branches.map(({ when, then }) => ({ when: map(when), then: map(then) }));
      return { ...expr, branches, otherwise: map(expr.otherwise) };
    }
    case 'cast':
      return { ...expr, operand: map(expr.operand) };
    case 'call':
      return { ...expr, args: mapAll(expr.args) };
    default:
      return unreachable(expr);
  }
}

/** Whether `test` holds for the expression or for any part of it. */
export function someNode(expr: Expr, test: (node: Expr) => boolean): boolean {
  return test(expr) || childrenOf(expr).some((child) => someNode(child, test));
}
