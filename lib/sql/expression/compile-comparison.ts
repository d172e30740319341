import { isFloating, isIntegral } from '../types';
import {
  hashKeyFor,
  hasNaturalOrder,
  presentComparatorFor,
  wholeToInteger,
  type EvaluationContext,
  type HashKey,
  type Present,
  type Row,
  type Value,
} from '../values';
import type { CompareExpr, CompareOperator, Evaluator, InExpr } from './expr';

type Test = (left: Present, right: Present) => boolean;

const NATURAL_TESTS: Readonly<Record<CompareOperator, Test>> = {
  // Not `===`, which would tell a bigint from the double that equals it.
  '=': (a, b) => a <= b && a >= b,
  '<=>': (a, b) => a <= b && a >= b,
  '<>': (a, b) => a < b || a > b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
};

function testFor({ operator, as }: CompareExpr): Test {
  const test = NATURAL_TESTS[operator];
  if (hasNaturalOrder(as)) return test;
  const compare = presentComparatorFor(as);
  return (a, b) => test(compare(a, b), 0);
}

/** The operands arrive converted. */
export function compileCompare(expr: CompareExpr, left: Evaluator, right: Evaluator): Evaluator {
  const test = testFor(expr);
  if (expr.operator === '<=>') {
    return (row, context) => {
      const a = left(row, context);
      const b = right(row, context);
      return (a === null || b === null ? a === b : test(a, b)) ? 1 : 0;
    };
  }
  return (row, context) => {
    const a = left(row, context);
    if (a === null) return null;
    const b = right(row, context);
    return b === null ? null : test(a, b) ? 1 : 0;
  };
}

/** Evaluates once per context. */
export function perStatement<T>(evaluate: Evaluator<T>): Evaluator<T> {
  let knownFor: EvaluationContext | undefined;
  let known: T;
  return (row, context) => {
    if (context !== knownFor) {
      known = evaluate(row, context);
      knownFor = context;
    }
    return known;
  };
}

function listKeyFor({ as, operand, list }: InExpr): (value: Value) => HashKey {
  const mixesIntegers = isFloating(as) && [operand, ...list].some(({ type }) => isIntegral(type));
  if (!mixesIntegers) return hashKeyFor(as);
  return (value) => (Number.isInteger(value) ? wholeToInteger(value as number) : (value as HashKey));
}

/** `fixed` says that the list is the same for every row. */
export function compileIn(expr: InExpr, operand: Evaluator, list: readonly Evaluator[], fixed: boolean): Evaluator {
  const keyOf = listKeyFor(expr);
  const collect = (row: Row, context: EvaluationContext): Set<HashKey> =>
    new Set(list.map((item) => keyOf(item(row, context))));
  const keysOf = fixed ? perStatement(collect) : collect;
  return (row, context) => {
    const value = operand(row, context);
    if (value === null) return null;
    const keys = keysOf(row, context);
    return keys.has(keyOf(value)) ? 1 : keys.has(null) ? null : 0;
  };
}
