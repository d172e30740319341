import { notSupported } from '../../../../../lib/base/sql-error';
import type { AdminStatement, AlterSystem, CreateTenant, DropTenant, SwitchLeader } from '../ast';
import type { Cursor } from './cursor';
import { acceptIfExists, acceptIfNotExists } from './table-element';

/** After ALTER SYSTEM. */
export function parseAlterSystem(cursor: Cursor): AlterSystem | AdminStatement {
  const cancel = cursor.acceptSequence('CANCEL', 'DELETE', 'SERVER') || cursor.acceptSequence('ADD', 'SERVER');
  if (cancel || cursor.acceptSequence('DELETE', 'SERVER')) {
    return { kind: 'admin', command: { kind: 'delete-server', servers: cursor.list(parseParameterValue), cancel } };
  }
  if (cursor.acceptSequence('SWITCH', 'REPLICA')) return { kind: 'admin', command: parseSwitchLeader(cursor) };
  if (!cursor.accept('SET') && cursor.peek().tag !== '=' && cursor.atKind('word')) {
    throw notSupported(`ALTER SYSTEM ${cursor.token.tag}`);
  }
  return { kind: 'alter-system', assignments: cursor.list(parseParameterAssignment) };
}

function parseParameterAssignment(cursor: Cursor): AlterSystem['assignments'][number] {
  const name = cursor.name().toLowerCase();
  cursor.expect('=');
  const value = parseParameterValue(cursor);
  const options = parseNamedValues(cursor, 'SCOPE', 'SERVER', 'TENANT', 'ZONE', 'COMMENT');
  if (options.has('ZONE')) throw notSupported("parameters for one ZONE; name each with SERVER = 'name'");
  if ((options.get('SCOPE') ?? 'BOTH').toUpperCase() !== 'BOTH') throw notSupported('a SCOPE other than BOTH');
  return { name, value, server: options.get('SERVER'), tenant: options.get('TENANT') };
}

/** A string, or tokens with no space between them, as in `1.5s` or `-1`. */
export function parseParameterValue(cursor: Cursor): string {
  if (cursor.atKind('string') || cursor.atKind('quoted-name')) return cursor.advance().value;
  const atValueEnd = (): boolean => cursor.atEnd || cursor.at(',');
  if (atValueEnd()) throw cursor.error('a value');
  const { start } = cursor.advance();
  while (!atValueEnd() && cursor.token.start === cursor.consumedEnd) cursor.advance();
  return cursor.sql.slice(start, cursor.consumedEnd);
}

function parseNamedValues(cursor: Cursor, ...names: string[]): Map<string, string> {
  const values = new Map<string, string>();
  while (cursor.atAny(...names)) {
    const { tag } = cursor.advance();
    cursor.accept('=');
    values.set(tag, parseParameterValue(cursor));
  }
  return values;
}

function parseSwitchLeader(cursor: Cursor): SwitchLeader {
  cursor.expect('LEADER');
  const values = parseNamedValues(cursor, 'LS', 'SERVER', 'TENANT');
  const [stream = '', server] = [values.get('LS'), values.get('SERVER')];
  if (!/^\d{1,9}$/.test(stream) || server === undefined) throw cursor.error("LS = number and SERVER = 'name'");
  return { kind: 'switch-leader', stream: Number(stream), server, tenant: values.get('TENANT') };
}

/** After CREATE TENANT. */
export function parseCreateTenant(cursor: Cursor): CreateTenant {
  let tenant: CreateTenant = {
    kind: 'create-tenant',
    ifNotExists: acceptIfNotExists(cursor),
    name: cursor.nameOrString(),
  };
  while (!cursor.atEnd) {
    if (cursor.acceptSequence('IDENTIFIED', 'BY')) tenant = { ...tenant, rootPassword: cursor.string() };
    else if (cursor.accept('LOG_STREAMS')) {
      cursor.accept('=');
      tenant = { ...tenant, logStreams: cursor.integer() };
    } else if (cursor.atAny('RESOURCE_POOL_LIST', 'PRIMARY_ZONE', 'LOCALITY', 'ZONE_LIST', 'SET')) {
      throw notSupported(`${cursor.token.tag} in CREATE TENANT; it takes LOG_STREAMS = n and IDENTIFIED BY 'password'`);
    } else throw cursor.error("LOG_STREAMS = n or IDENTIFIED BY 'password'");
    cursor.accept(',');
  }
  return tenant;
}

/** After DROP TENANT. */
export function parseDropTenant(cursor: Cursor): DropTenant {
  const tenant = { kind: 'drop-tenant', ifExists: acceptIfExists(cursor), name: cursor.nameOrString() } as const;
  cursor.acceptAny('FORCE', 'PURGE');
  return tenant;
}
