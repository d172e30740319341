import { ER, errorKind, SqlError } from '../../../../lib/base/sql-error';
import { childrenOf, isVolatile, type ColumnExpr, type Expr } from '../../../../lib/sql/expression';
import { positionsOf } from '../../../../lib/sql/fragment';
import { sameExpr, slotsIn, slotsOf } from '../plan/expressions';
import type { PlanNode, Slot } from '../plan/node';
import { definedSlots, descendants } from '../plan/traverse';
import type { Block } from './block';

const AGGREGATE_WITHOUT_GROUP = errorKind(1140, '42000');

/** Rows that agree on `from` agree on `to`. */
interface Dependency {
  readonly from: readonly Slot[];
  readonly to: readonly Slot[];
}

/** ONLY_FULL_GROUP_BY: outside aggregates, the expressions may read only what has one value in each group. */
export function checkFullGrouping(rows: PlanNode, keys: readonly Expr[], exprs: readonly Expr[], block: Block): void {
  const own = definedSlots(rows);
  const known = new Set(keys.flatMap((key) => (key.kind === 'column' ? [key.index] : [])));
  const varies = (slot: Slot): boolean => own.has(slot) && !known.has(slot);
  const dependencies = descendants(rows).flatMap(dependenciesOf);
  for (let size = -1; size !== known.size;) {
    size = known.size;
    for (const { from, to } of dependencies) if (!from.some(varies)) for (const slot of to) known.add(slot);
  }

  const strayColumns = (expr: Expr): ColumnExpr[] => {
    if ([...keys, ...block.anyValues].some((key) => sameExpr(key, expr))) return [];
    if (expr.kind === 'column') return varies(expr.index) ? [expr] : [];
    return childrenOf(expr).flatMap(strayColumns);
  };
  const [stray] = exprs.flatMap(strayColumns);
  if (!stray) return;
  const name = block.names.tables
    .flatMap((table) => table.columns)
    .find(({ value }) => value.index === stray.index)?.name;
  throw new SqlError(
    keys.length > 0 ? ER.WRONG_FIELD_WITH_GROUP : AGGREGATE_WITHOUT_GROUP,
    `Column '${name}' is neither aggregated nor determined by GROUP BY, as sql_mode=only_full_group_by demands`,
  );
}

function dependenciesOf(node: PlanNode): Dependency[] {
  switch (node.kind) {
    case 'scan': {
      const { columns, model } = node.source;
      return [model.stored.primary, ...model.stored.indexes]
        .filter((index) => index.unique && positionsOf(index).every((at) => !model.stored.columns[at]?.nullable))
        .map((index) => ({ from: positionsOf(index).map((at) => columns[at]!.index), to: slotsOf(columns) }));
    }
    case 'project':
      return node.outputs.flatMap(({ column, value }) => determines(value, column));
    case 'filter':
    case 'join':
      return node.conditions.flatMap((condition) => {
        if (condition.kind !== 'compare' || condition.operator !== '=') return [];
        const both = [...determines(condition.left, condition.right), ...determines(condition.right, condition.left)];
        const isOuter = node.kind === 'join' && node.outer;
        return isOuter ? both.filter(({ to }) => to.every((slot) => definedSlots(node.right).has(slot))) : both;
      });
    case 'group':
    case 'distinct':
      return [{ from: [...slotsIn(node.keys)], to: [...definedSlots(node)] }];
    default:
      return [];
  }
}

function determines(value: Expr, column: Expr): Dependency[] {
  return column.kind === 'column' && !isVolatile(value) ? [{ from: [...slotsIn([value])], to: [column.index] }] : [];
}
