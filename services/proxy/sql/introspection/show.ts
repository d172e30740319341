import { ER, errorKind, SqlError } from '../../../../lib/base/sql-error';
import { charsetOf, COLLATIONS, DEFAULT_COLLATION } from '../../../../lib/sql/types';
import type { Catalog, Database, Relation, View } from '../catalog/catalog';
import { databaseOrCurrent, noSuchTable, qualify, unknownDatabase } from '../catalog/names';
import type { Attempt } from '../engine-contract';
import type { CatalogSubject, TableName } from '../syntax/ast';
import { columnItems, showColumns } from './columns';
import { keyPartItems, SHOW_INDEX } from './keys';
import { exactName, label, tabulate, text, type Listing } from './listing';
import { ENGINE, nameOf, nextAutoIncrement, relationType, SHOW_TABLE_STATUS, statusOf } from './relations';
import { DEFAULT_COLLATIONS, EMPTY_SUBJECTS, SHOW_CHARACTER_SET, SHOW_COLLATION, SHOW_ENGINES } from './server';
import { createDatabaseText, createTableText, createViewText } from './show-create';

const WRONG_OBJECT = errorKind(1347);

/** `like` only names a column here: MySQL puts the pattern in the heading of SHOW DATABASES and SHOW TABLES. */
export async function listSubject(
  subject: CatalogSubject,
  like: string | undefined,
  attempt: Attempt,
): Promise<Listing> {
  const { catalog, data } = attempt;
  const heading = (name: string): string => (like === undefined ? name : `${name} (${like})`);
  switch (subject.kind) {
    case 'databases':
      return tabulate(catalog.databases(), { [heading('Database')]: exactName(({ name }) => name) });
    case 'tables': {
      const { name } = findDatabase(subject.database, attempt);
      return tabulate(catalog.relations(name), {
        [heading(`Tables_in_${name}`)]: exactName((relation) => nameOf(relation).name),
        ...(subject.full && { Table_type: label(relationType) }),
      });
    }
    case 'table-status': {
      const relations = catalog.relations(findDatabase(subject.database, attempt).name);
      return tabulate(await Promise.all(relations.map((relation) => statusOf(relation, data))), SHOW_TABLE_STATUS);
    }
    case 'columns':
      return tabulate(columnItems(findRelation(subject.table, attempt)), showColumns(subject.full));
    case 'indexes': {
      const relation = findRelation(subject.table, attempt);
      return tabulate(relation.kind === 'table' ? keyPartItems(relation.definition) : [], SHOW_INDEX);
    }
    case 'create-database': {
      const database = findDatabase(subject.database, attempt);
      const statement = createDatabaseText(database, subject.ifNotExists);
      return tabulate([database], { Database: exactName(database.name), 'Create Database': text(statement) });
    }
    case 'create-table':
    case 'create-view':
      return showCreate(findRelation(subject.table, attempt), subject.kind === 'create-view', attempt);
    case 'maintenance':
      return reportMaintenance(subject.operation, subject.tables, attempt);
    case 'collations':
      return tabulate(COLLATIONS, SHOW_COLLATION);
    case 'character-sets':
      return tabulate(DEFAULT_COLLATIONS, SHOW_CHARACTER_SET);
    case 'engines':
      return tabulate([ENGINE], SHOW_ENGINES);
    default:
      return tabulate([], EMPTY_SUBJECTS[subject.kind]);
  }
}

/** Refuses a hidden database whether or not it exists, so that its name stays hidden too. */
function checkVisible(catalog: Catalog, database: string): void {
  if (!catalog.isVisible(database))
    throw new SqlError(ER.DB_ACCESS_DENIED, `Access denied to database '${database}'; ask for a GRANT on it`);
}

function findDatabase(named: string | undefined, { catalog, session }: Attempt): Database {
  const name = databaseOrCurrent(named, session.dialect.database);
  checkVisible(catalog, name);
  const database = catalog.database(name);
  if (!database) throw unknownDatabase(name);
  return database;
}

function findRelation(table: TableName, { catalog, session }: Attempt): Relation {
  const name = qualify(table, session.dialect.database);
  checkVisible(catalog, name.database);
  const relation = catalog.relation(name.database, name.name);
  if (!relation) throw noSuchTable(name);
  return relation;
}

async function showCreate(relation: Relation, viewOnly: boolean, { data, session }: Attempt): Promise<Listing> {
  if (relation.kind === 'view') return showCreateView(relation, session.dialect.database);
  const { database, name } = nameOf(relation);
  if (viewOnly || relation.kind === 'virtual')
    throw new SqlError(WRONG_OBJECT, `'${database}.${name}' is not ${viewOnly ? 'VIEW' : 'BASE TABLE'}`);
  const table = relation.definition;
  const statement = createTableText(table, await nextAutoIncrement(table, data), session.timeZone);
  return tabulate([table], { Table: exactName(name), 'Create Table': text(statement) });
}

const showCreateView = (view: View, currentDatabase: string | undefined): Listing =>
  tabulate([view], {
    View: exactName(view.definition.name),
    'Create View': text(createViewText(view, currentDatabase)),
    character_set_client: label(charsetOf(DEFAULT_COLLATION)),
    collation_connection: label(DEFAULT_COLLATION),
  });

/** A note, as MySQL gives for an engine that has no such work to do. */
function reportMaintenance(operation: string, tables: readonly TableName[], { catalog, session }: Attempt): Listing {
  const reports = tables.map((table) => {
    const name = qualify(table, session.dialect.database);
    checkVisible(catalog, name.database);
    return { name, exists: catalog.relation(name.database, name.name) !== undefined };
  });
  return tabulate(reports, {
    Table: label(({ name }) => `${name.database}.${name.name}`),
    Op: label(operation),
    Msg_type: label(({ exists }) => (exists ? 'note' : 'Error')),
    Msg_text: text(({ name, exists }) =>
      exists ? `The storage engine for the table doesn't support ${operation}` : noSuchTable(name).message,
    ),
  });
}
