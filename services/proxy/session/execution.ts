import type { Cancellation } from '../../../lib/base/cancellation';
import { Warnings, type Row, type Value } from '../../../lib/sql/values';
import type { CatalogSnapshot } from '../ports/catalog-store';
import type { DataAccess } from '../ports/data-access';
import type { Limits, StatementOptions } from '../ports/transaction';
import type {
  Attempt,
  Dialect,
  Invocation,
  Outcome,
  ResultSink,
  SessionContext,
  SessionFunction,
  TypedValue,
} from '../sql/engine-contract';
import type { Expression, Statement, VariableScope } from '../sql/syntax/ast';
import { SESSION_FUNCTIONS, callSessionFunction } from './functions';
import type { Session } from './session';
import { readVariable } from './variables/readings';
import type { Overrides } from './variables/settings';

/** How a caller wants a statement run. Without a sink the whole result is returned. */
export interface Request extends Overrides {
  readonly sink?: ResultSink;
}

/** One statement while it runs, and the session as the engine sees it meanwhile. */
export class Execution implements SessionContext {
  /** Of the last attempt. */
  warnings = new Warnings();
  readonly nowUs: number;

  constructor(
    readonly session: Session,
    readonly statement: Statement,
    readonly parameters: readonly TypedValue[],
    readonly options: StatementOptions,
    readonly request: Request,
    readonly startedMs: number,
  ) {
    this.nowUs = session.host.runtime.clock.wallUs();
  }

  get cancellation(): Cancellation {
    return this.options.cancellation;
  }

  /** What is left of the statement's time. */
  get limits(): Limits {
    const elapsedMs = this.session.host.runtime.clock.monotonicMs() - this.startedMs;
    return { ...this.options, timeoutMs: Math.max(0, this.options.timeoutMs - elapsedMs) };
  }

  invoke(invocation: Invocation): Promise<Outcome> {
    const { engine, transactions } = this.session;
    return transactions.run(this.options, invocation.prepared.writes, (data, snapshot) =>
      engine.run(invocation, this.attempt(data, snapshot, this.request.sink)),
    );
  }

  /** For a statement of the session's own that needs the engine, and may read tables through a subquery. */
  read<T>(body: (attempt: Attempt) => Promise<T>): Promise<T> {
    return this.session.transactions.run(this.options, false, (data, snapshot) => body(this.attempt(data, snapshot)));
  }

  evaluate(expressions: readonly Expression[]): Promise<TypedValue[]> {
    return this.read((attempt) => this.session.engine.evaluate(expressions, this.parameters, attempt));
  }

  private attempt(data: DataAccess, snapshot: CatalogSnapshot, sink?: ResultSink): Attempt {
    if (this.warnings.count > 0) this.warnings = new Warnings();
    const { warnings, nowUs } = this;
    return { data, catalog: this.session.readCatalog(snapshot), session: this, warnings, nowUs, sink };
  }

  get dialect(): Dialect {
    return this.session.settings.dialect;
  }

  get timeZone(): string {
    return this.session.settings.values.time_zone;
  }

  get foreignKeyChecks(): boolean {
    return this.session.settings.values.foreign_key_checks === 1;
  }

  get groupConcatMaxBytes(): number {
    return this.session.settings.values.group_concat_max_len;
  }

  get selectLimit(): number | undefined {
    const limit = this.session.settings.values.sql_select_limit;
    return typeof limit === 'number' ? limit : undefined;
  }

  get memoryLimitBytes(): number {
    return this.session.settings.values.query_memory_limit;
  }

  get lastInsertId(): bigint {
    return this.session.lastInsertId;
  }

  authorize(database: string, access: 'read' | 'write'): void {
    this.session.principal.authorize(this.statement, database, access);
  }

  systemVariable(name: string, scope: VariableScope | undefined): TypedValue {
    return readVariable(this.session, name, scope);
  }

  userVariable(name: string): TypedValue | undefined {
    return this.session.userVariables.get(name);
  }

  setUserVariable(name: string, value: TypedValue): void {
    this.session.userVariables.set(name, value);
  }

  sessionFunction(name: string): SessionFunction | undefined {
    return SESSION_FUNCTIONS.get(name);
  }

  callFunction(name: string, args: Row): Value | Promise<Value> {
    return callSessionFunction(name, args, this);
  }
}
