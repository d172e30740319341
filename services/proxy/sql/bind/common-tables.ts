import { convertTo, type Expr } from '../../../../lib/sql/expression';
import { longText } from '../../../../lib/sql/types';
import type { Branch, PlanNode } from '../plan/node';
import { descendants, freeSlots, varies } from '../plan/traverse';
import type { CommonTable, Query, With } from '../syntax/ast';
import { nodesOfKind } from '../syntax/walk';
import type { Surroundings } from './block';
import { aggregateInRecursion, badRecursion, differentColumnCounts, duplicateAlias } from './errors';
import { bindQuery, orderAndLimit } from './query';
import type { BoundQuery, NamedColumn } from './scope';
import { unionOf, unionOperands } from './set-operation';
import { tableOfQuery } from './table-reference';

/** The tables that WITH has named so far. Each mention binds its query anew, so that filters can move into it. */
export class CommonTables {
  constructor(
    private readonly name: string,
    private readonly query: () => BoundQuery,
    private readonly earlier: CommonTables | undefined,
  ) {}

  bind(name: string): BoundQuery | undefined {
    return name === this.name ? this.query() : this.earlier?.bind(name);
  }
}

const naming = (name: string, query: () => BoundQuery, around: Surroundings): Surroundings => ({
  ...around,
  commonTables: new CommonTables(name, query, around.commonTables),
});

export function withCommonTables(clause: With | undefined, surroundings: Surroundings): Surroundings {
  if (!clause) return surroundings;
  return clause.tables.reduce((around, table, at) => {
    if (clause.tables.findIndex(({ name }) => name === table.name) !== at) throw duplicateAlias(table.name);
    const isRecursive = clause.recursive && mentions(table.query, table.name);
    const bind = (): BoundQuery =>
      isRecursive ? bindRecursive(table, around) : renamed(bindQuery(table.query, around), table);
    const identity = {};
    return naming(table.name, () => sharedIfVolatile(bind(), identity, around), around);
  }, surroundings);
}

const mentions = (query: Query, name: string): boolean =>
  nodesOfKind(query, 'table').some(({ table }) => table.name === name && table.database === undefined);

const renamed = (query: BoundQuery, { name, columns }: CommonTable): BoundQuery => ({
  node: query.node,
  columns: tableOfQuery(query, name, columns).columns,
});

const valuesOf = (columns: readonly NamedColumn[]) => columns.map((column) => column.value);

/** Every mention of a table must see the same rows, RAND() or not. */
function sharedIfVolatile(query: BoundQuery, identity: object, { binding }: Surroundings): BoundQuery {
  if (freeSlots(query.node).size > 0 || !varies(query.node)) return query;
  const columns = query.columns.map(({ name, value }) => ({ name, value: binding.newColumn(value.type) }));
  const branches = [{ node: query.node, values: valuesOf(query.columns) }];
  return { node: { kind: 'materialize', identity, branches, columns: valuesOf(columns) }, columns };
}

function bindRecursive(table: CommonTable, surroundings: Surroundings): BoundQuery {
  const { name, query } = table;
  const { binding } = surroundings;
  const around = withCommonTables(query.with, surroundings);
  const operands = query.kind === 'set-operation' && query.operator === 'union' ? unionOperands(query) : [];
  const firstStep = operands.findIndex((operand) => mentions(operand.query, name));
  const steps = operands.slice(firstStep);
  if (firstStep < 1 || !steps.every((step) => mentions(step.query, name))) throw badRecursion(name);

  const anchors = operands.slice(0, firstStep).map(({ query, all }) => ({ query: bindQuery(query, around), all }));
  const anchor = renamed(unionOf(anchors, binding), table);
  // The anchor alone decides the types, as in MySQL.
  const newColumns = (): NamedColumn[] =>
    anchor.columns.map(({ name, value: { type } }) => ({
      name,
      value: binding.newColumn(type.kind === 'null' ? longText(binding.collation) : type),
    }));
  const columns = newColumns();
  const branchOf = (bound: BoundQuery): Branch => {
    if (bound.columns.length !== columns.length) throw differentColumnCounts();
    const values: Expr[] = bound.columns.map(({ value }, at) => convertTo(value, columns[at]!.value.type));
    return { node: bound.node, values };
  };

  const round = binding.newSlot();
  const working = (): BoundQuery => {
    const previous = newColumns();
    return { node: { kind: 'working', round, columns: valuesOf(previous) }, columns: previous };
  };
  const branches = steps.map((step) => branchOf(bindQuery(step.query, naming(name, working, around))));
  const aggregatesRound = (node: PlanNode): boolean =>
    (node.kind === 'group' || node.kind === 'window') && freeSlots(node).has(round);
  if (branches.some((branch) => descendants(branch.node).some(aggregatesRound))) throw aggregateInRecursion(name);

  const next = valuesOf(newColumns());
  const node: PlanNode = {
    kind: 'recursive',
    round,
    distinct: steps.some((step) => !step.all),
    columns: valuesOf(columns),
    branches: [branchOf(anchor), { node: { kind: 'union', branches, columns: next }, values: next }],
  };
  return orderAndLimit({ node, columns }, query, around);
}
