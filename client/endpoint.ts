import { Client, connectivityState, credentials, Metadata } from '@grpc/grpc-js';
import type { ClientOptions } from './types';

export type Login = Pick<ClientOptions, 'user' | 'password' | 'tls'>;

const CHANNEL_OPTIONS = {
  'grpc.max_receive_message_length': -1,
  'grpc.enable_http_proxy': 0,
  'grpc.enable_channelz': 0,
  'grpc.use_local_subchannel_pool': 1,
  // grpc-js would send again a call that it takes to be unsent. Whether that is safe is decided here.
  'grpc.enable_retries': 0,
  'grpc.keepalive_time_ms': 10_000,
  'grpc.keepalive_timeout_ms': 10_000,
  'grpc.initial_reconnect_backoff_ms': 100,
  'grpc.max_reconnect_backoff_ms': 1000,
  'grpc.dns_min_time_between_resolutions_ms': 1000,
};

/** The connection to one proxy, which is made again whenever it breaks. */
export class Endpoint {
  readonly grpc: Client;
  readonly metadata = new Metadata();

  constructor(
    readonly address: string,
    { user = 'root', password = '', tls = false }: Login,
  ) {
    const { ca, serverName } = typeof tls === 'object' ? tls : {};
    const security = tls
      ? credentials.createSsl(ca === undefined ? null : Buffer.from(ca))
      : credentials.createInsecure();
    const naming = serverName === undefined ? {} : { 'grpc.ssl_target_name_override': serverName };
    this.grpc = new Client(address, security, { ...CHANNEL_OPTIONS, ...naming });
    this.metadata.set('authorization', `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`);
  }

  /** Also starts to connect, if it is not connected. */
  isConnected(): boolean {
    return this.grpc.getChannel().getConnectivityState(true) === connectivityState.READY;
  }

  /** Why the proxy cannot be reached, if it cannot. grpc-js tells that only to a call, so this makes a harmless one. */
  probe(timeoutMs: number): Promise<string | undefined> {
    const asIs = (bytes: Buffer): Buffer => bytes;
    const options = { deadline: Date.now() + timeoutMs };
    return new Promise((resolve) =>
      this.grpc.makeUnaryRequest('/grpc.health.v1.Health/Check', asIs, asIs, Buffer.alloc(0), options, (error) =>
        resolve(error?.details),
      ),
    );
  }

  close(): void {
    this.grpc.close();
  }
}
