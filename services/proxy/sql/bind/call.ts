import { ER, notSupported, SqlError } from '../../../../lib/base/sql-error';
import { buildAggregate, isAggregate, type Aggregate } from '../../../../lib/sql/aggregates';
import * as build from '../../../../lib/sql/expression';
import type { Expr } from '../../../../lib/sql/expression';
import { BIGINT } from '../../../../lib/sql/types';
import { sameExpr, substitute } from '../plan/expressions';
import type { TableSource } from '../plan/node';
import type { Call, Expression } from '../syntax/ast';
import type { Block } from './block';
import { misplacedAggregate, misplacedWindow } from './errors';
import { bindExpression, bindGuarded, isNotTrue, MAX_GUARDS } from './expression';
import { bindSessionCall } from './session-state';
import { bindWindowCall, isWindowFunction } from './window';

export function bindCall(call: Call, block: Block): Expr {
  const { name } = call;
  if (call.over) return bindWindowCall(call, call.over, block);
  if (isAggregate(name)) return bindGroupCall(call, block);
  if (isWindowFunction(name)) throw misplacedWindow(name);
  if (call.distinct || call.orderBy?.length) throw notSupported(`DISTINCT or ORDER BY in ${name.toUpperCase()}()`);
  if (name === 'values' || name === 'default') return bindColumnFunction(call, block);
  if (name === 'any_value') return bindAnyValue(call, block);
  if (name === 'grouping') return bindGrouping(call, block);
  return bindSessionCall(call, block) ?? build.buildCall(name, bindArguments(call, block), block.binding.collation);
}

function bindArguments({ name, args }: Call, block: Block): Expr[] {
  const bound: Expr[] = [];
  for (const [at, arg] of args.entries()) {
    const value = bindGuarded(arg, guardsOfArgument(name, bound), block);
    bound.push(build.needsConstant(name, at) ? withValue(value, block) : value);
  }
  return bound;
}

const COALESCING = new Set(['coalesce', 'ifnull', 'nvl']);

/** When the next argument is evaluated at all. */
function guardsOfArgument(name: string, before: readonly Expr[]): Expr[] {
  const [first] = before;
  if (!first) return [];
  if (name === 'if') return [before.length === 1 ? first : isNotTrue(first)];
  return COALESCING.has(name) ? before.slice(0, MAX_GUARDS).map((arg) => build.buildIs(arg, 'null')) : [];
}

/** Puts a parameter's value in its place, where the result's type depends on it. */
function withValue(value: Expr, { binding }: Block): Expr {
  const parameter = value.kind === 'parameter' ? binding.environment.parameters[value.index] : undefined;
  if (!parameter) return value;
  binding.reusable = false;
  return build.constant(parameter.value, parameter.type);
}

export function bindAggregate({ name, args, distinct, orderBy = [], separator }: Call, block: Block): Aggregate {
  // An aggregate sees every row, whatever branch of a CASE it stands in.
  const guards = block.guards.splice(0);
  const values = args.map((arg) => bindExpression(arg, block));
  const keyOf = (key: Expression): Expr =>
    (key.kind === 'literal' && key.type === 'integer' ? values[Number(key.value) - 1] : undefined) ??
    bindExpression(key, block);
  const order = orderBy.map(({ expression, descending }) => ({ expr: keyOf(expression), descending }));
  block.guards.push(...guards);
  return buildAggregate({ name, args: values, distinct, orderBy: order, separator }, block.binding.collation);
}

/** An aggregate belongs to the innermost query whose columns it reads. */
function bindGroupCall(call: Call, block: Block): Expr {
  const blocks = block.lineage();
  const hits = blocks.map((each) => each.hits);
  const { name, alias } = block.clause;
  const aggregate = block.within({ name, alias }, () => bindAggregate(call, block));
  const reader = blocks.find((each, at) => each.hits !== hits[at]);
  const owner = reader?.clause.aggregates ? reader : block;
  const reads = block.slotsBehind(aggregate.args);
  if (!owner.clause.aggregates || owner.results.some(({ column }) => reads.has(column.index))) {
    throw misplacedAggregate();
  }
  if (owner !== block && reads.size !== owner.slotsBehind(aggregate.args).size) {
    throw notSupported('a subquery inside an aggregate of an outer query');
  }
  return owner.addAggregate(aggregate);
}

function bindColumnFunction({ name, args }: Call, block: Block): Expr {
  const [reference, another] = args;
  if (reference?.kind !== 'column' || another) throw build.wrongArgumentCount(name);
  if (name === 'values') {
    const inserted = block.lineage().find((each) => each.inserted)?.inserted;
    if (inserted) return inserted(reference);
    block.resolve(reference);
    return build.NULL_EXPR;
  }
  const { stored } = block.resolve(reference);
  if (!stored) throw noDefault(reference.name);
  return defaultOf(stored.source, stored.position);
}

const noDefault = (name: string): SqlError =>
  new SqlError(ER.NO_DEFAULT, `Field '${name}' doesn't have a default value`);

export function defaultOf({ model, columns }: TableSource, position: number): Expr {
  const value = model.defaults[position];
  if (value) return substitute(value, new Map(columns.entries()));
  if (position === model.autoIncrement) return build.constant(0, BIGINT);
  throw noDefault(model.stored.columns[position]?.name ?? '');
}

/** Every group keeps its first row anyway. The wrapper tells this mention of a column from others. */
function bindAnyValue({ name, args: [arg, another] }: Call, block: Block): Expr {
  if (!arg || another) throw build.wrongArgumentCount(name);
  const operand = bindExpression(arg, block);
  const value: Expr = { kind: 'cast', operand, type: operand.type, explicit: false };
  block.anyValues.push(value);
  return value;
}

/** One bit per argument, set where the row sums over that key. */
function bindGrouping({ args }: Call, block: Block): Expr {
  const { rollup } = block;
  if (!rollup || !block.clause.aggregates) throw misplacedAggregate();
  const number = (value: number): Expr => build.constant(value, BIGINT);
  return args.reduce((bits: Expr, arg, at) => {
    const value = bindExpression(arg, block);
    const position = rollup.keys.findIndex((key) => sameExpr(key, value));
    if (position < 0) throw new SqlError(ER.WRONG_ARGUMENTS, `Argument #${at + 1} of GROUPING is not in GROUP BY`);
    const summed = build.buildCompare('<=', rollup.level, number(position));
    return build.buildBinary('+', build.buildBinary('*', bits, number(2)), summed);
  }, number(0));
}
