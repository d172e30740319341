import { ER, notSupported, SqlError } from '../../../../lib/base/sql-error';
import type { QualifiedName } from '../../../../lib/sql/schema';
import { noSuchTable, qualify, sameRelation, type ViewDefinition } from '../catalog';
import { relationKey } from '../catalog/entries';
import type { OutputColumn } from '../engine-contract';
import { mapTables, nodesOf, parseQuery, printQuery } from '../syntax';
import type { CreateView, Query, Select, SelectItem, TableExpression, With } from '../syntax/ast';
import { selectAll } from '../syntax/nodes';
import { storableType } from './column-type';
import { DDL_ER } from './errors';
import { checkedName, isValidName } from './limits';
import type { SchemaDraft } from './schema-draft';
import { checkColumns } from './table-rules';

export function describeQuery({ context, catalog, session }: SchemaDraft, query: Query): readonly OutputColumn[] {
  const { engine } = context;
  return engine.describe(engine.prepare({ kind: 'query', query, calcFoundRows: false }, {}), catalog, session);
}

export function createView(schema: SchemaDraft, statement: CreateView): void {
  const name = schema.writableName(statement.view);
  checkedName('table', name.name);
  schema.database(name.database);
  const existing = schema.find(name);
  if (existing && statement.mode === 'create')
    return schema.complain(statement.ifNotExists, ER.TABLE_EXISTS, `Table '${name.name}' already exists`);
  if (existing?.kind === 'table')
    throw new SqlError(DDL_ER.WRONG_OBJECT, `'${name.database}.${name.name}' is not VIEW`);
  if (!existing && statement.mode === 'alter') throw noSuchTable(name);

  checkStandsAlone(statement.query);
  const { database } = schema.session.dialect;
  const qualified = mapTables(statement.query, (table, common) =>
    table.database === undefined && common.has(table.name) ? table : qualify(table, database),
  );
  describeQuery(schema, qualified);
  const text = printQuery(expandStars(schema, qualified, []));
  const described = describeQuery(schema, parseQuery(text));
  const names = columnNames(statement, described);
  const definition: ViewDefinition = {
    ...name,
    text,
    columns: described.map(({ type, nullable }, at) => ({ name: names[at] ?? '', type: storableType(type), nullable })),
    namesColumns: described.some((column, at) => column.name !== names[at]),
  };
  checkColumns(definition.columns);
  checkNoRecursion(schema, definition);
  schema.put({ kind: 'view', definition });
}

function checkStandsAlone(query: Query): void {
  for (const node of nodesOf(query)) {
    if (/^(parameter|assign|(user|system)-variable)$/.test(node.kind))
      throw new SqlError(DDL_ER.VIEW_HAS_VARIABLE, "View's SELECT contains a variable or parameter");
    if (node.kind === 'select' && node.locking) throw notSupported('FOR UPDATE or FOR SHARE in a view');
  }
}

function columnNames({ columns }: CreateView, described: readonly OutputColumn[]): string[] {
  if (!columns) return described.map(({ name }, at) => (isValidName(name) ? name : `Name_exp_${at + 1}`));
  if (columns.length === described.length) return columns.map((name) => checkedName('column', name));
  throw new SqlError(DDL_ER.VIEW_COLUMN_COUNT, "View's SELECT and view's field list have different column counts");
}

export function checkNoRecursion(schema: SchemaDraft, view: ViewDefinition): void {
  const seen = new Set<string>();
  const pending = [view];
  for (const { text } of pending) {
    for (const name of relationsNamedIn(text)) {
      if (sameRelation(name, view))
        throw new SqlError(DDL_ER.VIEW_RECURSION, `'${view.database}.${view.name}' contains view recursion`);
      const relation = seen.has(relationKey(name)) ? undefined : schema.find(name);
      seen.add(relationKey(name));
      if (relation?.kind === 'view') pending.push(relation.definition);
    }
  }
}

const relationsNamedIn = (text: string): QualifiedName[] =>
  nodesOf(parseQuery(text)).flatMap((node) =>
    node.kind === 'table' && node.table.database !== undefined ? [qualify(node.table, undefined)] : [],
  );

/** A view keeps the columns that `*` stood for when it was made. `scope` holds the WITH clauses around the query. */
function expandStars(schema: SchemaDraft, query: Query, outer: readonly With[]): Query {
  const scope = query.with ? [...outer, query.with] : outer;
  const expand = (inner: Query): Query => expandStars(schema, inner, scope);
  const expandTable = (table: TableExpression): TableExpression => {
    if (table.kind === 'join') return { ...table, left: expandTable(table.left), right: expandTable(table.right) };
    return table.kind === 'derived' && !table.lateral ? { ...table, query: expand(table.query) } : table;
  };
  switch (query.kind) {
    case 'select': {
      const items = query.items.flatMap((item) =>
        item.kind === 'star' ? starColumns(schema, query, item, scope) : [item],
      );
      return { ...query, items, from: query.from.map(expandTable) };
    }
    case 'set-operation':
      return { ...query, left: expand(query.left), right: expand(query.right) };
    case 'nested':
      return { ...query, query: expand(query.query) };
    case 'values':
      return query;
  }
}

function starColumns(schema: SchemaDraft, { from }: Select, star: SelectItem, scope: readonly With[]): SelectItem[] {
  const probe = scope.reduceRight<Query>(
    (query, clause) => ({ kind: 'nested', with: clause, query, orderBy: [] }),
    selectAll({ items: [star], from }),
  );
  return describeQuery(schema, probe).map(({ name, tableAlias }) => ({
    kind: 'expression',
    expression: { kind: 'column', table: tableAlias, name },
    text: name,
  }));
}
