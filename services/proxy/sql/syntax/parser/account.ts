import { notSupported } from '../../../../../lib/base/sql-error';
import type { Account, ChangeGrants, Credentials, DefineUsers, DropUsers, GrantLevel, UserOptions } from '../ast';
import { durationUs } from '../hints';
import type { Cursor } from './cursor';
import { parseParameterValue } from './system';
import { acceptIfExists, acceptIfNotExists } from './table-element';
import { parseOptions } from './table-options';

export function parseAccount(cursor: Cursor): Account {
  if (cursor.accept('CURRENT_USER')) {
    cursor.acceptSequence('(', ')');
    return 'current';
  }
  if (cursor.acceptSequence('USER', '(', ')')) return 'current';
  const user = cursor.nameOrString();
  return { user, host: cursor.atKind('user-variable') ? cursor.userVariable() : undefined };
}

/** After CREATE USER or ALTER USER. */
export function parseUsers(cursor: Cursor, kind: DefineUsers['kind']): DefineUsers {
  const lenient = kind === 'create-user' ? acceptIfNotExists(cursor) : acceptIfExists(cursor);
  const users = cursor.list(() => ({ account: parseAccount(cursor), credentials: parseCredentials(cursor) }));
  return { kind, lenient, users, options: parseOptions(cursor, parseUserOption, { commas: true }) ?? {} };
}

/** After DROP USER. */
export function parseDropUsers(cursor: Cursor): DropUsers {
  return { kind: 'drop-user', ifExists: acceptIfExists(cursor), accounts: cursor.list(parseAccount) };
}

/** After SET PASSWORD. */
export function parseSetPassword(cursor: Cursor): DefineUsers {
  const account = cursor.accept('FOR') ? parseAccount(cursor) : 'current';
  cursor.expect('=');
  const password = cursor.accept('PASSWORD') ? cursor.parenthesized(() => cursor.string()) : cursor.string();
  return { kind: 'alter-user', lenient: false, users: [{ account, credentials: { password } }], options: {} };
}

function parseCredentials(cursor: Cursor): Credentials | undefined {
  if (!cursor.accept('IDENTIFIED')) return undefined;
  const plugin = cursor.acceptAny('WITH', 'VIA') && cursor.label();
  if (cursor.atSequence('BY', 'RANDOM')) throw notSupported('random passwords');
  if (cursor.acceptSequence('BY', 'PASSWORD') || cursor.accept('AS')) return { plugin, hash: cursor.string() };
  if (plugin !== undefined && !cursor.at('BY')) return { plugin };
  cursor.expect('BY');
  return { plugin, password: cursor.string() };
}

function parseUserOption(cursor: Cursor): UserOptions | undefined {
  if (cursor.accept('ACCOUNT')) return { locked: cursor.expectAny('LOCK', 'UNLOCK') === 'LOCK' };
  if (cursor.accept('REQUIRE')) {
    if (cursor.atAny('X509', 'CIPHER', 'ISSUER', 'SUBJECT')) throw notSupported('client certificates for users');
    return { requireTls: cursor.expectAny('SSL', 'NONE') === 'SSL' };
  }
  if (cursor.acceptSequence('PASSWORD', 'EXPIRE', 'NEVER')) return {};
  const announced = cursor.accept('WITH');
  const name = cursor.acceptAny('READ_CONSISTENCY', 'MAX_STALENESS');
  if (name === undefined) {
    const { tag } = cursor.token;
    if (/^(MAX_|PASSWORD|FAILED_LOGIN|COMMENT$|ATTRIBUTE$|DEFAULT$)/.test(tag))
      throw notSupported(`the user option ${tag}`);
    if (announced) throw cursor.error('READ_CONSISTENCY or MAX_STALENESS');
    return undefined;
  }
  cursor.accept('=');
  const { token } = cursor;
  const value = parseParameterValue(cursor).toUpperCase();
  if (name === 'READ_CONSISTENCY') {
    if (value !== 'WEAK' && value !== 'STRONG' && value !== 'DEFAULT')
      throw cursor.error('WEAK, STRONG or DEFAULT', token);
    return { readConsistency: value === 'DEFAULT' ? null : value };
  }
  const maxStalenessUs = value === 'DEFAULT' ? null : durationUs(value);
  if (maxStalenessUs === undefined) throw cursor.error('a duration such as 500ms, or DEFAULT', token);
  return { maxStalenessUs };
}

/** At GRANT or REVOKE. */
export function parseGrants(cursor: Cursor): ChangeGrants {
  const kind = cursor.advance().tag === 'GRANT' ? 'grant' : 'revoke';
  const privileges = cursor.list(parsePrivilege);
  const everywhere = kind === 'revoke' && privileges[0] === 'ALL' && cursor.at('FROM');
  if (!everywhere && cursor.atAny('TO', 'FROM')) throw notSupported('roles');
  const level: GrantLevel = everywhere ? { kind: 'everywhere' } : parseGrantLevel(cursor);
  cursor.expect(kind === 'grant' ? 'TO' : 'FROM');
  const accounts = cursor.list(parseAccount);
  if (cursor.at('IDENTIFIED')) throw cursor.error('no password in GRANT; set it with CREATE USER or ALTER USER');
  if (kind === 'grant' && cursor.acceptSequence('WITH', 'GRANT', 'OPTION')) privileges.push('GRANT OPTION');
  return { kind, privileges, level, accounts };
}

function parsePrivilege(cursor: Cursor): string {
  const words: string[] = [];
  while (cursor.atKind('word') && !cursor.atAny('ON', 'TO', 'FROM')) words.push(cursor.advance().tag);
  if (words.length === 0) throw cursor.error('a privilege');
  if (cursor.at('(')) throw notSupported('privileges on columns; grant them on the database');
  return words.join(' ').replace(/^ALL PRIVILEGES$/, 'ALL');
}

function parseGrantLevel(cursor: Cursor): GrantLevel {
  cursor.expect('ON');
  if (cursor.accept('*')) return { kind: cursor.acceptSequence('.', '*') ? 'global' : 'database' };
  const name = cursor.atAny('TABLE', 'PROCEDURE') ? undefined : cursor.name();
  if (name === undefined || !cursor.acceptSequence('.', '*'))
    throw notSupported('privileges on one table; grant them ON database.*');
  if (/(?<!\\)%/.test(name)) throw notSupported('patterns in a grant; name each database');
  return { kind: 'database', name: name.replace(/\\([_%])/g, '$1') };
}
