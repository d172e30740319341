import { notSupported } from '../../../lib/base/sql-error';
import type { Statement } from '../sql/syntax/ast';

/** In the order in which SHOW GRANTS lists them. Those for features that Tidemark lacks can be held, and open nothing. */
export const DATABASE_PRIVILEGES = [
  'SELECT',
  'INSERT',
  'UPDATE',
  'DELETE',
  'CREATE',
  'DROP',
  'REFERENCES',
  'INDEX',
  'ALTER',
  'CREATE TEMPORARY TABLES',
  'LOCK TABLES',
  'EXECUTE',
  'CREATE VIEW',
  'SHOW VIEW',
  'CREATE ROUTINE',
  'ALTER ROUTINE',
  'EVENT',
  'TRIGGER',
] as const;

export const GLOBAL_PRIVILEGES = [
  ...DATABASE_PRIVILEGES,
  'RELOAD',
  'PROCESS',
  'SHOW DATABASES',
  'SUPER',
  'CREATE USER',
] as const;

export const PRIVILEGES = [...GLOBAL_PRIVILEGES, 'GRANT OPTION'] as const;
export type Privilege = (typeof PRIVILEGES)[number];

export function privilegeNamed(name: string): Privilege {
  const privilege = PRIVILEGES.find((known) => known === name);
  if (privilege) return privilege;
  throw notSupported(`the privilege ${name}; there are ${PRIVILEGES.join(', ')}`);
}

/** Each inner list is met by any one of its privileges. */
type Requirement = readonly (readonly Privilege[])[];

/** What a statement needs on each database that it changes, or locks rows in. The engine asks separately for what it reads. */
export function privilegesToWrite(statement: Statement): Requirement {
  switch (statement.kind) {
    case 'insert':
      if (statement.replace) return [['INSERT'], ['DELETE']];
      return statement.onDuplicate ? [['INSERT'], ['UPDATE'], ['SELECT']] : [['INSERT']];
    case 'update':
      return [['UPDATE']];
    case 'delete':
      return [['DELETE']];
    case 'explain':
      return privilegesToWrite(statement.statement);
    case 'ddl':
      return privilegesToDefine(statement.definition);
    default:
      return [['SELECT'], ['UPDATE', 'DELETE', 'LOCK TABLES']];
  }
}

const TO_RENAME: Requirement = [['ALTER'], ['DROP'], ['CREATE']];

function privilegesToDefine(definition: Extract<Statement, { kind: 'ddl' }>['definition']): Requirement {
  switch (definition.kind) {
    case 'create-database':
    case 'create-table':
    case 'create-table-like':
      return [['CREATE']];
    case 'create-view':
      return definition.mode === 'create' ? [['CREATE VIEW']] : [['CREATE VIEW'], ['DROP']];
    case 'drop-database':
    case 'drop-table':
    case 'drop-view':
    case 'truncate-table':
      return [['DROP']];
    case 'rename-table':
      return TO_RENAME;
    case 'alter-database':
      return [['ALTER']];
    case 'alter-table': {
      const { actions } = definition;
      if (actions.some(({ kind }) => kind === 'rename-table')) return TO_RENAME;
      if (actions.some(({ kind }) => kind === 'drop-partitions' || kind === 'truncate-partitions')) {
        return [['ALTER'], ['DROP']];
      }
      const onlyIndexes = actions.every((action) =>
        action.kind === 'add-constraint'
          ? action.constraint.kind === 'index'
          : action.kind === 'drop' && action.what === 'index',
      );
      return [onlyIndexes ? ['INDEX', 'ALTER'] : ['ALTER']];
    }
  }
}
