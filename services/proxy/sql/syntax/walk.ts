import type { ColumnReference, Expression, Query, TableExpression, TableName, With } from './ast';

/** Every part of an expression or query that has a `kind`, of those that a caller may want to replace. */
type SyntaxNode = Expression | Query | TableExpression;

const NODE_KINDS_OF_OTHER_TYPES = /^(star|expression|current-row|(unbounded-)?(preceding|following))$/;

const isNode = (value: object): value is SyntaxNode =>
  'kind' in value && typeof value.kind === 'string' && !NODE_KINDS_OF_OTHER_TYPES.test(value.kind);

/** A copy of `parent` with each nearest node below it replaced. `replace` must keep an expression an expression, and so on. */
function mapChildren<T extends object>(parent: T, replace: (child: SyntaxNode) => SyntaxNode): T {
  const visit = (value: unknown): unknown => {
    if (typeof value !== 'object' || value === null) return value;
    return isNode(value) ? replace(value) : mapChildren(value, replace);
  };
  if (Array.isArray(parent)) return parent.map(visit) as T;
  return Object.fromEntries(Object.entries(parent).map(([field, value]) => [field, visit(value)])) as T;
}

function collect<Found extends object>(part: unknown, test: (part: object) => part is Found, found: Found[]): Found[] {
  if (typeof part !== 'object' || part === null) return found;
  if (test(part)) found.push(part);
  for (const child of Object.values(part)) collect(child, test, found);
  return found;
}

/** The root and all below it, subqueries included. */
export const nodesOf = (root: SyntaxNode): SyntaxNode[] => collect(root, isNode, []);

/** The nodes of one kind anywhere in a statement, or in any piece of one. */
export function nodesOfKind<Kind extends SyntaxNode['kind']>(tree: object, kind: Kind) {
  return collect(tree, (part): part is Extract<SyntaxNode, { kind: Kind }> => 'kind' in part && part.kind === kind, []);
}

export function mapColumns(expression: Expression, replace: (column: ColumnReference) => Expression): Expression {
  const visit = (node: SyntaxNode): SyntaxNode => (node.kind === 'column' ? replace(node) : mapChildren(node, visit));
  return expression.kind === 'column' ? replace(expression) : mapChildren(expression, visit);
}

/** `common` holds the names that a WITH clause has taken at that place. */
type TableMapper = (table: TableName, common: ReadonlySet<string>) => TableName;

/** Replaces every name in a FROM clause. */
export function mapTables(query: Query, replace: TableMapper, outer: ReadonlySet<string> = new Set()): Query {
  const common = new Set(outer);
  const withClause = query.with && mapCommonTables(query.with, replace, common);
  const visit = (node: SyntaxNode): SyntaxNode => {
    if ('orderBy' in node && node.kind !== 'call') return mapTables(node, replace, common);
    const mapped = mapChildren(node, visit);
    return mapped.kind === 'table' ? { ...mapped, table: replace(mapped.table, common) } : mapped;
  };
  return { ...mapChildren({ ...query, with: undefined }, visit), with: withClause };
}

function mapCommonTables({ recursive, tables }: With, replace: TableMapper, common: Set<string>): With {
  const mapped = tables.map((table) => {
    if (recursive) common.add(table.name);
    const query = mapTables(table.query, replace, common);
    common.add(table.name);
    return { ...table, query };
  });
  return { recursive, tables: mapped };
}
