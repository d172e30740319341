import { errorKind, notSupported, SqlError } from '../../../../../lib/base/sql-error';
import type {
  AlterTable,
  CharsetOptions,
  ColumnSpec,
  ConstraintSpec,
  CreateTable,
  CreateView,
  Definition,
} from '../ast';
import { wordSet } from '../keywords';
import { parseAccount } from './account';
import { parseAlterTable, skipMethodOption } from './alter-table';
import type { Cursor } from './cursor';
import { parsePartitioning } from './partitioning';
import { atQuery, parseQuery } from './query';
import {
  acceptIfExists,
  acceptIfNotExists,
  atConstraint,
  parseColumnSpec,
  parseConstraint,
  parseIndexBody,
  refuseSpecialIndex,
  skipIndexType,
} from './table-element';
import { parseCharsetOption, parseOptions, parseTableOption } from './table-options';

const VIEW_SELECT_CLAUSE = errorKind(1350);

const UNSUPPORTED_OBJECTS = wordSet(`
  AGGREGATE EVENT FUNCTION INSTANCE LOGFILE PROCEDURE RESOURCE ROLE SEQUENCE SERVER TABLESPACE TENANT TRIGGER UNDO USER`);

/** At CREATE, ALTER, DROP, RENAME or TRUNCATE. */
export function parseDefinition(cursor: Cursor): Definition {
  const verb = cursor.advance().tag;
  if (cursor.at('TEMPORARY')) throw notSupported('temporary tables');
  switch (verb) {
    case 'CREATE':
      return parseCreate(cursor);
    case 'ALTER':
      return parseAlter(cursor);
    case 'DROP':
      return parseDrop(cursor);
    case 'RENAME':
      return parseRename(cursor);
    default:
      cursor.accept('TABLE');
      return { kind: 'truncate-table', table: cursor.tableName() };
  }
}

function unknownObject(cursor: Cursor, verb: string): SqlError {
  const { tag } = cursor.token;
  return UNSUPPORTED_OBJECTS.has(tag) ? notSupported(`${verb} ${tag}`) : cursor.error('TABLE, INDEX, VIEW or DATABASE');
}

const parseDatabaseOptions = (cursor: Cursor): CharsetOptions => parseOptions(cursor, parseCharsetOption) ?? {};

function parseCreate(cursor: Cursor): Definition {
  if (cursor.accept('TABLE')) return parseCreateTable(cursor);
  if (cursor.acceptAny('DATABASE', 'SCHEMA')) {
    const ifNotExists = acceptIfNotExists(cursor);
    return { kind: 'create-database', ifNotExists, name: cursor.name(), options: parseDatabaseOptions(cursor) };
  }
  refuseSpecialIndex(cursor);
  if (cursor.atAny('UNIQUE', 'INDEX')) return parseCreateIndex(cursor);
  const replace = cursor.acceptSequence('OR', 'REPLACE');
  if (replace && cursor.atAny('TABLE', 'DATABASE', 'INDEX'))
    throw notSupported(`CREATE OR REPLACE ${cursor.token.tag}`);
  return parseView(cursor, replace ? 'replace' : 'create');
}

function parseAlter(cursor: Cursor): Definition {
  if (cursor.accept('TABLE')) return parseAlterTable(cursor);
  if (!cursor.acceptAny('DATABASE', 'SCHEMA')) return parseView(cursor, 'alter');
  const name = cursor.atName && !cursor.atAny('CHARSET', 'ENCRYPTION') ? cursor.name() : undefined;
  if (cursor.atSequence('READ', 'ONLY')) throw notSupported('read-only databases');
  return { kind: 'alter-database', name, options: parseDatabaseOptions(cursor) };
}

function parseDrop(cursor: Cursor): Definition {
  if (cursor.acceptAny('DATABASE', 'SCHEMA'))
    return { kind: 'drop-database', ifExists: acceptIfExists(cursor), name: cursor.name() };
  if (cursor.accept('INDEX')) {
    const action = { kind: 'drop', what: 'index', ifExists: acceptIfExists(cursor), name: cursor.name() } as const;
    cursor.expect('ON');
    const table = cursor.tableName();
    while (skipMethodOption(cursor));
    return { kind: 'alter-table', table, actions: [action] };
  }
  const what = cursor.acceptAny('TABLE', 'TABLES', 'VIEW');
  if (!what) throw unknownObject(cursor, 'DROP');
  const ifExists = acceptIfExists(cursor);
  const tables = cursor.list(() => cursor.tableName());
  cursor.acceptAny('RESTRICT', 'CASCADE');
  return { kind: what === 'VIEW' ? 'drop-view' : 'drop-table', tables, ifExists };
}

function parseRename(cursor: Cursor): Definition {
  if (!cursor.acceptAny('TABLE', 'TABLES')) throw unknownObject(cursor, 'RENAME');
  const renames = cursor.list(() => {
    const from = cursor.tableName();
    cursor.expect('TO');
    return { from, to: cursor.tableName() };
  });
  return { kind: 'rename-table', renames };
}

function parseCreateTable(cursor: Cursor): Definition {
  const head = { ifNotExists: acceptIfNotExists(cursor), table: cursor.tableName() };
  if (cursor.at('LIKE') || cursor.atSequence('(', 'LIKE')) {
    const parseSource = () => (cursor.expect('LIKE'), cursor.tableName());
    return {
      kind: 'create-table-like',
      ...head,
      source: cursor.at('(') ? cursor.parenthesized(parseSource) : parseSource(),
    };
  }
  const columns: ColumnSpec[] = [];
  const constraints: ConstraintSpec[] = [];
  if (cursor.at('(') && !['SELECT', 'WITH', '('].includes(cursor.peek().tag)) {
    cursor.parenthesizedList(() => {
      if (atConstraint(cursor)) constraints.push(parseConstraint(cursor).constraint);
      else {
        const element = parseColumnSpec(cursor);
        columns.push(element.column);
        for (const constraint of element.constraints) constraints.push(constraint);
      }
    });
  }
  const options = parseOptions(cursor, parseTableOption, { commas: true }) ?? {};
  const partitioning = parsePartitioning(cursor);
  return {
    kind: 'create-table',
    ...head,
    columns,
    constraints,
    options,
    partitioning,
    ...parseTableSource(cursor),
  };
}

function parseTableSource(cursor: Cursor): Pick<CreateTable, 'query' | 'duplicates'> {
  const duplicates = cursor.accept('IGNORE') ? 'ignore' : cursor.accept('REPLACE') ? 'replace' : undefined;
  const hasQuery = cursor.accept('AS') || duplicates !== undefined || atQuery(cursor) || cursor.at('(');
  return { query: hasQuery ? parseQuery(cursor, 'first') : undefined, duplicates };
}

function parseCreateIndex(cursor: Cursor): AlterTable {
  const role = cursor.accept('UNIQUE') ? 'unique' : 'plain';
  cursor.expect('INDEX');
  const ifNotExists = acceptIfNotExists(cursor);
  const name = cursor.name();
  skipIndexType(cursor);
  cursor.expect('ON');
  const table = cursor.tableName();
  const constraint = parseIndexBody(cursor, role, name);
  while (skipMethodOption(cursor));
  return { kind: 'alter-table', table, actions: [{ kind: 'add-constraint', constraint, ifNotExists }] };
}

function parseView(cursor: Cursor, mode: CreateView['mode']): CreateView {
  if (cursor.acceptSequence('ALGORITHM', '=')) cursor.expectAny('UNDEFINED', 'MERGE', 'TEMPTABLE');
  if (cursor.acceptSequence('DEFINER', '=')) parseAccount(cursor);
  if (cursor.acceptSequence('SQL', 'SECURITY')) cursor.expectAny('DEFINER', 'INVOKER');
  if (!cursor.accept('VIEW')) throw unknownObject(cursor, mode === 'alter' ? 'ALTER' : 'CREATE');
  const ifNotExists = acceptIfNotExists(cursor);
  const view = cursor.tableName();
  const columns = cursor.at('(') ? cursor.names() : undefined;
  cursor.expect('AS');
  const query = parseQuery(cursor, 'first');
  if (cursor.into) throw new SqlError(VIEW_SELECT_CLAUSE, "View's SELECT contains a 'INTO' clause");
  if (cursor.at('WITH')) throw notSupported('WITH CHECK OPTION');
  return { kind: 'create-view', mode, ifNotExists, view, columns, query };
}
