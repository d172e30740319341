import { defined, unreachable } from '../../base/assert';
import { definitionOf } from '../functions';
import type { SqlType } from '../types';
import { casterFor, readerFor, sharesValues } from '../values';
import { convertTo } from './coerce';
import { comparedAs } from './comparer';
import { compileCompare, compileIn, perStatement } from './compile-comparison';
import { asCondition } from './conditions';
import type { CaseExpr, CastExpr, Evaluator, Expr, LogicalExpr } from './expr';
import { constantValue, isLeaf } from './leaves';
import { isSameForEveryRow } from './properties';

type Compiler = (expr: Expr) => Evaluator;

function compileLogical({ kind, operands }: LogicalExpr, compileChild: Compiler): Evaluator {
  const evaluators = operands.map((operand) => compileChild(operand));
  const decisive = kind === 'and' ? 0 : 1;
  return (row, context) => {
    let result: number | null = 1 - decisive;
    for (const evaluate of evaluators) {
      const value = evaluate(row, context);
      if (value === null) result = null;
      else if ((value === 0 ? 0 : 1) === decisive) return decisive;
    }
    return result;
  };
}

function compileCase(expr: CaseExpr, compileChild: Compiler): Evaluator {
  const branches = expr.branches.map(({ when, then }) => ({ when: compileChild(when), then: compileChild(then) }));
  const otherwise = compileChild(expr.otherwise);
  return (row, context) => {
    for (const { when, then } of branches) if (when(row, context)) return then(row, context);
    return otherwise(row, context);
  };
}

function compileCast({ operand, type, explicit }: CastExpr, compileChild: Compiler): Evaluator {
  const evaluate = compileChild(operand);
  if (!explicit && sharesValues(operand.type, type)) return evaluate;
  const convert = explicit ? casterFor(operand.type, type) : readerFor(operand.type, type, true);
  return (row, context) => {
    const value = evaluate(row, context);
    return value === null ? null : convert(value, context);
  };
}

function compileNode(expr: Expr, compileChild: Compiler): Evaluator {
  const compared = (side: Expr, as: SqlType): Evaluator =>
    compileChild(sharesValues(side.type, as) ? side : convertTo(side, comparedAs(side.type, as)));
  switch (expr.kind) {
    case 'column': {
      const { index } = expr;
      return (row) => row[index] ?? null;
    }
    case 'parameter': {
      const { index } = expr;
      return (_, context) => context.parameters[index] ?? null;
    }
    case 'constant': {
      const value = constantValue(expr);
      return () => value;
    }
    case 'compare':
      return compileCompare(expr, compared(expr.left, expr.as), compared(expr.right, expr.as));
    case 'in': {
      const list = expr.list.map((item) => compared(item, expr.as));
      return compileIn(expr, compared(expr.operand, expr.as), list, expr.list.every(isSameForEveryRow));
    }
    case 'and':
    case 'or':
      return compileLogical(expr, compileChild);
    case 'case':
      return compileCase(expr, compileChild);
    case 'cast':
      return compileCast(expr, compileChild);
    case 'call':
      return defined(definitionOf(expr.name).compile, `the body of ${expr.name}`)(
        expr.args.map((arg) => compileChild(arg)),
        expr,
      );
    default:
      return unreachable(expr);
  }
}

const compilePlain: Compiler = (expr) => compileNode(expr, compilePlain);

/** The parts that need no row are evaluated once per context, so a context's parameters must never change. */
export function compile(expr: Expr): Evaluator {
  return !isLeaf(expr) && isSameForEveryRow(expr) ? perStatement(compilePlain(expr)) : compileNode(expr, compile);
}

/** True where WHERE would keep the row. */
export function compilePredicate(expr: Expr): Evaluator<boolean> {
  const evaluate = compile(asCondition(expr));
  return (row, context) => Boolean(evaluate(row, context));
}
