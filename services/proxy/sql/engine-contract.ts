import type { SqlType } from '../../../lib/sql/types';
import type { Row, Value, Warnings } from '../../../lib/sql/values';
import type { DataAccess } from '../ports/data-access';
import type { Catalog, ResultColumn } from './catalog/catalog';
import type { DataStatement, Explain, Expression, Hints, SyntaxMode, VariableScope } from './syntax/ast';

export interface TypedValue {
  readonly type: SqlType;
  readonly value: Value;
}

/** A function that only the session can answer: DATABASE, CONNECTION_ID, FOUND_ROWS, SLEEP, GET_LOCK. */
export interface SessionFunction {
  readonly type: SqlType;
  /** Those past `required` may be left out. Arguments arrive converted to these types. */
  readonly parameters: readonly SqlType[];
  readonly required: number;
  /** Called once per statement, before it starts. Any other is called row by row, in order. */
  readonly constant: boolean;
}

/** The settings that decide what a statement's text means. Keep one object until a setting changes. */
export interface Dialect {
  readonly database: string | undefined;
  readonly syntax: SyntaxMode;
  /** The value of `sql_mode`: upper case, comma-separated. */
  readonly sqlMode: string;
  /** `collation_connection`. */
  readonly collation: string;
}

/** What a statement needs of the session that runs it. */
export interface SessionContext {
  readonly dialect: Dialect;
  /** A name that `timeZoneNamed` takes. */
  readonly timeZone: string;
  readonly foreignKeyChecks: boolean;
  readonly groupConcatMaxBytes: number;
  /** `sql_select_limit`, for a query without a LIMIT. Undefined for none. */
  readonly selectLimit: number | undefined;
  /** What one statement may hold in sorts, joins and groups. */
  readonly memoryLimitBytes: number;
  /** LAST_INSERT_ID(). Set it from `Outcome.lastInsertId`. */
  readonly lastInsertId: bigint;

  /** Throws 1044 unless the user may. Called on every run, for each database that a statement names, through views too. */
  authorize(database: string, access: 'read' | 'write'): void;
  /** Throws 1193 for an unknown name. A variable's type never changes. */
  systemVariable(name: string, scope: VariableScope | undefined): TypedValue;
  userVariable(name: string): TypedValue | undefined;
  setUserVariable(name: string, value: TypedValue): void;
  /** The same answer in every session. LAST_INSERT_ID and CURRENT_SCN are the engine's own. */
  sessionFunction(name: string): SessionFunction | undefined;
  callFunction(name: string, args: Row): Value | Promise<Value>;
}

export interface ColumnOrigin {
  readonly database: string;
  readonly table: string;
  readonly column: string;
  readonly primaryKey: boolean;
  /** The one column of a unique index. */
  readonly uniqueKey: boolean;
  /** The first column of some other index. */
  readonly multipleKey: boolean;
  readonly autoIncrement: boolean;
}

export interface OutputColumn extends ResultColumn {
  /** The alias of the table that a bare column came from. */
  readonly tableAlias?: string;
  readonly origin?: ColumnOrigin;
}

/** Is not called until the statement can no longer be run again, or has all but finished. */
export interface ResultSink {
  /** Once, before any rows. A cached plan passes the same array every time, so its encoding can be kept. */
  columns(columns: readonly OutputColumn[]): void;
  /** Returns a promise when the engine should wait before it sends more. */
  rows(rows: readonly Row[]): void | Promise<void>;
}

export interface ResultSet {
  readonly columns: readonly OutputColumn[];
  readonly rows: readonly Row[];
}

export interface Outcome {
  /**
   * Of a query: its columns, and the rows that have not gone to the sink, which are all of them unless `streamed`.
   * Send them once the transaction's `run` has returned.
   */
  readonly result?: ResultSet;
  /** The sink has had the columns and the first rows. */
  readonly streamed: boolean;
  /** Rows inserted, changed or deleted, as MySQL counts them. For a query, the rows returned. */
  readonly affectedRows: number;
  /** The count for CLIENT_FOUND_ROWS. For a query, FOUND_ROWS(). */
  readonly foundRows: number;
  /** For the OK packet. 0 for none. */
  readonly insertId: bigint;
  /** Set when LAST_INSERT_ID() has a new value. */
  readonly lastInsertId?: bigint;
  /** For the OK packet: `Rows matched: 1  Changed: 1  Warnings: 0`. */
  readonly info?: string;
}

/** One attempt at a statement. */
export interface Attempt {
  readonly data: DataAccess;
  readonly catalog: Catalog;
  readonly session: SessionContext;
  /** A new one for each attempt. */
  readonly warnings: Warnings;
  /** NOW(), in microseconds since 1970. */
  readonly nowUs: number;
  /** Without one, the whole result is held in `Outcome.result`, within the memory limit. */
  readonly sink?: ResultSink;
}

/** A statement and the plans that have been made for it. Any session of the tenant may run it. */
export interface PreparedStatement {
  readonly statement: DataStatement | Explain;
  readonly hints: Hints;
  /** Writes or locks rows. */
  readonly writes: boolean;
}

export interface Invocation {
  readonly prepared: PreparedStatement;
  readonly parameters: readonly TypedValue[];
}

/** Runs queries and DML for one tenant, and keeps their plans. */
export interface Engine {
  /** What RAND() and UUID() draw from. */
  readonly random: () => number;
  /**
   * The fast path for text, which skips the parser when the statement's shape is known. Undefined for anything but
   * one well-formed query or DML statement: parse that, and `prepare` what belongs here.
   */
  recognize(sql: string, dialect: Dialect): Invocation | undefined;
  prepare(statement: DataStatement | Explain, hints: Hints): PreparedStatement;
  /** The result's columns, or none for DML. Checks every name, and touches no data. */
  describe(prepared: PreparedStatement, catalog: Catalog, session: SessionContext): readonly OutputColumn[];
  /** Call it inside a `StatementBody`. */
  run(invocation: Invocation, attempt: Attempt): Promise<Outcome>;
  /** For SET and DO. Call it inside a `StatementBody`, once: the expressions may hold subqueries. */
  evaluate(
    expressions: readonly Expression[],
    parameters: readonly TypedValue[],
    attempt: Attempt,
  ): Promise<TypedValue[]>;
}
