import { ER, errorKind, SqlError } from '../../../../lib/base/sql-error';
import { BIGINT, BIGINT_UNSIGNED, charsetOf, Coercibility, varchar, type SqlType } from '../../../../lib/sql/types';
import { MAX_KEPT_WARNINGS, toInteger } from '../../../../lib/sql/values';
import type { TypedValue } from '../../sql/engine-contract';
import { MYSQL_VERSION_ID } from '../../sql/syntax';
import type { VariableScope } from '../../sql/syntax/ast';
import type { Session } from '../session';
import { ALIASES, GLOBAL_ONLY, isVariableName, VARIABLES, type VariableName } from './definitions';
import { globalValues } from './globals';
import type { VariableType, VariableValue } from './variable';

export const WRONG_VARIABLE_SCOPE = errorKind(1238);

const MYSQL_VERSION = [MYSQL_VERSION_ID / 10_000, (MYSQL_VERSION_ID / 100) % 100, MYSQL_VERSION_ID % 100].map(
  Math.floor,
);
/** Drivers choose their dialect by the number at its start. */
export const SERVER_VERSION = `${MYSQL_VERSION.join('.')}-Tidemark`;

export const SYSTEM_TEXT: SqlType = { ...varchar(1024), coercibility: Coercibility.SYSTEM };

const SQL_TYPES: Readonly<Record<VariableType, SqlType>> = {
  text: SYSTEM_TEXT,
  signed: BIGINT,
  unsigned: BIGINT_UNSIGNED,
  boolean: BIGINT,
};

/** A variable that cannot be set. */
interface Reading {
  readonly type: VariableType;
  readonly sessionOnly?: boolean;
  read(session: Session): VariableValue;
}

const fixed = (value: string | number): Reading => ({
  type: typeof value === 'string' ? 'text' : 'unsigned',
  read: () => value,
});
const OFF: Reading = { type: 'boolean', read: () => 0 };
const ofSession = (type: VariableType, read: Reading['read']): Reading => ({ type, read, sessionOnly: true });

function databaseCollation(session: Session): string {
  const { database } = session.settings.dialect;
  const current = database === undefined ? undefined : session.readCatalog(session.tenant.catalog).database(database);
  return current?.collation ?? session.settings.values.collation_server;
}

const READINGS = new Map(
  Object.entries<Reading>({
    last_read_consistency: ofSession('text', ({ transactions }) => transactions.lastRead?.consistency ?? null),
    last_read_role: ofSession('text', ({ transactions }) => transactions.lastRead?.role ?? null),
    last_read_servers: ofSession('text', ({ transactions }) => transactions.lastRead?.servers.join(',') ?? null),
    last_read_snapshot: ofSession('signed', ({ transactions }) => transactions.lastRead?.snapshot ?? null),
    last_read_staleness_us: ofSession('signed', ({ transactions }) => transactions.lastRead?.stalenessUs ?? null),
    last_commit_version: ofSession('signed', ({ transactions }) => transactions.lastCommit ?? null),
    in_transaction: ofSession('unsigned', ({ transactions }) => Number(transactions.isOpen)),
    last_insert_id: ofSession('unsigned', (session) => toInteger(session.lastInsertId)),
    identity: ofSession('unsigned', (session) => toInteger(session.lastInsertId)),
    warning_count: ofSession('unsigned', ({ diagnostics }) => diagnostics.count),
    error_count: ofSession('unsigned', ({ diagnostics }) => diagnostics.errorCount),

    character_set_database: { type: 'text', read: (session) => charsetOf(databaseCollation(session)) },
    collation_database: { type: 'text', read: databaseCollation },
    hostname: { type: 'text', read: ({ host }) => host.name },
    port: { type: 'unsigned', read: ({ host }) => host.mysqlPort },
    have_ssl: { type: 'text', read: ({ host }) => (host.tls ? 'YES' : 'DISABLED') },
    require_secure_transport: { type: 'boolean', read: ({ host }) => Number(host.tls?.required ?? false) },

    version: fixed(SERVER_VERSION),
    version_comment: fixed('Tidemark'),
    version_compile_os: fixed(process.platform),
    version_compile_machine: fixed(process.arch),
    protocol_version: fixed(10),
    license: fixed('Apache-2.0'),
    character_set_system: fixed('utf8mb3'),
    character_set_filesystem: fixed('binary'),
    system_time_zone: fixed('UTC'),
    default_authentication_plugin: fixed('mysql_native_password'),
    lower_case_table_names: fixed(0),
    max_error_count: fixed(MAX_KEPT_WARNINGS),
    net_buffer_length: fixed(16_384),
    init_connect: fixed(''),
    socket: fixed(''),
    server_id: fixed(0),
    query_cache_size: fixed(0),
    query_cache_type: fixed('OFF'),
    gtid_mode: fixed('OFF'),
    enforce_gtid_consistency: fixed('OFF'),
    innodb_default_row_format: fixed('dynamic'),
    sql_generate_invisible_primary_key: OFF,
    innodb_read_only: OFF,
    local_infile: OFF,
    log_bin: OFF,
    lower_case_file_system: OFF,
    performance_schema: OFF,
    read_only: OFF,
    super_read_only: OFF,
  }),
);

const unknownVariable = (name: string): SqlError =>
  new SqlError(ER.UNKNOWN_VARIABLE, `Unknown system variable '${name}'`);

export function settableName(written: string): VariableName {
  const name = ALIASES.get(written) ?? written;
  if (isVariableName(name)) return name;
  if (READINGS.has(name)) throw new SqlError(WRONG_VARIABLE_SCOPE, `Variable '${name}' is a read only variable`);
  throw unknownVariable(name);
}

function read(
  session: Session,
  written: string,
  scope: VariableScope | undefined,
): { type: VariableType; value: VariableValue } {
  const name = ALIASES.get(written) ?? written;
  if (isVariableName(name)) {
    const global = scope === 'global' || GLOBAL_ONLY.has(name);
    const values = global ? globalValues(session.tenant.catalog) : session.settings.values;
    return { type: VARIABLES[name].type, value: values[name] };
  }
  const reading = READINGS.get(name);
  if (!reading) throw unknownVariable(name);
  if (reading.sessionOnly && scope === 'global') {
    throw new SqlError(WRONG_VARIABLE_SCOPE, `Variable '${name}' is a SESSION variable`);
  }
  return { type: reading.type, value: reading.read(session) };
}

export function readVariable(session: Session, name: string, scope: VariableScope | undefined): TypedValue {
  const { type, value } = read(session, name, scope);
  return { type: SQL_TYPES[type], value };
}

/** As SHOW VARIABLES prints it. */
export function printVariable(session: Session, name: string, scope: VariableScope): string {
  const { type, value } = read(session, name, scope);
  if (type === 'boolean') return value ? 'ON' : 'OFF';
  return String(value ?? '');
}

export function variableNames(scope: VariableScope): string[] {
  const readings = [...READINGS].filter(([, { sessionOnly }]) => scope === 'session' || !sessionOnly);
  return [...Object.keys(VARIABLES), ...ALIASES.keys(), ...readings.map(([name]) => name)].sort();
}
