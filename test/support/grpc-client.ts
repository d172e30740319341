import { Client, credentials, Metadata, type CallOptions, type ClientReadableStream } from '@grpc/grpc-js';
import {
  SqlServiceDefinition,
  type ExecuteRequest,
  type ExecuteResponse,
  type QueryResponse,
  type Row,
  type SessionRequest,
  type SessionResponse,
} from '../../lib/gen/tidemark/v1/sql';
import { grpcDefinition } from '../../lib/rpc/grpc-definition';

const METHODS = grpcDefinition(SqlServiceDefinition);

export type Action = SessionRequest['action'];

export const plainRows = (rows: readonly Row[]): unknown[][] =>
  rows.map(({ values }) => values.map(({ kind }) => kind?.value ?? null));

/** The public API, with nothing between a test and its messages. */
export class GrpcClient {
  readonly channel: Client;
  private readonly metadata = new Metadata();

  /** `login` is `user:password`. */
  constructor(
    address: string,
    private readonly options: { database?: string; login?: string; ca?: Buffer } = {},
  ) {
    const { login, ca } = options;
    this.channel = new Client(address, ca ? credentials.createSsl(ca) : credentials.createInsecure(), {
      'grpc.enable_http_proxy': 0,
      ...(ca && { 'grpc.ssl_target_name_override': 'localhost' }),
    });
    if (login !== undefined) this.metadata.set('authorization', `Basic ${Buffer.from(login).toString('base64')}`);
  }

  execute(sql: string, fields?: Partial<ExecuteRequest>, options: CallOptions = {}): Promise<ExecuteResponse> {
    const { path, requestSerialize, responseDeserialize } = METHODS.execute;
    const request = this.request(sql, fields);
    return new Promise((resolve, reject) =>
      this.channel.makeUnaryRequest(
        path,
        requestSerialize,
        responseDeserialize,
        request,
        this.metadata,
        options,
        (error, response) => (response ? resolve(response) : reject(error ?? new Error('no response'))),
      ),
    );
  }

  query(sql: string): ClientReadableStream<QueryResponse> {
    const { path, requestSerialize, responseDeserialize } = METHODS.query;
    return this.channel.makeServerStreamRequest(
      path,
      requestSerialize,
      responseDeserialize,
      this.request(sql),
      this.metadata,
    );
  }

  statement(sql: string, timeoutUs = 0): Action {
    return { $case: 'statement', value: { ...this.request(sql), timeoutUs } };
  }

  session() {
    const { path, requestSerialize, responseDeserialize } = METHODS.session;
    const call = this.channel.makeBidiStreamRequest(path, requestSerialize, responseDeserialize, this.metadata);
    call.on('error', () => undefined);
    const responses: AsyncIterator<SessionResponse, undefined> = call[Symbol.asyncIterator]();
    /** Sends all at once, and returns the next response for each. */
    const ask = async (...actions: Action[]): Promise<(SessionResponse | undefined)[]> => {
      for (const action of actions) call.write({ action });
      return Promise.all(actions.map(async () => (await responses.next()).value));
    };
    return { call, ask };
  }

  private request(sql: string, fields?: Partial<ExecuteRequest>): ExecuteRequest {
    return { sql, parameters: [], database: this.options.database ?? '', read: undefined, ...fields };
  }
}
