import { ER, SqlError } from '../../base/sql-error';
import {
  BIGINT,
  BOOLEAN,
  Coercibility,
  displayLength,
  isIntegral,
  isNumber,
  isString,
  isTemporal,
  typeSignature,
} from '../types';
import { asNumber, comparisonType, convertTo, unifyTypes } from './coerce';
import { commonStringType, derivationOf, stringType } from './collations';
import type { CompareOperator, Expr } from './expr';
import { callNode, constant, FALSE_EXPR, isLeaf, NULL_EXPR, TRUE_EXPR } from './leaves';

export function buildCompare(operator: CompareOperator, left: Expr, right: Expr): Expr {
  return { kind: 'compare', operator, left, right, as: comparisonType(left.type, right.type), type: BOOLEAN };
}

/** An integer that is 0 where the expression is false. */
export function asCondition(expr: Expr): Expr {
  if (isIntegral(expr.type) || expr.type.kind === 'null') return expr;
  return buildCompare('<>', asNumber(expr), constant(0, BIGINT));
}

export function buildLogical(kind: 'and' | 'or', operands: readonly Expr[]): Expr {
  const [first = kind === 'and' ? TRUE_EXPR : FALSE_EXPR] = operands;
  if (operands.length <= 1 && first.type.kind === 'integer' && first.type.boolean) return first;
  const flat = operands.flatMap((operand) => (operand.kind === kind ? operand.operands : asCondition(operand)));
  return { kind, operands: flat, type: BOOLEAN };
}

export const buildNot = (operand: Expr): Expr => callNode('not', [asCondition(operand)], BOOLEAN);

export function buildIs(operand: Expr, test: 'null' | 'true' | 'false'): Expr {
  return callNode(`is${test}`, [test === 'null' ? operand : asCondition(operand)], BOOLEAN);
}

export function buildRowCompare(operator: CompareOperator, left: readonly Expr[], right: readonly Expr[]): Expr {
  if (left.length !== right.length)
    throw new SqlError(ER.OPERAND_COLUMNS, `Operand should contain ${left.length} column(s)`);
  const pairs = (by: CompareOperator): Expr[] => left.map((item, at) => buildCompare(by, item, right[at] ?? NULL_EXPR));
  if (operator === '=' || operator === '<=>') return buildLogical('and', pairs(operator));
  if (operator === '<>') return buildLogical('or', pairs(operator));
  // The first pair that is not equal decides, and a NULL before it leaves the whole unknown.
  const [equal, decisive] = [pairs('='), pairs(operator)];
  const otherwise = decisive.pop() ?? NULL_EXPR;
  const branches = decisive.map((then, at) => ({ when: buildNot(buildIs(equal[at] ?? NULL_EXPR, 'true')), then }));
  const [first] = left;
  if (!first || !branches.length) return otherwise;
  const ordered: Expr = { kind: 'case', branches, otherwise, type: BOOLEAN };
  // Implied by the rest, and there for an index to use.
  const bound = buildCompare(operator.startsWith('<') ? '<=' : '>=', first, right[0] ?? NULL_EXPR);
  return isLeaf(first) ? buildLogical('and', [bound, ordered]) : ordered;
}

/** A string that is compared with several others takes the one collation in which they all meet. */
function meeting(operand: Expr, others: readonly Expr[]): Expr {
  const types = [operand, ...others].map(({ type }) => type).filter(({ kind }) => kind !== 'null');
  if (!isString(operand.type) || !types.every(isString)) return operand;
  const { collation } = derivationOf(commonStringType(types));
  if (collation === derivationOf(operand.type).collation) return operand;
  return convertTo(
    operand,
    stringType(displayLength(operand.type), { collation, coercibility: Coercibility.EXPLICIT }),
  );
}

/** Only a leaf is repeated. Anything else might be volatile, and nested repeats would grow exponentially. */
export function buildBetween(given: Expr, low: Expr, high: Expr): Expr {
  // One bound that is a number or a date makes a string one for both comparisons.
  const other = [low, high].find(({ type }) => isNumber(type) || isTemporal(type));
  const operand =
    other && isString(given.type)
      ? convertTo(given, comparisonType(given.type, other.type))
      : meeting(given, [low, high]);
  const bounds = [buildCompare('>=', operand, low), buildCompare('<=', operand, high)];
  return isLeaf(operand) ? buildLogical('and', bounds) : callNode('between', [operand, low, high], BOOLEAN);
}

export function buildIn(given: Expr, list: readonly Expr[]): Expr {
  const operand = meeting(given, list);
  const types = list.filter(({ type }) => type.kind !== 'null').map(({ type }) => comparisonType(operand.type, type));
  const [as = operand.type] = types;
  const signature = typeSignature(as);
  if (types.every((type) => typeSignature(type) === signature)) return { kind: 'in', operand, list, as, type: BOOLEAN };
  if (!isLeaf(operand)) return callNode('in', [operand, ...list], BOOLEAN);
  return buildLogical(
    'or',
    list.map((item) => buildCompare('=', operand, item)),
  );
}

export interface Branch {
  readonly when: Expr;
  readonly then: Expr;
}

export function buildCase(subject: Expr | undefined, given: readonly Branch[], fallback: Expr = NULL_EXPR): Expr {
  const operand =
    subject &&
    meeting(
      subject,
      given.map(({ when }) => when),
    );
  const type = unifyTypes([...given.map(({ then }) => then.type), fallback.type]);
  const otherwise = convertTo(fallback, type);
  const branches = given.map(({ when, then }) => ({
    when: operand ? buildCompare('=', operand, when) : asCondition(when),
    then: convertTo(then, type),
  }));
  if (!operand || isLeaf(operand)) return { kind: 'case', branches, otherwise, type };
  const pairs = given.flatMap(({ when, then }) => [when, convertTo(then, type)]);
  return callNode('case', [operand, ...pairs, otherwise], type);
}
