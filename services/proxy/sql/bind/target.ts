import { positionsOf } from '../../../../lib/sql/fragment';
import { sameName, type ForeignKeyDefinition, type TableDefinition } from '../../../../lib/sql/schema';
import type { Link, LinkEnd, Target } from '../plan/statement';
import type { TableModel } from '../plan/table-model';
import type { Binding } from './binding';
import { modelOf, positionOf } from './table-model';

/** A table to write, linked to every table that a foreign key can make the write reach. */
export function bindTarget(table: Pick<Target, 'use'> & { definition: TableDefinition }, binding: Binding): Target {
  const targets = new Map<TableDefinition, Target & { parents: Link[]; children: Link[] }>();
  const linked = new Set<Target>();

  const targetOf = ({ definition, use }: typeof table) => {
    let target = targets.get(definition);
    if (!target) targets.set(definition, (target = { model: modelOf(definition), use, parents: [], children: [] }));
    return target;
  };

  function link(written: typeof table): Target {
    const target = targetOf(written);
    if (linked.has(target)) return target;
    linked.add(target);
    const { model } = target;
    for (const key of model.definition.foreignKeys) {
      const parent = binding.lookUp(key.parent);
      target.parents.push(linkToParent(model, key, parent?.kind === 'table' ? targetOf(parent) : undefined));
    }
    for (const { child, foreignKey: key } of binding.environment.catalog.referencesTo(model.definition)) {
      binding.lookUp(child.definition);
      const cascades = [key.onDelete, key.onUpdate].some((action) => action === 'CASCADE' || action === 'SET NULL');
      const other = endAt(cascades ? link(child) : targetOf(child), childPositions(child.definition, key));
      const positions = parentPositions(model.definition, key);
      if (!positions.includes(-1)) target.children.push({ key, child: modelOf(child.definition), positions, other });
    }
    return target;
  }

  binding.require(table.definition.database, 'write');
  return link(table);
}

/** A table that a schema change writes: no foreign key is enforced. */
export const plainTarget = (model: TableModel): Target => ({ model, use: undefined, parents: [], children: [] });

export function linkToParent(child: TableModel, key: ForeignKeyDefinition, parent: Target | undefined): Link {
  const other = parent && endAt(parent, parentPositions(parent.model.definition, key));
  return { key, child, positions: childPositions(child.definition, key), other };
}

const childPositions = (table: TableDefinition, key: ForeignKeyDefinition): number[] =>
  key.columns.map((id) => positionOf(table, id));

const parentPositions = (table: TableDefinition, key: ForeignKeyDefinition): number[] =>
  key.parentColumns.map((name) => table.columns.findIndex((column) => sameName(column.name, name)));

function endAt(target: Target, positions: readonly number[]): LinkEnd | undefined {
  const { primary, indexes } = target.model.stored;
  const index = [primary, ...indexes].find((each) =>
    positions.every((position, at) => positionsOf(each)[at] === position && each.parts[at]?.prefixLength === undefined),
  );
  return index && { target, positions, index };
}

/** The target, and every table that its foreign keys reach. */
export function reachableTargets(target: Target, into = new Set<Target>()): Set<Target> {
  if (into.has(target)) return into;
  into.add(target);
  for (const { other } of [...target.parents, ...target.children]) if (other) reachableTargets(other.target, into);
  return into;
}
