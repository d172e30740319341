import { Client, credentials, Metadata, status, type ClientDuplexStream, type ServiceError } from '@grpc/grpc-js';
import { errorKind, SqlError } from '../../lib/base/sql-error';
import {
  SqlServiceDefinition,
  type Column,
  type Row,
  type SessionRequest,
  type SessionResponse,
  type Summary,
} from '../../lib/gen/tidemark/v1/sql';
import { grpcDefinition } from '../../lib/rpc/grpc-definition';
import { StartupError } from '../../lib/service/service';

const CONNECT_TIMEOUT_MS = 10_000;

export interface Target {
  readonly address: string;
  readonly user: string;
  readonly password: string;
  /** Without an authority, the system's are trusted. */
  readonly tls?: { readonly ca?: Buffer };
}

export interface Answer {
  readonly columns: readonly Column[];
  readonly rows: readonly Row[];
  /** In the last part of an answer. */
  readonly summary?: Summary;
}

/** One `Session` call. A statement's failure is a `SqlError`; the loss of the session is a `StartupError`. */
export class RemoteSession {
  inTransaction = false;
  private readonly client: Client;
  private readonly call: ClientDuplexStream<SessionRequest, SessionResponse>;
  private readonly responses: AsyncIterator<SessionResponse, undefined>;
  private readonly connecting: NodeJS.Timeout;
  private hasAnswered = false;

  constructor(private readonly target: Target) {
    const { address, user, password, tls } = target;
    this.client = new Client(address, tls ? credentials.createSsl(tls.ca) : credentials.createInsecure(), {
      'grpc.max_receive_message_length': -1,
      'grpc.enable_http_proxy': 0,
    });
    const metadata = new Metadata();
    metadata.set('authorization', `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`);
    const { path, requestSerialize, responseDeserialize } = grpcDefinition(SqlServiceDefinition).session;
    this.call = this.client.makeBidiStreamRequest(path, requestSerialize, responseDeserialize, metadata);
    // The next read reports it.
    this.call.on('error', () => undefined);
    this.responses = this.call[Symbol.asyncIterator]();
    this.connecting = setTimeout(() => this.call.cancel(), CONNECT_TIMEOUT_MS);
  }

  async *run(sql: string): AsyncGenerator<Answer> {
    this.call.write({
      action: { $case: 'statement', value: { sql, parameters: [], database: '', read: undefined, timeoutUs: 0 } },
    });
    for (;;) {
      const { columns, rows, end, inTransaction } = await this.next();
      if (end) this.inTransaction = inTransaction;
      if (end?.$case === 'error') throw new SqlError(errorKind(end.value.code, end.value.sqlState), end.value.message);
      yield { columns, rows, summary: end?.value };
      if (end) return;
    }
  }

  /** The first cell, if it is a string. */
  async ask(sql: string): Promise<string | undefined> {
    let first;
    for await (const { rows } of this.run(sql)) first ??= rows[0]?.values[0]?.kind;
    return first?.$case === 'stringValue' ? first.value : undefined;
  }

  interrupt(): void {
    this.call.write({ action: { $case: 'cancel', value: {} } });
  }

  close(): void {
    clearTimeout(this.connecting);
    this.call.cancel();
    this.client.close();
  }

  private async next(): Promise<SessionResponse> {
    const { value } = await this.responses.next().catch((error: ServiceError) => {
      throw new StartupError(this.explain(error));
    });
    if (!value) throw new StartupError(`${this.target.address} ended the session.`);
    clearTimeout(this.connecting);
    this.hasAnswered = true;
    return value;
  }

  private explain({ code, details, metadata }: ServiceError): string {
    const { address } = this.target;
    const [number] = metadata.get('tidemark-error-code');
    if (number !== undefined) return `ERROR ${String(number)}: ${details}`;
    if (this.hasAnswered) return `Lost the connection to ${address}; the last statement may or may not have run.`;
    return (
      `No proxy answers at ${address} (${code === status.CANCELLED ? 'timed out' : details}). Start one with ` +
      "`tidemark up`. --port is a proxy's gRPC port, not its MySQL port; one with a certificate needs --tls or --tls-ca."
    );
  }
}
