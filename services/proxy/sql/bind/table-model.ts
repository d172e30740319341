import { notSupported } from '../../../../lib/base/sql-error';
import * as build from '../../../../lib/sql/expression';
import type { Expr } from '../../../../lib/sql/expression';
import { TableCodec, type StoredIndex, type StoredTable } from '../../../../lib/sql/fragment';
import {
  streamsOf,
  type ColumnDefinition,
  type IndexDefinition,
  type TableDefinition,
} from '../../../../lib/sql/schema';
import { BIGINT, DEFAULT_COLLATION } from '../../../../lib/sql/types';
import { fromCatalogText } from '../../../../lib/sql/values';
import { Partitioner } from '../plan/partitioner';
import type { TableModel } from '../plan/table-model';
import { parseExpression } from '../syntax';
import type { Expression } from '../syntax/ast';
import { Binding, type Environment } from './binding';
import { Block } from './block';
import { bindExpression } from './expression';
import { namesOf } from './scope';

const models = new WeakMap<TableDefinition, TableModel>();

export function modelOf(definition: TableDefinition): TableModel {
  let model = models.get(definition);
  if (!model) models.set(definition, (model = buildModel(definition)));
  return model;
}

export const positionOf = (table: Pick<TableDefinition, 'columns'>, id: number): number =>
  table.columns.findIndex((column) => column.id === id);

function refuseInDefinition(): never {
  throw notSupported('variables, subqueries or session functions in a table definition');
}

const NO_SESSION: Environment = {
  catalog: { relation: refuseInDefinition, referencesTo: refuseInDefinition },
  session: {
    dialect: { database: '', syntax: {}, sqlMode: '', collation: DEFAULT_COLLATION },
    authorize: refuseInDefinition,
    systemVariable: refuseInDefinition,
    userVariable: refuseInDefinition,
    sessionFunction: () => undefined,
  },
  parameters: [],
};

/** Over one row of the table, in which a column is its position. */
export function bindRowExpression(
  expression: Expression,
  table: Pick<TableDefinition, 'name' | 'columns'>,
  clause = 'table definition',
): Expr {
  const block = new Block({ binding: new Binding(NO_SESSION) });
  const columns = table.columns.flatMap(({ name, type, hidden }, position) =>
    hidden ? [] : [{ name, value: build.columnRef(position, type) }],
  );
  block.names = namesOf({ alias: table.name, columns, sources: [] });
  const value = block.within({ name: clause }, () => bindExpression(expression, block));
  if (block.hasSteps || block.binding.inputs.length > 0) refuseInDefinition();
  return value;
}

function storedTableOf(table: TableDefinition): StoredTable {
  const storedIndex = ({ name, space, unique, parts }: IndexDefinition): StoredIndex => ({
    name,
    space,
    unique,
    parts: parts.map(({ column, prefixLength }) => ({ position: positionOf(table, column), prefixLength })),
  });
  return {
    id: table.id,
    name: table.name,
    columns: table.columns.map(({ id, name, type, nullable, hidden, addedValue }) => {
      return { id, name, type, nullable, hidden, addedValue };
    }),
    primary: storedIndex(table.primary),
    indexes: table.indexes.map(storedIndex),
  };
}

function now({ type }: ColumnDefinition): Expr {
  return build.buildCall('now', [build.constant('fsp' in type ? type.fsp : 0, BIGINT)]);
}

function buildModel(definition: TableDefinition): TableModel {
  const { columns, partitioning } = definition;
  const bind = (text: string, clause: string): Expr => bindRowExpression(parseExpression(text), definition, clause);
  const defaultOf = (column: ColumnDefinition): Expr | undefined => {
    const { default: value, type } = column;
    if (!value) return column.nullable && !column.autoIncrement ? build.NULL_EXPR : undefined;
    if (value.kind === 'current-timestamp') return now(column);
    if (value.kind === 'expression') return bind(value.text, 'default value expression');
    return value.text === null ? build.NULL_EXPR : build.constant(fromCatalogText(value.text, type), type);
  };
  const assignmentsOf = (valueOf: (column: ColumnDefinition) => Expr | undefined) =>
    columns.flatMap((column, position) => {
      const value = valueOf(column);
      return value ? [{ position, value }] : [];
    });
  const positionWhere = (test: (column: ColumnDefinition) => boolean | undefined): number | undefined =>
    columns.some(test) ? columns.findIndex(test) : undefined;

  const stored = storedTableOf(definition);
  const partitionBy = 'expression' in partitioning ? bind(partitioning.expression, 'partition function') : undefined;
  return {
    definition,
    stored,
    codec: new TableCodec(stored),
    streams: streamsOf(definition),
    partitioner: new Partitioner(definition, partitionBy),
    rules: {
      generated: assignmentsOf(({ generated }) => generated && bind(generated.text, 'generated column function')),
      checks: definition.checks
        .filter((check) => check.enforced)
        .map(({ name, expression }) => ({ name, condition: bind(expression, `check constraint ${name} expression`) })),
    },
    defaults: columns.map(defaultOf),
    touches: assignmentsOf((column) => (column.onUpdateCurrentTimestamp ? now(column) : undefined)),
    autoIncrement: positionWhere((column) => column.autoIncrement),
    rowId: positionWhere((column) => column.hidden),
  };
}
