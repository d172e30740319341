import type { ClientDuplexStream, ServiceError } from '@grpc/grpc-js';
import {
  SqlServiceDefinition,
  type Column,
  type Row,
  type SessionRequest,
  type SessionResponse,
  type Summary,
} from '../lib/gen/tidemark/v1/sql';
import { grpcDefinition } from '../lib/rpc/grpc-definition';
import type { Endpoint } from './endpoint';
import { TidemarkError } from './errors';
import { callFailure, connectionLost } from './failures';

export type Action = Exclude<SessionRequest['action'], undefined>;

export interface Answer {
  /** In the first part of an answer. */
  readonly columns: readonly Column[];
  readonly rows: readonly Row[];
  /** In the last part of an answer. */
  readonly summary?: Summary;
}

const { path, requestSerialize, responseDeserialize } = grpcDefinition(SqlServiceDefinition).session;
const ignore = (): void => undefined;

/** One `Session` call. It takes one request at a time, and throws only `TidemarkError`s. */
export class SessionCall {
  inTransaction = false;
  hasAnswered = false;
  /** Set once the call itself has failed, as opposed to a statement in it. */
  failure: TidemarkError | undefined;
  private readonly call: ClientDuplexStream<SessionRequest, SessionResponse>;
  private readonly responses: AsyncIterator<SessionResponse, undefined>;
  private isAnswering = false;

  constructor(private readonly endpoint: Endpoint) {
    this.call = endpoint.grpc.makeBidiStreamRequest(path, requestSerialize, responseDeserialize, endpoint.metadata);
    // The next read reports it.
    this.call.on('error', (error: ServiceError) => (this.failure ??= callFailure(error, endpoint.address)));
    this.responses = this.call[Symbol.asyncIterator]();
  }

  async *ask(action: Action): AsyncGenerator<Answer> {
    if (this.failure) throw this.failure;
    this.call.write({ action });
    this.isAnswering = true;
    while (this.isAnswering) {
      const { columns, rows, end } = await this.next();
      if (end?.$case === 'error') throw new TidemarkError(end.value.code, end.value.sqlState, end.value.message);
      yield { columns, rows, summary: end?.value };
    }
  }

  /** For a request whose rows do not matter. */
  async perform(action: Action): Promise<Summary | undefined> {
    let summary;
    for await (const answer of this.ask(action)) summary = answer.summary;
    return summary;
  }

  interrupt(): void {
    this.call.write({ action: { $case: 'cancel', value: {} } });
  }

  /** Stops a statement whose answer was not read to its end, so that the session can take another. */
  async abandonAnswer(): Promise<void> {
    if (this.isAnswering) this.interrupt();
    while (this.isAnswering) await this.next().catch(ignore);
  }

  /** Rolls back what is open. A call is cancelled only if it must be: a server drops a client that resets many. */
  close(): void {
    this.failure ??= connectionLost(this.endpoint.address, 'the client was closed');
    if (this.isAnswering) return this.call.cancel();
    this.call.end();
    this.responses.next().catch(ignore);
  }

  private async next(): Promise<SessionResponse> {
    const response = await this.responses.next().then(({ value }) => value, ignore);
    if (!response) {
      this.isAnswering = this.inTransaction = false;
      throw (this.failure ??= connectionLost(this.endpoint.address, 'it ended the session'));
    }
    this.hasAnswered = true;
    if (response.end) [this.isAnswering, this.inTransaction] = [false, response.inTransaction];
    return response;
  }
}
