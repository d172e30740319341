import { notSupported } from '../../../../lib/base/sql-error';
import type { Expr } from '../../../../lib/sql/expression';
import { BIGINT } from '../../../../lib/sql/types';
import { conjuncts, keyExprs, mapKeys } from '../plan/expressions';
import { filtered, ONE_ROW, type Computed, type PlanNode, type RowCount } from '../plan/node';
import { definedSlots, expressionsOf } from '../plan/traverse';
import type { Locking, Select } from '../syntax/ast';
import { Block, type Surroundings } from './block';
import { unknownLockTarget } from './errors';
import { bindFrom } from './from';
import { checkFullGrouping } from './full-grouping';
import { bindLimit, limited, sorted } from './query';
import { rollExpr, rollNode } from './rollup';
import { tablesNamed, type BoundQuery, type NamedColumn } from './scope';
import { SelectList } from './select-list';
import { bindWhere } from './subquery';

export function bindSelect(select: Select, around: Surroundings, countsAll: boolean): BoundQuery {
  const { binding } = around;
  const from = bindFrom(select.from, around, select.straightJoin);
  const block = new Block(around);
  block.names = from.names;
  block.namedWindows = select.windows;
  let node = bindWhere(from.node, select.where, block);

  const list = SelectList.of(select.items, block);
  const groupKeys = list.bindGroupKeys(select.groupBy);
  if (select.rollup) block.rollup = { keys: groupKeys, level: binding.newColumn(BIGINT, false) };
  const rolled = select.rollup ? groupKeys.map((value) => ({ value, column: binding.newColumn(value.type) })) : [];
  const roll = (expr: Expr): Expr => rollExpr(expr, rolled);
  const items = list.all().map((item) => ({ ...item, value: roll(item.value) }));
  const having = select.having ? conjuncts(roll(list.bindHaving(select.having, groupKeys))) : [];
  const order = mapKeys(list.bindOrder(select.orderBy, true), roll);
  const limit = bindLimit(select.limit, binding);
  const values = items.map((item) => item.value);

  const isGrouped = groupKeys.length > 0 || block.results.length > 0;
  // Where each result row is one stored row, only those within the limit are locked.
  const locksLast = !isGrouped && !select.distinct && block.windows.length === 0 && !countsAll;
  if (select.locking && !locksLast) node = locked(node, select.locking, undefined, block);
  if (isGrouped) {
    if (binding.hasMode('ONLY_FULL_GROUP_BY')) {
      checkFullGrouping(node, groupKeys, [...values, ...having, ...keyExprs(order)], block);
    }
    node = grouped(node, groupKeys, rolled, block);
    if (select.rollup) block.rollSteps(rolled);
  }
  const windowColumns = block.windows.flatMap((window) => window.calls.map((call) => call.column));
  node = filtered(block.provide(node, having, windowColumns), having);
  for (const each of block.windows) {
    const window = rollNode({ ...each, input: ONE_ROW }, rolled);
    node = { ...window, input: block.provide(node, expressionsOf(window), windowColumns) };
  }
  if (select.distinct) node = { kind: 'distinct', input: block.provide(node, values), keys: values };
  node = sorted(node, order, block);
  if (select.locking && locksLast) node = locked(node, select.locking, limit, block);
  return projected(block.provideAll(limited(node, limit, countsAll)), items, block);
}

function grouped(rows: PlanNode, keys: readonly Expr[], rolled: readonly Computed[], block: Block): PlanNode {
  const { results, rollup } = block;
  const later = [...results, ...block.windows.flatMap((window) => window.calls)].map(({ column }) => column);
  const input = block.provide(rows, [...keys, ...results.flatMap(({ aggregate }) => aggregate.args)], later);
  if (keys.length === 0) block.binding.allowNull(definedSlots(input));
  if (rollup) return { kind: 'rollup', input, keys: rolled, results, level: rollup.level };
  return { kind: 'group', input, keys, results };
}

function locked(input: PlanNode, locking: Locking, limit: RowCount | undefined, { names, binding }: Block): PlanNode {
  const named = locking.tables.flatMap((name) => {
    const tables = tablesNamed(names, name);
    if (tables.length === 0) throw unknownLockTarget(name.name);
    return tables;
  });
  const sources = (named.length > 0 ? named : names.tables).flatMap((table) => table.sources);
  if (sources.length === 0) return input;
  if (sources.some((source) => source.asOf)) throw notSupported('locking rows AS OF SNAPSHOT');
  const { mode, waitMs, skipLocked } = locking;
  if (mode === 'update') for (const { model } of sources) binding.require(model.definition.database, 'write');
  return { kind: 'lock', input, sources, lock: { shared: mode === 'share', waitMs, skipLocked }, limit };
}

/** Gives each item a column of this query's own. */
function projected(input: PlanNode, items: readonly NamedColumn<Expr>[], { binding }: Block): BoundQuery {
  const own = definedSlots(input);
  const outputs: Computed[] = [];
  const columns = items.map((item): NamedColumn => {
    const { name, value } = item;
    if (value.kind === 'column' && own.has(value.index)) return { ...item, value };
    const column = binding.newColumn(value.type, binding.isNullable(value));
    outputs.push({ column, value });
    return { name, value: column };
  });
  return { node: outputs.length > 0 ? { kind: 'project', input, outputs } : input, columns };
}
