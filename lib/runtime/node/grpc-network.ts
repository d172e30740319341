import { createServer, type Socket } from 'node:net';
import {
  type ChannelOptions,
  Client,
  connectivityState,
  credentials,
  Server,
  ServerCredentials,
  type ServerDuplexStream,
} from '@grpc/grpc-js';
import { asBuffer } from '../../base/key';
import { ExchangeRequest, type Frame, LinkServiceDefinition } from '../../gen/tidemark/internal/v1/link';
import type { Address, Link, LinkEvents, Listener, Network } from '../network';
import { closeServer, listenOn } from './sockets';

const MAX_MESSAGE_BYTES = 260 * 1024 * 1024;
/** How long a link that is closing may take to deliver what it was given. */
const LINGER_MS = 200;

const SHARED_OPTIONS: ChannelOptions = {
  'grpc.max_receive_message_length': MAX_MESSAGE_BYTES,
  'grpc.max_send_message_length': MAX_MESSAGE_BYTES,
  'grpc.keepalive_time_ms': 10_000,
  'grpc.keepalive_timeout_ms': 10_000,
  'grpc.enable_channelz': 0,
  'grpc-node.flow_control_window': 8 * 1024 * 1024,
  'grpc-node.max_session_memory': Number.MAX_SAFE_INTEGER,
};

/** Each link has a channel of its own, so each attempt looks the name up again and opens a new connection. */
const CLIENT_OPTIONS: ChannelOptions = {
  ...SHARED_OPTIONS,
  'grpc.use_local_subchannel_pool': 1,
  'grpc.service_config_disable_resolution': 1,
  'grpc.enable_retries': 0,
  'grpc.enable_http_proxy': 0,
};

// Requests and responses have the same fields, so one codec serves both.
const encodeBatch = (frames: Frame[]): Buffer => asBuffer(ExchangeRequest.encode({ frames }).finish());
const decodeBatch = (bytes: Buffer): Frame[] => ExchangeRequest.decode(bytes).frames;
const asIs = (bytes: Buffer): Buffer => bytes;

const EXCHANGE = {
  path: `/${LinkServiceDefinition.fullName}/${LinkServiceDefinition.methods.exchange.name}`,
  requestStream: true,
  responseStream: true,
  requestSerialize: asIs,
  requestDeserialize: decodeBatch,
  responseSerialize: asIs,
  responseDeserialize: decodeBatch,
};

interface BatchStream {
  write(batch: Buffer, written: () => void): void;
  on(event: 'data', listener: (frames: Frame[]) => void): void;
  on(event: 'end' | 'error' | 'close', listener: () => void): void;
}

/** A link over a gRPC stream, which may be attached later. */
class StreamLink implements Link {
  events: LinkEvents | undefined;
  closed = false;
  private stream: BatchStream | undefined;
  private waiting: Buffer[] = [];
  private unwrittenBytes = 0;

  constructor(private readonly release: () => void) {}

  attach(stream: BatchStream): void {
    this.stream = stream;
    stream.on('data', (frames) => {
      if (!this.closed) this.events?.received(frames);
    });
    for (const event of ['end', 'error', 'close'] as const) stream.on(event, () => this.close());
    for (const batch of this.waiting.splice(0)) this.write(batch);
  }

  send(frames: Frame[]): void {
    if (this.closed) return;
    const batch = encodeBatch(frames);
    this.unwrittenBytes += batch.length;
    this.write(batch);
  }

  backlogBytes(): number {
    return this.unwrittenBytes;
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.waiting = [];
    this.release();
    this.events?.closed(this.stream !== undefined);
  }

  private write(batch: Buffer): void {
    if (this.stream) this.stream.write(batch, () => (this.unwrittenBytes -= batch.length));
    else this.waiting.push(batch);
  }
}

function connect(address: Address, events: LinkEvents): Link {
  const client = new Client(`dns:${address}`, credentials.createInsecure(), CLIENT_OPTIONS);
  let hangUp = (): void => client.close();
  const link = new StreamLink(() => hangUp());
  link.events = events;

  // The stream is opened only on a ready connection, so a failure before then has certainly delivered nothing.
  const advance = (): void => {
    if (link.closed) return;
    const state = client.getChannel().getConnectivityState(true);
    if (state === connectivityState.READY) {
      const stream = client.makeBidiStreamRequest(EXCHANGE.path, asIs, decodeBatch);
      hangUp = () => {
        stream.end();
        setTimeout(() => {
          stream.cancel();
          client.close();
        }, LINGER_MS).unref();
      };
      link.attach(stream);
    } else if (state === connectivityState.TRANSIENT_FAILURE) {
      link.close();
    } else {
      client.getChannel().watchConnectivityState(state, Infinity, advance);
    }
  };
  queueMicrotask(advance);
  return link;
}

async function listen(address: Address, accept: (link: Link) => LinkEvents): Promise<Listener> {
  const server = new Server(SHARED_OPTIONS);
  const exchange = (stream: ServerDuplexStream<Frame[], Buffer>): void => {
    const link = new StreamLink(() => stream.end());
    link.attach(stream);
    link.events = accept(link);
  };
  server.addService({ exchange: EXCHANGE }, { exchange });

  // Listening here, not in grpc-js, gives the reason for a failure, and sockets that can be ended without the peer.
  const injector = server.createConnectionInjector(ServerCredentials.createInsecure());
  const sockets = new Set<Socket>();
  const tcp = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket.once('close', () => sockets.delete(socket)));
    injector.injectConnection(socket);
  });
  await listenOn(tcp, address, 'other Tidemark processes');

  return {
    async close() {
      const linger = setTimeout(() => sockets.forEach((socket) => socket.destroy()), LINGER_MS);
      injector.drain(LINGER_MS);
      await closeServer(tcp);
      clearTimeout(linger);
      server.forceShutdown();
    },
  };
}

/** Links as `LinkService.Exchange` streams. */
export const grpcNetwork: Network = { listen, connect };
