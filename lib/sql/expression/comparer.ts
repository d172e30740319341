import { isFloating, isIntegral, type SqlType } from '../types';
import { converterFor, presentComparatorFor, type EvaluationContext, type Value } from '../values';
import { comparisonType } from './coerce';

/** Null where the order is unknown. */
export type Comparer = (left: Value, right: Value, context: EvaluationContext) => number | null;

/** An integer stays as it is beside a double: JavaScript compares the two exactly, and so does an index. */
export const comparedAs = (type: SqlType, as: SqlType): SqlType => (isIntegral(type) && isFloating(as) ? type : as);

/** For the operators that compare one operand with several others, each pair by its own rule. */
export function comparerFor(leftType: SqlType, rightType: SqlType): Comparer {
  const as = comparisonType(leftType, rightType);
  const convertLeft = converterFor(leftType, comparedAs(leftType, as));
  const convertRight = converterFor(rightType, comparedAs(rightType, as));
  const compare = presentComparatorFor(as);
  return (left, right, context) => {
    if (left === null || right === null) return null;
    const a = convertLeft(left, context);
    const b = convertRight(right, context);
    return a === null || b === null ? null : compare(a, b);
  };
}
