import { Serial } from '../lib/base/serial';
import { ER } from '../lib/base/sql-error';
import { UnknownOutcomeError, type TidemarkError } from './errors';
import { commitFailure, CONNECTION_LOST, hasCode } from './failures';
import { resultOf, rowsOf } from './results';
import type { Action, Answer, SessionCall } from './session-call';
import { endsTransaction } from './statement-kind';
import type { Parameter, Queryable, QueryOptions, Result, Row } from './types';

/** After these nothing was committed, and another attempt may well succeed. */
const WORTH_ANOTHER_ATTEMPT = [
  ER.CANNOT_SERIALIZE.code,
  ER.DEADLOCK.code,
  ER.ROLLED_BACK.code,
  ER.TABLE_DEFINITION_CHANGED.code,
  ER.SERVER_SHUTDOWN.code,
  CONNECTION_LOST,
];

export type RequestMaker = (sql: string, parameters?: readonly Parameter[], options?: QueryOptions) => Action;

/** One run of a transaction's body, in a session of its own. */
export class TransactionAttempt implements Queryable {
  private readonly serial = new Serial();
  private setback: TidemarkError | undefined;
  private isStreaming = false;
  private isOver = false;
  /** A statement of the body has ended the transaction, perhaps by committing it. */
  private escaped = false;

  constructor(
    private readonly session: SessionCall,
    private readonly requestFor: RequestMaker,
  ) {}

  async query<R = Row>(sql: string, parameters?: readonly Parameter[], options?: QueryOptions): Promise<Result<R>> {
    const request = this.statement(sql, parameters, options);
    return this.inTurn(() => resultOf<R>(this.ask(request)));
  }

  async *stream<R = Row>(sql: string, parameters?: readonly Parameter[], options?: QueryOptions): AsyncGenerator<R> {
    const request = this.statement(sql, parameters, options);
    await this.inTurn(() => (this.isStreaming = true));
    try {
      yield* rowsOf<R>(this.ask(request));
    } finally {
      await this.session.abandonAnswer();
      this.isStreaming = false;
    }
  }

  /** Returns what `body` returned, and the commit's version, which is 0 if nothing was written. */
  async run<T>(begin: Action, body: (transaction: Queryable) => Promise<T>): Promise<[T, number]> {
    await resultOf(this.ask(begin));
    let value: T;
    try {
      value = await body({ query: this.query.bind(this), stream: this.stream.bind(this) });
    } finally {
      this.isOver = true;
    }
    return [value, await this.inTurn(() => this.commit(begin.$case === 'begin' && begin.value.readOnly))];
  }

  /** It goes by what happened to this transaction, since the body may have wrapped that error in another. */
  mayRunAgainAfter(error: unknown): boolean {
    return this.setback !== undefined && !this.escaped && !(error instanceof UnknownOutcomeError);
  }

  private async commit(readOnly: boolean): Promise<number> {
    // The body caught the error. No commit is sent, so none can be in doubt.
    if (this.setback) throw this.setback;
    if (this.session.failure) throw this.noted(this.session.failure);
    try {
      return (await this.session.perform({ $case: 'commit', value: {} }))?.commitVersion ?? 0;
    } catch (error) {
      throw this.noted(readOnly ? error : commitFailure(error));
    }
  }

  private statement(sql: string, parameters?: readonly Parameter[], options?: QueryOptions): Action {
    if (this.isOver) throw new Error('The transaction is over; await each statement inside its body');
    const request = this.requestFor(sql, parameters, options);
    if (endsTransaction(sql)) throw endedByStatement();
    return request;
  }

  private inTurn<T>(job: () => T | Promise<T>): Promise<T> {
    return this.serial.run(() => {
      if (this.escaped) throw endedByStatement();
      if (this.isStreaming)
        throw new Error('A stream of this transaction is still open; finish or leave its loop first');
      return job();
    });
  }

  private async *ask(request: Action): AsyncGenerator<Answer> {
    try {
      for await (const answer of this.session.ask(request)) {
        this.escaped =
          answer.summary !== undefined && (!this.session.inTransaction || answer.summary.commitVersion > 0);
        if (this.escaped) throw endedByStatement();
        yield answer;
      }
    } catch (error) {
      throw this.noted(error);
    }
  }

  private noted<E>(error: E): E {
    if (hasCode(error, ...WORTH_ANOTHER_ATTEMPT)) this.setback ??= error;
    return error;
  }
}

const endedByStatement = (): Error =>
  new Error('A statement in transaction() may not end the transaction, as COMMIT, BEGIN and schema changes do');
