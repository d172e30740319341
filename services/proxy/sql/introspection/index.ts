import { defined, invariant } from '../../../../lib/base/assert';
import type { Row } from '../../../../lib/sql/values';
import { INFORMATION_SCHEMA, type Catalog, type ResultColumn, type VirtualTable } from '../catalog';
import type { Attempt, Engine, ResultSet } from '../engine-contract';
import type { CatalogSubject, Expression, SessionSubject, Show } from '../syntax/ast';
import { columnNamed, selectAll, stringLiteral } from '../syntax/nodes';
import { listSubject } from './show';

const SESSION_SUBJECTS: ReadonlySet<string> = new Set<SessionSubject['kind']>([
  'variables',
  'status',
  'warnings',
  'errors',
  'processlist',
  'parameters',
  'grants',
]);

export const isCatalogSubject = (subject: Show['subject']): subject is CatalogSubject =>
  !SESSION_SUBJECTS.has(subject.kind);

/** Call it inside a `StatementBody`. */
export async function runShow(show: Show, engine: Engine, attempt: Attempt): Promise<ResultSet> {
  invariant(isCatalogSubject(show.subject), 'the session answers for its own subjects');
  return filterShow(show, await listSubject(show.subject, show.like, attempt), engine, attempt);
}

/** Applies the statement's WHERE, or its LIKE to the first column, by running it as a query over the rows. */
export async function filterShow(
  show: Pick<Show, 'like' | 'where'>,
  listing: { readonly columns: readonly ResultColumn[]; readonly rows: readonly Row[] },
  engine: Engine,
  attempt: Attempt,
): Promise<ResultSet> {
  const { columns, rows } = listing;
  const operand = columnNamed(defined(columns[0], 'a first column').name);
  const where: Expression | undefined =
    show.like === undefined ? show.where : { kind: 'like', operand, pattern: stringLiteral(show.like), negated: false };
  if (!where) return listing;
  const table: VirtualTable = {
    kind: 'virtual',
    database: INFORMATION_SCHEMA,
    name: 'SHOW',
    columns,
    rows: () => Promise.resolve(rows.map((row) => [...row])),
  };
  const query = selectAll({ from: [{ kind: 'table', table, indexHints: [] }], where });
  const prepared = engine.prepare({ kind: 'query', query, calcFoundRows: false }, {});
  const catalog = withTable(attempt.catalog, table);
  const { result } = await engine.run({ prepared, parameters: [] }, { ...attempt, catalog, sink: undefined });
  return { columns, rows: defined(result, "a query's result").rows };
}

const withTable = (catalog: Catalog, table: VirtualTable): Catalog => ({
  database: (name) => catalog.database(name),
  databases: () => catalog.databases(),
  isVisible: (database) => catalog.isVisible(database),
  relation: (database, name) =>
    database === table.database && name === table.name ? table : catalog.relation(database, name),
  relations: (database) => catalog.relations(database),
  referencesTo: (parent) => catalog.referencesTo(parent),
});
