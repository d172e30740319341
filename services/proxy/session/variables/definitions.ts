import { MIB } from '../../../../lib/base/bytes';
import { notSupported } from '../../../../lib/base/sql-error';
import { charsetNamed, collationNamed, DEFAULT_COLLATION, type Charset } from '../../../../lib/sql/types';
import { timeZoneNamed } from '../../../../lib/sql/values';
import type { Isolation } from '../../ports/transaction';
import { DEFAULT_SQL_MODE, normalizeSqlMode } from './sql-mode';
import {
  anyText,
  choice,
  clamped,
  flag,
  microseconds,
  nullable,
  pinned,
  text,
  unlimitedCount,
  type Variable,
} from './variable';

const SECOND_US = 1_000_000;
const DAY_US = 86_400 * SECOND_US;
const YEAR_SECONDS = 31_536_000;

export const MAX_PACKET_BYTES = 256 * MIB;
/** Of one proxy, for all tenants together. */
export const MAX_CONNECTIONS = 10_000;

const charset = text<Charset>('utf8mb4', charsetNamed);
const collation = text<string>(DEFAULT_COLLATION, (name) => collationNamed(name).name);
const seconds = (initial: number): Variable<number> => clamped(initial, 1, YEAR_SECONDS);

const isolationLevel = choice('READ-COMMITTED', ['READ-COMMITTED', 'REPEATABLE-READ', 'SERIALIZABLE'], {
  1: 'READ-COMMITTED',
  2: 'REPEATABLE-READ',
  3: 'SERIALIZABLE',
});

const isolation: Variable<Isolation> = {
  ...isolationLevel,
  parse(given) {
    if (!/^(0|READ-UNCOMMITTED)$/i.test(String(given.value))) return isolationLevel.parse(given);
    throw notSupported('READ UNCOMMITTED; use READ COMMITTED, whose reads never wait for a row lock either');
  },
};

/** Every variable that can be set. */
export const VARIABLES = {
  ob_read_consistency: choice('STRONG', ['STRONG', 'WEAK', 'FROZEN'], { 1: 'FROZEN', 2: 'WEAK', 3: 'STRONG' }),
  read_consistency_scope: choice('STATEMENT', ['STATEMENT', 'TRANSACTION']),
  ob_route_policy: choice('FOLLOWER_FIRST', ['FOLLOWER_FIRST', 'FOLLOWER_ONLY', 'NEAREST']),
  ob_max_read_stale_time: microseconds(-1, -1),
  read_your_writes: flag(0),

  autocommit: flag(1),
  transaction_isolation: isolation,
  transaction_read_only: flag(0),

  ob_query_timeout: microseconds(10 * SECOND_US, 0),
  ob_ddl_timeout: microseconds(1000 * SECOND_US, 0),
  ob_trx_timeout: microseconds(DAY_US, 0),
  ob_trx_idle_timeout: microseconds(DAY_US, 0),
  ob_trx_lock_timeout: microseconds(-1, -1),
  innodb_lock_wait_timeout: seconds(YEAR_SECONDS),
  lock_wait_timeout: seconds(YEAR_SECONDS),
  max_execution_time: clamped(0, 0, 2 ** 32 - 1),
  wait_timeout: seconds(28_800),
  interactive_timeout: seconds(28_800),
  net_write_timeout: seconds(60),

  sql_mode: text<string>(DEFAULT_SQL_MODE, normalizeSqlMode),
  time_zone: text<string>('SYSTEM', (name) => {
    timeZoneNamed(name);
    return name.toUpperCase() === 'SYSTEM' ? 'SYSTEM' : name;
  }),
  character_set_client: charset,
  character_set_results: nullable(charset),
  character_set_connection: charset,
  collation_connection: collation,
  foreign_key_checks: flag(1),
  sql_notes: flag(1),
  sql_select_limit: unlimitedCount,
  group_concat_max_len: clamped(MIB, 4, 64 * MIB),
  cte_max_recursion_depth: clamped(1000, 0, 4_294_967_295),
  query_memory_limit: clamped(256 * MIB, 64 * 1024, 2048 * MIB),
  session_track_schema: flag(1),
  session_track_system_variables: anyText(
    'time_zone,autocommit,character_set_client,character_set_results,character_set_connection',
  ),

  max_allowed_packet: clamped(64 * MIB, 1024, MAX_PACKET_BYTES),
  max_connections: clamped(4096, 1, MAX_CONNECTIONS),
  max_prepared_stmt_count: clamped(16_382, 0, 1_048_576),

  // Tools set these to tune MySQL. No value of theirs changes a result here.
  unique_checks: flag(1),
  sql_log_bin: flag(1),
  sql_big_selects: flag(1),
  net_read_timeout: seconds(30),
  sort_buffer_size: clamped(262_144, 0, Number.MAX_SAFE_INTEGER),
  information_schema_stats_expiry: clamped(0, 0, YEAR_SECONDS),
  default_storage_engine: anyText('InnoDB'),
  optimizer_switch: anyText(''),

  auto_increment_increment: pinned(clamped(1, 1, 65_535)),
  auto_increment_offset: pinned(clamped(1, 1, 65_535)),
  block_encryption_mode: pinned(anyText('aes-128-ecb')),
  character_set_server: pinned(charset),
  collation_server: pinned(collation),
  completion_type: pinned(choice('NO_CHAIN', ['NO_CHAIN', 'CHAIN', 'RELEASE'], { 0: 'NO_CHAIN' })),
  default_week_format: pinned(clamped(0, 0, 7)),
  div_precision_increment: pinned(clamped(4, 0, 30)),
  explicit_defaults_for_timestamp: pinned(flag(1)),
  lc_time_names: pinned(anyText('en_US')),
  sql_auto_is_null: pinned(flag(0)),
  sql_quote_show_create: pinned(flag(1)),
  sql_require_primary_key: pinned(flag(0)),
  sql_safe_updates: pinned(flag(0)),
};

export type VariableName = keyof typeof VARIABLES;
export type Values = { [Name in VariableName]: (typeof VARIABLES)[Name]['initial'] };

export const isVariableName = (name: string): name is VariableName => Object.hasOwn(VARIABLES, name);

/** Only SET GLOBAL changes these. */
export const GLOBAL_ONLY: ReadonlySet<string> = new Set<VariableName>([
  'max_allowed_packet',
  'max_connections',
  'max_prepared_stmt_count',
]);

export const ALIASES: ReadonlyMap<string, VariableName> = new Map<string, VariableName>([
  ['tx_isolation', 'transaction_isolation'],
  ['tx_read_only', 'transaction_read_only'],
  ['storage_engine', 'default_storage_engine'],
]);
