import { unreachable } from '../../../../lib/base/assert';
import { buildCompare, type Expr } from '../../../../lib/sql/expression';
import { sameName } from '../../../../lib/sql/schema';
import { conjuncts } from '../plan/expressions';
import { joinOf, ONE_ROW, type PlanNode } from '../plan/node';
import { definedSlots, freeSlots } from '../plan/traverse';
import type { DerivedTable, Join, TableExpression } from '../syntax/ast';
import { Block, type Surroundings } from './block';
import { duplicateAlias, tooManyTables, unknownColumn } from './errors';
import { bindExpression } from './expression';
import { bindQuery } from './query';
import { findIn, namesOf, NO_NAMES, type NamedColumn, type Names } from './scope';
import { filterAfterSteps } from './subquery';
import { bindTableReference, tableOfQuery } from './table-reference';

const MAX_JOINED_TABLES = 128;

export interface BoundFrom {
  readonly node: PlanNode;
  readonly names: Names;
}

/** Without any table, one row of no columns. */
export function bindFrom(list: readonly TableExpression[], around: Surroundings, straight = false): BoundFrom {
  let from: BoundFrom | undefined;
  for (const item of list) {
    const next = bindItem(item, around, from?.names ?? NO_NAMES, straight);
    from = from ? { node: joined(from.node, next.node, { straight }), names: both(from.names, next.names) } : next;
  }
  return from ?? { node: ONE_ROW, names: NO_NAMES };
}

/** `before` are the names to the left, which only LATERAL sees. */
function bindItem(item: TableExpression, around: Surroundings, before: Names, straight: boolean): BoundFrom {
  switch (item.kind) {
    case 'table':
      return bindTableReference(item, around);
    case 'derived':
      return bindDerived(item, item.lateral ? blockOver(before, around).inside : around);
    case 'join':
      return bindJoin(item, around, before, straight);
    default:
      return unreachable(item);
  }
}

function blockOver(names: Names, around: Surroundings): Block {
  const block = new Block(around);
  block.names = names;
  return block;
}

function bindDerived({ query, alias, columns }: DerivedTable, around: Surroundings): BoundFrom {
  const bound = bindQuery(query, around);
  return { node: bound.node, names: namesOf(tableOfQuery(bound, alias, columns)) };
}

function both(left: Names, right: Names): Names {
  if (left.tables.length + right.tables.length > MAX_JOINED_TABLES) throw tooManyTables(MAX_JOINED_TABLES, 'a join');
  for (const { alias, database } of right.tables) {
    if (left.tables.some((table) => table.alias === alias && table.database === database)) throw duplicateAlias(alias);
  }
  return { tables: [...left.tables, ...right.tables], columns: [...left.columns, ...right.columns] };
}

interface JoinOptions {
  readonly straight: boolean;
  readonly outer?: boolean;
  readonly conditions?: readonly Expr[];
}

function joined(left: PlanNode, right: PlanNode, { straight, outer = false, conditions = [] }: JoinOptions): PlanNode {
  const isLateral = [...freeSlots(right)].some((slot) => definedSlots(left).has(slot));
  return { ...joinOf(left, right, conditions), outer, straight, method: isLateral ? 'lateral' : 'hash' };
}

function bindJoin(join: Join, around: Surroundings, before: Names, allStraight: boolean): BoundFrom {
  const first = bindItem(join.left, around, before, allStraight);
  const second = bindItem(join.right, around, join.type === 'right' ? before : both(before, first.names), allStraight);
  const [left, right] = join.type === 'right' ? [second, first] : [first, second];
  const block = blockOver(both(first.names, second.names), around);
  const { on } = join;
  const shared = sharedColumns(join, left.names, right.names);
  const conditions = on
    ? block.within({ name: 'on clause', filters: true }, () => conjuncts(bindExpression(on, block)))
    : shared.map(([kept, dropped]) => buildCompare('=', kept.value, dropped.value));
  const paired = new Set(shared.flat());
  const others = [...left.names.columns, ...right.names.columns].filter((column) => !paired.has(column));
  const names =
    paired.size === 0 ? block.names : { ...block.names, columns: [...shared.map(([kept]) => kept), ...others] };

  const straight = allStraight || join.straight;
  if (join.type === 'inner') {
    return { node: filterAfterSteps(joined(left.node, right.node, { straight }), conditions, block), names };
  }
  around.binding.allowNull(definedSlots(right.node));
  // A subquery in ON must run before the join decides whether a row has a match.
  const node = block.hasSteps
    ? joined(left.node, filterAfterSteps(right.node, conditions, block), { straight, outer: true })
    : joined(left.node, right.node, { straight, outer: true, conditions });
  return { node, names };
}

/** The pairs that USING or NATURAL equates, in the order of the left side. */
function sharedColumns({ natural, using = [] }: Join, left: Names, right: Names): [NamedColumn, NamedColumn][] {
  const isShared = (name: string): boolean => right.columns.some((column) => sameName(column.name, name));
  const names = natural ? left.columns.map((column) => column.name).filter(isShared) : using;
  const find = (side: Names, name: string): NamedColumn => {
    const column = findIn(side, { kind: 'column', name }, 'from clause');
    if (!column) throw unknownColumn(name, 'from clause');
    return column;
  };
  return names
    .map((name): [NamedColumn, NamedColumn] => [find(left, name), find(right, name)])
    .sort(([a], [b]) => left.columns.indexOf(a) - left.columns.indexOf(b));
}
