import { SqlError } from '../../../../lib/base/sql-error';
import { compile } from '../../../../lib/sql/expression';
import type { SqlType } from '../../../../lib/sql/types';
import { assignerFor, toCatalogText, type EvaluationContext, type TypedValue } from '../../../../lib/sql/values';
import { bindRowExpression } from '../table-work';
import type { Expression } from '../syntax/ast';

export function evaluateConstant(expression: Expression, context: EvaluationContext): TypedValue {
  const bound = bindRowExpression(expression, { name: '', columns: [] });
  return { type: bound.type, value: compile(bound)([], context) };
}

/** The value as the catalog keeps it for a column of this type. Undefined for NULL, and for one that does not fit. */
export function constantText(given: TypedValue, type: SqlType, context: EvaluationContext): string | undefined {
  try {
    const value = assignerFor(given.type, type, '')(given.value, context, 1);
    return value === null ? undefined : toCatalogText(value, type);
  } catch (error) {
    if (error instanceof SqlError) return undefined;
    throw error;
  }
}
