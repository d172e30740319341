import type { Cancellation } from '../base/cancellation';
import type { Codec } from '../protobuf';
import type { Address } from '../runtime/network';

/** A method of a service definition that ts-proto generated. */
export interface Method<Request, Response> {
  readonly name: string;
  readonly requestType: Codec<Request>;
  readonly responseType: Codec<Response>;
}

export interface ServiceDefinition {
  readonly fullName: string;
  readonly methods: Readonly<Record<string, Method<unknown, unknown>>>;
}

export type RequestOf<M> = M extends { requestType: { decode(input: Uint8Array): infer T } } ? T : never;
export type ResponseOf<M> = M extends { responseType: { decode(input: Uint8Array): infer T } } ? T : never;

/** The other end of the link that a call came in on. */
export interface Caller {
  readonly connected: boolean;
}

export type Handlers<S extends ServiceDefinition> = {
  readonly [Name in keyof S['methods']]: (
    request: RequestOf<S['methods'][Name]>,
    caller: Caller,
  ) => ResponseOf<S['methods'][Name]> | Promise<ResponseOf<S['methods'][Name]>>;
};

export interface CallOptions {
  readonly timeoutMs: number;
  /** Stops the wait, with the cancellation's reason. The peer is not told. */
  readonly cancellation?: Cancellation;
}

/** A call that brought no response. Unless `delivery` is 'never', the peer may have run it, or may run it yet. */
export class RpcError extends Error {
  override readonly name = 'RpcError';

  constructor(
    message: string,
    readonly delivery: 'never' | 'unknown',
  ) {
    super(message);
  }
}

/** Calls that one process makes in one turn to one peer travel as one batch. Each runs at most once. */
export interface RpcClient<S extends ServiceDefinition> {
  call<Name extends keyof S['methods'] & string>(
    address: Address,
    method: Name,
    request: RequestOf<S['methods'][Name]>,
    options: CallOptions,
  ): Promise<ResponseOf<S['methods'][Name]>>;
  /** Sends and forgets. Dropped when the peer is unreachable or too far behind. */
  notify<Name extends keyof S['methods'] & string>(
    address: Address,
    method: Name,
    request: RequestOf<S['methods'][Name]>,
  ): void;
}

/** One process's end of the internal network. Calls to its own address do not leave the process. */
export interface Rpc {
  client<S extends ServiceDefinition>(service: S): RpcClient<S>;
  /**
   * Until a service is served, calls to it fail with delivery 'never'. `quick` names methods that mostly answer within
   * the turn, so that the first replies to a large batch are worth sending ahead.
   */
  serve<S extends ServiceDefinition>(service: S, handlers: Handlers<S>, quick?: readonly (keyof S['methods'])[]): void;
}
