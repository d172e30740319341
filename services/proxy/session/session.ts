import { Cancellation } from '../../../lib/base/cancellation';
import { ER, errorKind, SqlError } from '../../../lib/base/sql-error';
import { Warnings } from '../../../lib/sql/values';
import type { Client } from '../access/authenticator';
import type { Principal } from '../access/principal';
import type { Tenant } from '../ports/tenant';
import type { Limits } from '../ports/transaction';
import { unknownDatabase, type CatalogReader } from '../sql/catalog';
import type { Engine, Outcome, OutputColumn, PreparedStatement, TypedValue } from '../sql/engine-contract';
import type { Hints, Statement } from '../sql/syntax/ast';
import { clientError, diagnosticsOf, NO_DIAGNOSTICS } from './diagnostics';
import { Execution, type Request } from './execution';
import type { SessionHost } from './host';
import { NamedLocks } from './named-locks';
import type { Prepared, PreparedCache } from './prepared-cache';
import { runSessionStatement } from './statements/dispatch';
import { Transactions } from './transactions';
import type { Values } from './variables/definitions';
import { globalValues } from './variables/globals';
import { accountDefaults, Settings, timeoutMs } from './variables/settings';

const TOO_MANY_PREPARED = errorKind(1461, '42000');
const NO_PARAMETERS: readonly TypedValue[] = [];

/** The other end of a session. */
export interface Peer {
  readonly protocol: 'mysql' | 'grpc' | 'local';
  readonly client: Client;
  /** The TLS cipher and version, where the protocol tells them. */
  readonly cipher?: { readonly name: string; readonly version: string };
  /** Every request has been answered in full. */
  isIdle(): boolean;
  /** The session has ended, and not at the client's wish. */
  disconnect(reason: SqlError): void;
}

/** A logged-in client's state, whatever its protocol. Runs one statement at a time. */
export class Session {
  readonly tenant: Tenant;
  readonly engine: Engine;
  readonly readCatalog: CatalogReader;
  readonly transactions: Transactions;
  readonly userLocks: NamedLocks;
  readonly tableLocks: NamedLocks;
  readonly userVariables = new Map<string, TypedValue>();
  /** Those of PREPARE, by name. */
  readonly namedStatements = new Map<string, Prepared>();
  settings: Settings;

  diagnostics = NO_DIAGNOSTICS;
  /** Of the last statement, which may have left the `diagnostics` of an earlier one in place. */
  warningCount = 0;
  lastInsertId = 0n;
  foundRows = 0;
  rowCount = -1;
  /** Set by COMMIT RELEASE: the connection ends after the reply. */
  released = false;
  holdsTableLocks = false;

  running: Execution | undefined;
  runningText = '';
  /** When the running statement began, or the last one ended. */
  sinceMs: number;
  /** Set once it is closed. */
  endedBy: SqlError | undefined;
  private readonly preparedCache: PreparedCache;

  constructor(
    readonly host: SessionHost,
    readonly id: number,
    readonly principal: Principal,
    readonly peer: Peer,
  ) {
    const tenant = (this.tenant = principal.tenant);
    ({ engine: this.engine, preparedCache: this.preparedCache } = host.sharedBy(tenant));
    this.readCatalog = host.catalogReaderOf(principal);
    this.settings = new Settings(this.defaults(), undefined);
    this.transactions = new Transactions(tenant, id, () => this.settings.values);
    this.userLocks = new NamedLocks(tenant, id, 'user');
    this.tableLocks = new NamedLocks(tenant, id, 'table');
    this.sinceMs = host.runtime.clock.monotonicMs();
  }

  /** Whether its client should be let go, rather than asked for another statement. */
  get shouldEnd(): boolean {
    return this.released || (this.host.draining && !this.transactions.isOpen);
  }

  /** What a new session of this user starts with. */
  defaults(): Readonly<Values> {
    const { account } = this.principal;
    return { ...globalValues(this.tenant.catalog), ...(account && accountDefaults(account)) };
  }

  /** Runs one statement. Rejects with a `SqlError` only. */
  query(text: string, request: Request): Promise<Outcome> {
    try {
      const invocation = this.engine.recognize(text, this.settings.dialect);
      if (!invocation) return this.execute(this.prepare(text), NO_PARAMETERS, request);
      const { prepared, parameters } = invocation;
      return this.perform(this.start(prepared.statement, prepared.hints, parameters, request), text, prepared);
    } catch (error) {
      return Promise.reject(this.failed(error, new Warnings()));
    }
  }

  prepare(text: string): Prepared {
    return this.preparedCache.prepare(text, this.settings.dialect);
  }

  /** For a session that holds `count` prepared statements, and wants one more. */
  checkPreparedCount(count: number): void {
    const limit = globalValues(this.tenant.catalog).max_prepared_stmt_count;
    if (count < limit) return;
    throw new SqlError(
      TOO_MANY_PREPARED,
      `Can't create more than max_prepared_stmt_count statements (current value: ${limit}); close some`,
    );
  }

  /** The columns of a query's result. Checks every name, against a fresh catalog if the known one fails. */
  async describe({ statement, hints, plans }: Prepared): Promise<readonly OutputColumn[]> {
    if (!plans) return [];
    const execution = this.start(statement, hints, NO_PARAMETERS, {});
    try {
      return this.engine.describe(plans, this.readCatalog(this.tenant.catalog), execution);
    } catch {
      return this.engine.describe(plans, this.readCatalog(await this.tenant.fetchCatalog(execution.limits)), execution);
    }
  }

  execute(prepared: Prepared, parameters: readonly TypedValue[], request: Request): Promise<Outcome> {
    const { statement, hints, parameterCount, text, plans } = prepared;
    if (parameters.length === parameterCount) {
      return this.perform(this.start(statement, hints, parameters, request), text, plans);
    }
    const message = `The statement has ${parameterCount} placeholders (?), and was given ${parameters.length} values`;
    const error = new SqlError(parameters.length === 0 ? ER.PARSE : ER.WRONG_ARGUMENTS, message);
    return Promise.reject(this.failed(error, new Warnings()));
  }

  start(statement: Statement, hints: Hints, parameters: readonly TypedValue[], request: Request): Execution {
    const cancellation = this.running?.cancellation ?? new Cancellation();
    const { lastCommit } = this.transactions;
    const options = this.settings.statementOptions(statement.kind, hints, request, lastCommit, cancellation);
    return new Execution(this, statement, parameters, options, request, this.host.runtime.clock.monotonicMs());
  }

  async use(database: string, limits: Limits = this.limits()): Promise<void> {
    this.principal.requireVisible(database);
    const found =
      this.readCatalog(this.tenant.catalog).database(database) ??
      this.readCatalog(await this.tenant.fetchCatalog(limits)).database(database);
    if (!found) throw unknownDatabase(database);
    this.settings = this.settings.in(found.name);
  }

  /** KILL QUERY. */
  interrupt(): void {
    this.running?.cancellation.cancel(new SqlError(ER.INTERRUPTED, 'Query execution was interrupted'));
  }

  /** Ends the session against its client's will. */
  kill(reason: SqlError): void {
    this.close(reason);
    this.peer.disconnect(reason);
  }

  /** Stops what is running, rolls back, and gives up all locks. */
  close(reason = new SqlError(ER.INTERRUPTED, 'The session was closed')): void {
    if (this.endedBy) return;
    this.endedBy = reason;
    this.running?.cancellation.cancel(reason);
    this.transactions.rollback();
    this.unlockTables();
    this.userLocks.releaseAll();
    this.host.sessions.remove(this);
  }

  unlockTables(): void {
    this.holdsTableLocks = false;
    this.transactions.unpinSnapshot();
    this.tableLocks.releaseAll();
  }

  private limits(): Limits {
    return { timeoutMs: timeoutMs(this.settings.values.ob_query_timeout), cancellation: new Cancellation() };
  }

  private async perform(execution: Execution, text: string, plans: PreparedStatement | undefined): Promise<Outcome> {
    const { lastRead } = this.transactions;
    this.running = execution;
    this.runningText = text;
    this.sinceMs = execution.startedMs;
    try {
      if (this.endedBy) throw this.endedBy;
      const outcome = await (plans
        ? execution.invoke({ prepared: plans, parameters: execution.parameters })
        : runSessionStatement(execution));
      this.succeeded(execution, outcome, this.transactions.lastRead !== lastRead);
      return outcome;
    } catch (error) {
      throw this.failed(error, execution.warnings);
    } finally {
      this.running = undefined;
      this.runningText = '';
      this.sinceMs = this.host.runtime.clock.monotonicMs();
      this.host.metrics.finished(execution.statement.kind, this.sinceMs - execution.startedMs);
    }
  }

  private succeeded({ statement, warnings }: Execution, outcome: Outcome, readTable: boolean): void {
    const diagnostics = diagnosticsOf(warnings, this.settings.values.sql_notes === 1);
    this.warningCount = diagnostics.count;
    // So that SHOW WARNINGS and SELECT @@warning_count can follow each other.
    const onlyLooks =
      statement.kind === 'show'
        ? statement.subject.kind === 'warnings' || statement.subject.kind === 'errors'
        : statement.kind === 'query' && !readTable;
    if (!onlyLooks || diagnostics.count > 0) this.diagnostics = diagnostics;
    if (outcome.lastInsertId !== undefined) this.lastInsertId = outcome.lastInsertId;
    if (outcome.result) this.foundRows = outcome.foundRows;
    this.rowCount = outcome.result ? -1 : outcome.affectedRows;
  }

  private failed(thrown: unknown, warnings: Warnings): SqlError {
    const error = clientError(thrown, this.host.runtime.log);
    this.diagnostics = diagnosticsOf(warnings, true, error);
    this.rowCount = -1;
    this.host.metrics.failed(error);
    return error;
  }
}
