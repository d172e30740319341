import { Endpoint } from '../../client/endpoint';
import { TidemarkError } from '../../client/errors';
import { CONNECTION_LOST } from '../../client/failures';
import { statementRequest } from '../../client/requests';
import { SessionCall, type Answer } from '../../client/session-call';
import { errorKind, SqlError } from '../../lib/base/sql-error';
import { StartupError } from '../../lib/service/service';
import { CONNECT_TIMEOUT_MS, noProxyAnswers, type Target } from '../target';

export type { Answer };

/** One `Session` call. A statement's failure is a `SqlError`; the loss of the session is a `StartupError`. */
export class RemoteSession {
  private readonly endpoint: Endpoint;
  private readonly call: SessionCall;
  private readonly connecting: NodeJS.Timeout;
  private timedOut = false;

  constructor(target: Target) {
    this.endpoint = new Endpoint(target.address, target);
    this.call = new SessionCall(this.endpoint);
    this.connecting = setTimeout(() => {
      this.timedOut = !this.call.hasAnswered;
      if (this.timedOut) this.call.close();
    }, CONNECT_TIMEOUT_MS);
  }

  get inTransaction(): boolean {
    return this.call.inTransaction;
  }

  async *run(sql: string): AsyncGenerator<Answer> {
    try {
      yield* this.call.ask(statementRequest(sql));
    } catch (error) {
      throw error instanceof TidemarkError ? this.explain(error) : error;
    }
  }

  /** The first cell, if it is a string. */
  async ask(sql: string): Promise<string | undefined> {
    let first;
    for await (const { rows } of this.run(sql)) first ??= rows[0]?.values[0]?.kind;
    return first?.$case === 'stringValue' ? first.value : undefined;
  }

  interrupt(): void {
    this.call.interrupt();
  }

  close(): void {
    clearTimeout(this.connecting);
    this.call.close();
    this.endpoint.close();
  }

  private explain(error: TidemarkError): Error {
    const { address } = this.endpoint;
    const { code, sqlState, message } = error;
    if (error !== this.call.failure) return new SqlError(errorKind(code, sqlState), message);
    if (code !== CONNECTION_LOST) return new StartupError(`ERROR ${code}: ${message}`);
    if (!this.call.hasAnswered) return noProxyAnswers(address, this.timedOut ? 'timed out' : String(error.cause));
    return new StartupError(`Lost the connection to ${address}; the last statement may or may not have run.`);
  }
}
