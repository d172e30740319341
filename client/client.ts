import { setTimeout as sleep } from 'node:timers/promises';
import { ER } from '../lib/base/sql-error';
import { commitFailure, CONNECTION_LOST, hasCode } from './failures';
import { Proxies } from './proxies';
import { beginRequest, refuseUnknown, statementRequest } from './requests';
import { resultOf, rowsOf } from './results';
import type { Action, Answer } from './session-call';
import { onlyReads } from './statement-kind';
import { TransactionAttempt, type RequestMaker } from './transaction';
import type {
  Client,
  ClientOptions,
  Parameter,
  Queryable,
  QueryOptions,
  Result,
  Row,
  TransactionOptions,
} from './types';

const MAX_ATTEMPTS = 10;
const FIRST_PAUSE_MS = 5;
const LONGEST_PAUSE_MS = 1000;

/** At random, so that two transactions that collided do not collide again. */
const backOff = (attempt: number): Promise<void> =>
  sleep(Math.random() * Math.min(FIRST_PAUSE_MS * 2 ** attempt, LONGEST_PAUSE_MS));

/** `commitFailure` has already renamed a lost connection that leaves a write in doubt. */
const deservesAnotherProxy = (error: unknown): boolean => hasCode(error, ER.SERVER_SHUTDOWN.code, CONNECTION_LOST);

/** Connects when it is first used. */
export function createClient(options: ClientOptions): Client {
  return new GrpcClient(options);
}

class GrpcClient implements Client {
  token: number | undefined;
  // Private to the language, so that logging a client prints no credentials.
  readonly #proxies: Proxies;
  private readonly database: string | undefined;
  private readonly defaults: QueryOptions | undefined;

  constructor({ proxies, user, password, tls, connectTimeoutMs, database, defaults, ...rest }: ClientOptions) {
    refuseUnknown(rest);
    this.database = database;
    this.defaults = defaults;
    this.#proxies = new Proxies({ proxies, user, password, tls, connectTimeoutMs });
  }

  async query<R = Row>(sql: string, parameters?: readonly Parameter[], options?: QueryOptions): Promise<Result<R>> {
    const request = this.requestFor(sql, parameters, options);
    for (let attempt = 1; ; await backOff(attempt++)) {
      try {
        return await resultOf<R>(this.ask(request, sql));
      } catch (error) {
        if (attempt === MAX_ATTEMPTS || !deservesAnotherProxy(error)) throw error;
      }
    }
  }

  async *stream<R = Row>(sql: string, parameters?: readonly Parameter[], options?: QueryOptions): AsyncGenerator<R> {
    const request = this.requestFor(sql, parameters, options);
    let hasRows = false;
    for (let attempt = 1; ; await backOff(attempt++)) {
      try {
        for await (const row of rowsOf<R>(this.ask(request, sql))) {
          hasRows = true;
          yield row;
        }
        return;
      } catch (error) {
        if (hasRows || attempt === MAX_ATTEMPTS || !deservesAnotherProxy(error)) throw error;
      }
    }
  }

  async transaction<T>(body: (transaction: Queryable) => Promise<T>, options: TransactionOptions = {}): Promise<T> {
    const { maxAttempts = MAX_ATTEMPTS, ...characteristics } = options;
    if (!(maxAttempts >= 1)) throw new RangeError('maxAttempts must be a number from 1 up');
    const begin = beginRequest(characteristics, this.database);
    const requestFor: RequestMaker = (sql, parameters, own) =>
      statementRequest(sql, parameters, { ...this.inherited(options), ...own }, { token: this.token });

    for (let count = 1; ; await backOff(count++)) {
      const session = await this.#proxies.open();
      const attempt = new TransactionAttempt(session, requestFor);
      try {
        const [value, commitVersion] = await attempt.run(begin, body);
        this.committed(commitVersion);
        return value;
      } catch (error) {
        if (count >= maxAttempts || !attempt.mayRunAgainAfter(error)) throw error;
      } finally {
        this.#proxies.release(session);
      }
    }
  }

  close(): void {
    this.#proxies.close();
  }

  /** A transaction that may write must not decide on stale rows because of a default. */
  private inherited({ readOnly }: TransactionOptions): QueryOptions | undefined {
    return readOnly ? this.defaults : { ...this.defaults, consistency: undefined };
  }

  private requestFor(sql: string, parameters?: readonly Parameter[], options?: QueryOptions): Action {
    const { database, token } = this;
    return statementRequest(sql, parameters, { ...this.defaults, ...options }, { database, token });
  }

  private async *ask(request: Action, sql: string): AsyncGenerator<Answer> {
    const session = await this.#proxies.open();
    try {
      for await (const answer of session.ask(request)) {
        if (session.inTransaction) throw new Error('Each query() is a transaction of its own; use transaction()');
        this.committed(answer.summary?.commitVersion ?? 0);
        yield answer;
      }
    } catch (error) {
      throw onlyReads(sql) ? error : commitFailure(error);
    } finally {
      this.#proxies.release(session);
    }
  }

  private committed(version: number): void {
    if (version > (this.token ?? 0)) this.token = version;
  }
}
