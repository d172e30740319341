import { notSupported } from '../../../../../lib/base/sql-error';
import type { Show, TableName } from '../ast';
import { wordSet } from '../keywords';
import { parseAccount } from './account';
import type { Cursor } from './cursor';
import { parseLimit } from './query';
import { parseWhere } from './select';
import { parseScope } from './set';
import { acceptCharsetKeyword } from './type-name';

const UNSUPPORTED_SUBJECTS = wordSet(`
  BINARY BINLOG ENGINE MASTER PRIVILEGES PROFILE PROFILES RELAYLOG REPLICA REPLICAS SLAVE`);

export function parseShow(cursor: Cursor): Show {
  cursor.expect('SHOW');
  const subject = parseSubject(cursor);
  if (cursor.accept('LIKE')) return { kind: 'show', subject, like: cursor.string() };
  return { kind: 'show', subject, where: parseWhere(cursor) };
}

/** After DESCRIBE: a table, and perhaps a column or a pattern. */
export function parseDescribe(cursor: Cursor): Show {
  const subject = { kind: 'columns', table: cursor.tableName(), full: false } as const;
  return {
    kind: 'show',
    subject,
    like: cursor.atEnd ? undefined : cursor.atKind('string') ? cursor.string() : cursor.name(),
  };
}

export function parseMaintenance(cursor: Cursor): Show {
  const operation = cursor.advance().tag.toLowerCase();
  cursor.acceptAny('NO_WRITE_TO_BINLOG', 'LOCAL');
  cursor.expectAny('TABLE', 'TABLES');
  const tables = cursor.list(() => cursor.tableName());
  if (cursor.atAny('UPDATE', 'DROP')) throw notSupported('histograms');
  while (cursor.acceptAny('QUICK', 'FAST', 'MEDIUM', 'EXTENDED', 'CHANGED') ?? cursor.acceptSequence('FOR', 'UPGRADE'));
  return { kind: 'show', subject: { kind: 'maintenance', operation, tables } };
}

const parseDatabase = (cursor: Cursor): string | undefined =>
  cursor.acceptAny('FROM', 'IN') ? cursor.name() : undefined;

function parseTable(cursor: Cursor): TableName {
  cursor.expectAny('FROM', 'IN');
  const table = cursor.tableName();
  return { database: parseDatabase(cursor) ?? table.database, name: table.name };
}

function parseSubject(cursor: Cursor): Show['subject'] {
  cursor.acceptAny('EXTENDED', 'STORAGE');
  const full = cursor.accept('FULL');
  const scope = parseScope(cursor) ?? 'session';
  const countOnly = cursor.acceptSequence('COUNT', '(', '*', ')');
  if (acceptCharsetKeyword(cursor)) return { kind: 'character-sets' };
  const word = cursor.advance();
  switch (word.tag) {
    case 'VARIABLES':
      return { kind: 'variables', scope };
    case 'STATUS':
      return { kind: 'status', scope };
    case 'WARNINGS':
    case 'ERRORS':
      return { kind: word.tag === 'ERRORS' ? 'errors' : 'warnings', countOnly, limit: parseLimit(cursor) };
    case 'PROCESSLIST':
      return { kind: 'processlist', full };
    case 'PARAMETERS':
      return { kind: 'parameters' };
    case 'GRANTS':
      return { kind: 'grants', account: cursor.accept('FOR') ? parseAccount(cursor) : 'current' };
    case 'DATABASES':
    case 'SCHEMAS':
      return { kind: 'databases' };
    case 'COLLATION':
      return { kind: 'collations' };
    case 'ENGINES':
      return { kind: 'engines' };
    case 'PLUGINS':
      return { kind: 'plugins' };
    case 'PROCEDURE':
    case 'FUNCTION':
      cursor.expect('STATUS');
      return { kind: 'routines' };
    case 'TABLES':
      return { kind: 'tables', full, database: parseDatabase(cursor) };
    case 'TABLE':
      cursor.expect('STATUS');
      return { kind: 'table-status', database: parseDatabase(cursor) };
    case 'OPEN':
      cursor.expect('TABLES');
      return { kind: 'open-tables', database: parseDatabase(cursor) };
    case 'TRIGGERS':
    case 'EVENTS':
      return { kind: word.tag === 'EVENTS' ? 'events' : 'triggers', database: parseDatabase(cursor) };
    case 'COLUMNS':
    case 'FIELDS':
      return { kind: 'columns', full, table: parseTable(cursor) };
    case 'INDEX':
    case 'INDEXES':
    case 'KEYS':
      return { kind: 'indexes', table: parseTable(cursor) };
    case 'CREATE':
      return parseShowCreate(cursor);
    default:
      throw UNSUPPORTED_SUBJECTS.has(word.tag) ? notSupported(`SHOW ${word.tag}`) : cursor.error('what to show', word);
  }
}

function parseShowCreate(cursor: Cursor): Show['subject'] {
  if (cursor.atAny('EVENT', 'FUNCTION', 'PROCEDURE', 'TRIGGER', 'USER'))
    throw notSupported(`SHOW CREATE ${cursor.token.tag}`);
  const what = cursor.expectAny('TABLE', 'VIEW', 'DATABASE', 'SCHEMA');
  if (what === 'TABLE' || what === 'VIEW') {
    return { kind: what === 'TABLE' ? 'create-table' : 'create-view', table: cursor.tableName() };
  }
  return {
    kind: 'create-database',
    ifNotExists: cursor.acceptSequence('IF', 'NOT', 'EXISTS'),
    database: cursor.name(),
  };
}
