import { END_OF_TIME, type Version } from '../../../../lib/base/ids';
import type { Cancellation } from '../../../../lib/base/cancellation';
import { charsetOf } from '../../../../lib/sql/types';
import { createContext, type EvaluationContext } from '../../../../lib/sql/values';
import type { Account } from '../../access/accounts';
import type { Consistency, RoutePolicy, StatementOptions } from '../../ports/transaction';
import type { Dialect } from '../../sql/engine-contract';
import type { Hints, Statement } from '../../sql/syntax/ast';
import type { Values } from './definitions';
import { syntaxModeOf } from './sql-mode';
import { MAX_DURATION_US } from './variable';

/** What a caller asks for one statement, beside its text. It ranks between the hints and the variables. */
export interface Overrides {
  readonly consistency?: Consistency;
  readonly routePolicy?: RoutePolicy;
  readonly maxStalenessUs?: number;
  readonly minSnapshot?: number;
  readonly timeoutUs?: number;
}

/** 0 is no limit. */
export const timeoutMs = (timeoutUs: number): number => (timeoutUs || MAX_DURATION_US) / 1000;

export function connectionCollation(collation: string): Partial<Values> {
  return { collation_connection: collation, character_set_connection: charsetOf(collation) };
}

/** What SET NAMES and the handshake set. */
export function clientCollation(collation: string): Partial<Values> {
  const charset = charsetOf(collation);
  return { ...connectionCollation(collation), character_set_client: charset, character_set_results: charset };
}

export function accountDefaults({ readConsistency, maxStalenessUs }: Account): Partial<Values> {
  return {
    ...(readConsistency !== undefined && { ob_read_consistency: readConsistency }),
    ...(maxStalenessUs !== undefined && { ob_max_read_stale_time: maxStalenessUs }),
  };
}

export function versionOf(written: bigint): number {
  const microseconds = written > END_OF_TIME ? written / 1000n : written;
  return Math.min(Number(microseconds), END_OF_TIME);
}

/** A session's variables and database at one moment, with what follows from them. Immutable. */
export class Settings {
  readonly dialect: Dialect;
  /** For turning values into text. */
  readonly rendering: EvaluationContext;

  constructor(
    readonly values: Readonly<Values>,
    database: string | undefined,
    previous?: Dialect,
  ) {
    const { sql_mode: sqlMode, collation_connection: collation } = values;
    const unchanged =
      previous?.sqlMode === sqlMode && previous.collation === collation && previous.database === database;
    this.dialect = unchanged ? previous : { database, sqlMode, collation, syntax: syntaxModeOf(sqlMode) };
    this.rendering = createContext({ timeZone: values.time_zone });
  }

  with(changes: Partial<Values>): Settings {
    return new Settings({ ...this.values, ...changes }, this.dialect.database, this.dialect);
  }

  in(database: string | undefined): Settings {
    return new Settings(this.values, database, this.dialect);
  }

  /** Of two bounds the tighter holds, and of two floors the higher. */
  statementOptions(
    kind: Statement['kind'],
    hints: Hints,
    overrides: Overrides,
    lastCommit: Version | undefined,
    cancellation: Cancellation,
  ): StatementOptions {
    const { values } = this;
    const maxStalenessUs = Math.min(
      hints.maxStalenessUs ?? Infinity,
      overrides.maxStalenessUs ?? Infinity,
      values.ob_max_read_stale_time < 0 ? Infinity : values.ob_max_read_stale_time,
    );
    const floor = Math.max(
      hints.minSnapshot === undefined ? 0 : versionOf(hints.minSnapshot),
      overrides.minSnapshot ?? 0,
      values.read_your_writes ? (lastCommit ?? 0) : 0,
    );
    return {
      cancellation,
      timeoutMs: timeoutMs(hints.queryTimeoutUs ?? overrides.timeoutUs ?? this.timeoutUs(kind)),
      lockTimeoutMs: this.lockTimeoutMs(kind),
      consistency:
        hints.consistency ?? overrides.consistency ?? (values.ob_read_consistency === 'STRONG' ? 'STRONG' : 'WEAK'),
      routePolicy: overrides.routePolicy ?? values.ob_route_policy,
      maxStalenessMs: maxStalenessUs === Infinity ? undefined : maxStalenessUs / 1000,
      minSnapshot: floor === 0 ? undefined : (floor as Version),
    };
  }

  private timeoutUs(kind: Statement['kind']): number {
    const { values } = this;
    if (kind === 'ddl' || kind === 'admin') return values.ob_ddl_timeout;
    return kind === 'query' && values.max_execution_time > 0
      ? values.max_execution_time * 1000
      : values.ob_query_timeout;
  }

  private lockTimeoutMs(kind: Statement['kind']): number {
    const { values } = this;
    if (kind === 'ddl' || kind === 'lock-tables') return values.lock_wait_timeout * 1000;
    return values.ob_trx_lock_timeout < 0 ? values.innodb_lock_wait_timeout * 1000 : values.ob_trx_lock_timeout / 1000;
  }
}
