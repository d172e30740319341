import { unreachable } from '../../../../lib/base/assert';
import { ER, SqlError } from '../../../../lib/base/sql-error';
import * as build from '../../../../lib/sql/expression';
import type { CompareOperator, Expr } from '../../../../lib/sql/expression';
import { varchar } from '../../../../lib/sql/types';
import { literalValue } from '../../../../lib/sql/values';
import type { Case, Expression, InList, Literal } from '../syntax/ast';
import type { Binding } from './binding';
import type { Block } from './block';
import { bindCall } from './call';
import { operandColumns } from './errors';
import { bindAssignment, bindUserVariable } from './session-state';
import { bindExists, bindQuantified, bindScalarSubquery } from './subquery';

/** Resolves names and types. */
export function bindExpression(node: Expression, block: Block): Expr {
  const bind = (child: Expression): Expr => bindExpression(child, block);
  const { binding } = block;
  switch (node.kind) {
    case 'literal':
      return bindLiteral(node, binding);
    case 'parameter':
      return bindParameter(node.index, binding);
    case 'column':
      return block.resolve(node).value;
    case 'user-variable':
      return bindUserVariable(node.name, block);
    case 'system-variable': {
      const { name, scope } = node;
      const { type } = binding.environment.session.systemVariable(name, scope);
      return binding.addInput({ kind: 'system-variable', name, scope }, type);
    }
    case 'assign':
      return bindAssignment(node.name, bind(node.value), block);
    case 'unary':
      return build.buildUnary(node.operator, bind(node.operand));
    case 'binary':
      if (!build.isComparison(node.operator))
        return build.buildBinary(node.operator, bind(node.left), bind(node.right));
      return compareRows(node.operator, bindRow(node.left, block), bindRow(node.right, block));
    case 'logical':
      return build.buildLogical(node.operator, node.operands.map(bind));
    case 'is':
      return negatedIf(node.negated, build.buildIs(bind(node.operand), node.test));
    case 'between':
      return negatedIf(
        node.negated,
        build.buildBetween(bindOnce(node.operand, block), bind(node.low), bind(node.high)),
      );
    case 'in-list':
      return negatedIf(node.negated, bindInList(node, block));
    case 'in-query':
      return negatedIf(node.negated, bindQuantified(bindRow(node.operand, block), '=', 'any', node.query, block));
    case 'quantified':
      return bindQuantified(bindRow(node.operand, block), node.operator, node.quantifier, node.query, block);
    case 'like': {
      const like = build.buildLike(bind(node.operand), bind(node.pattern), node.escape && bind(node.escape));
      return negatedIf(node.negated, like);
    }
    case 'case':
      return bindCase(node, block);
    case 'cast':
      return build.buildCast(bind(node.operand), node.target, binding.collation);
    case 'collate':
      return build.buildCollate(bind(node.operand), node.collation);
    case 'call':
      return bindCall(node, block);
    case 'exists':
      return bindExists(node.query, block);
    case 'row':
    case 'subquery': {
      const [only, another] = bindRow(node, block);
      if (!only || another) throw operandColumns(1);
      return only;
    }
    case 'interval':
    case 'default':
      throw new SqlError(ER.PARSE, `${node.kind.toUpperCase()} cannot be used in ${block.clause.name}`);
    default:
      return unreachable(node);
  }
}

export function bindLiteral({ type: kind, value: text, numeric }: Literal, binding: Binding): Expr {
  const { type, value } = literalValue(kind, text, binding.collation, numeric);
  return build.constant(value, type);
}

/** A statement that is only being described has no values yet. */
export function bindParameter(index: number, binding: Binding): Expr {
  const parameter = binding.environment.parameters[index];
  return parameter ? build.parameterRef(index, parameter.type) : build.constant(null, varchar(255, binding.collation));
}

/** A row constructor, a subquery of any width, or one value. */
export function bindRow(node: Expression, block: Block): readonly Expr[] {
  if (node.kind === 'row') return node.items.flatMap((item) => bindRow(item, block));
  return node.kind === 'subquery' ? bindScalarSubquery(node.query, block) : [bindExpression(node, block)];
}

export function compareRows(operator: CompareOperator, left: readonly Expr[], right: readonly Expr[]): Expr {
  if (left.length !== right.length) throw operandColumns(left.length);
  if (left.length > 1) return build.buildRowCompare(operator, left, right);
  return build.buildCompare(operator, left[0]!, right[0]!);
}

/** An expression that can be repeated without changing the result. */
export function stable(value: Expr, block: Block): Expr {
  if (!build.isVolatile(value)) return value;
  const column = block.binding.newColumn(value.type, block.binding.isNullable(value));
  block.defer({ kind: 'project', outputs: [{ column, value }] });
  return column;
}

const bindOnce = (node: Expression, block: Block): Expr => stable(bindExpression(node, block), block);

/** Binds an expression that is evaluated only where all the conditions hold. */
export function bindGuarded(node: Expression, conditions: readonly Expr[], block: Block): Expr {
  const usable = conditions.filter((condition) => !build.isVolatile(condition));
  block.guards.push(...usable);
  const value = bindExpression(node, block);
  block.guards.length -= usable.length;
  return value;
}

export const isNotTrue = (condition: Expr): Expr => build.buildNot(build.buildIs(condition, 'true'));

const negatedIf = (negated: boolean, expr: Expr): Expr => (negated ? build.buildNot(expr) : expr);

function bindInList({ operand, list }: InList, block: Block): Expr {
  const left = bindRow(operand, block).map((value) => stable(value, block));
  if (list.length === 0) return build.FALSE_EXPR;
  if (left.length === 1) {
    const values = list.map((item) => bindExpression(item, block));
    return build.buildIn(left[0]!, values);
  }
  const matches = list.map((item) => compareRows('=', left, bindRow(item, block)));
  return build.buildLogical('or', matches);
}

/** Only this many earlier branches guard a later one, so that a long CASE or COALESCE binds in linear time. */
export const MAX_GUARDS = 16;

function bindCase(node: Case, block: Block): Expr {
  const operand = node.operand && bindOnce(node.operand, block);
  const passed: Expr[] = [];
  const branches = node.branches.map((branch) => {
    const when = bindGuarded(branch.when, passed, block);
    const holds = operand ? build.buildCompare('=', operand, when) : when;
    const then = bindGuarded(branch.then, [...passed, holds], block);
    if (passed.length < MAX_GUARDS) passed.push(isNotTrue(holds));
    return { when, then };
  });
  return build.buildCase(operand, branches, node.otherwise && bindGuarded(node.otherwise, passed, block));
}
