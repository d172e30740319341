import { notSupported } from '../../../../../lib/base/sql-error';
import type { AdminCommand, DataStatement, Statement } from '../ast';
import { wordSet } from '../keywords';
import { parseDropUsers, parseGrants, parseSetPassword, parseUsers } from './account';
import type { Cursor } from './cursor';
import { parseDefinition } from './definition';
import { atQuery, parseQuery, parseWith } from './query';
import { parseDeallocate, parseSessionStatement } from './session';
import { parseSet } from './set';
import { parseDescribe, parseMaintenance, parseShow } from './show';
import { parseAlterSystem, parseCreateTenant, parseDropTenant } from './system';
import { parseDelete, parseInsert, parseUpdate } from './write';

const UNSUPPORTED_STATEMENTS = wordSet(`
  BINLOG CACHE CALL CHANGE CHECKSUM CLONE GET HANDLER HELP IMPORT INSTALL LOAD PURGE RESET RESIGNAL RESTART
  SHUTDOWN SIGNAL STOP UNINSTALL XA`);

const DATA_STATEMENT_STARTS = wordSet('SELECT WITH TABLE VALUES INSERT UPDATE DELETE REPLACE (');

const atDataStatement = (cursor: Cursor): boolean =>
  atQuery(cursor) || cursor.atAny('INSERT', 'UPDATE', 'DELETE', 'REPLACE', '(');

export function parseAnyStatement(cursor: Cursor): Statement {
  if (atDataStatement(cursor)) return parseDataStatement(cursor);
  if (cursor.acceptSequence('ALTER', 'SYSTEM')) return parseAlterSystem(cursor);
  if (cursor.atSequence('DROP', 'PREPARE') && cursor.accept('DROP')) return parseDeallocate(cursor);
  const command = parseAdminCommand(cursor);
  if (command) return { kind: 'admin', command };
  const { tag } = cursor.token;
  switch (tag) {
    case 'SET':
      return parseSet(cursor);
    case 'SHOW':
      return parseShow(cursor);
    case 'EXPLAIN':
    case 'DESCRIBE':
    case 'DESC':
      return parseExplain(cursor);
    case 'CREATE':
    case 'ALTER':
    case 'DROP':
    case 'RENAME':
    case 'TRUNCATE':
      return { kind: 'ddl', definition: parseDefinition(cursor) };
    case 'ANALYZE':
    case 'CHECK':
    case 'OPTIMIZE':
    case 'REPAIR':
      return parseMaintenance(cursor);
  }
  const statement = parseSessionStatement(cursor);
  if (statement) return statement;
  throw UNSUPPORTED_STATEMENTS.has(tag) ? notSupported(`${tag} statements`) : cursor.error('a statement');
}

function parseAdminCommand(cursor: Cursor): AdminCommand | undefined {
  if (cursor.atAny('GRANT', 'REVOKE')) return parseGrants(cursor);
  if (cursor.acceptSequence('CREATE', 'USER')) return parseUsers(cursor, 'create-user');
  if (cursor.acceptSequence('ALTER', 'USER')) return parseUsers(cursor, 'alter-user');
  if (cursor.acceptSequence('DROP', 'USER')) return parseDropUsers(cursor);
  if (cursor.acceptSequence('SET', 'PASSWORD')) return parseSetPassword(cursor);
  if (cursor.acceptSequence('CREATE', 'TENANT')) return parseCreateTenant(cursor);
  return cursor.acceptSequence('DROP', 'TENANT') ? parseDropTenant(cursor) : undefined;
}

function parseDataStatement(cursor: Cursor): DataStatement {
  if (cursor.atAny('INSERT', 'REPLACE')) return parseInsert(cursor);
  const withClause = parseWith(cursor);
  if (cursor.at('UPDATE')) return parseUpdate(cursor, withClause);
  if (cursor.at('DELETE')) return parseDelete(cursor, withClause);
  const query = parseQuery(cursor, 'first', withClause);
  const { into, calcFoundRows } = cursor;
  cursor.into = undefined;
  return { kind: 'query', query, into, calcFoundRows };
}

function parseExplain(cursor: Cursor): Statement {
  cursor.advance();
  if (cursor.atSequence('FOR', 'CONNECTION')) throw notSupported('EXPLAIN FOR CONNECTION');
  const analyze = cursor.accept('ANALYZE');
  if (DATA_STATEMENT_STARTS.has(cursor.peek().tag)) cursor.acceptAny('EXTENDED', 'PARTITIONS');
  const format = cursor.acceptSequence('FORMAT', '=') ? cursor.label() : undefined;
  if (!analyze && format === undefined && !atDataStatement(cursor)) return parseDescribe(cursor);
  return { kind: 'explain', analyze, format, statement: parseDataStatement(cursor) };
}
