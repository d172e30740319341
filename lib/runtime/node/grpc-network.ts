import type { Http2Server } from 'node:http2';
import { connect, createServer, type Socket } from 'node:net';
import {
  ChannelCredentials,
  type ChannelOptions,
  Client,
  connectivityState,
  Metadata,
  Server,
  ServerCredentials,
  type ServerDuplexStream,
} from '@grpc/grpc-js';
import { MIB } from '../../base/bytes';
import { type Frame, FrameKind, LinkServiceDefinition } from '../../gen/tidemark/internal/v1/link';
import type { Address, Link, LinkEvents, Listener, Network } from '../network';
import type { Logger } from '../runtime';
import { newChallenge, proofsOf, sameProof } from './secret-proof';
import { closeServer, listenOn, splitAddress } from './sockets';
import { decodeBatch, encodeBatch, StreamLink } from './stream-link';

const CHALLENGE_HEADER = 'tidemark-challenge-bin';
const PROOF_HEADER = 'tidemark-proof-bin';
const PROOF_TIMEOUT_MS = 5000;
const WARNING_INTERVAL_MS = 10_000;
const MAX_MESSAGE_BYTES = 260 * MIB;
const WINDOW_BYTES = 8 * MIB;
/** How long a link that is closing may take to deliver what it was given. */
const LINGER_MS = 200;

const SHARED_OPTIONS: ChannelOptions = {
  'grpc.max_receive_message_length': MAX_MESSAGE_BYTES,
  'grpc.max_send_message_length': MAX_MESSAGE_BYTES,
  // Links have pings of their own. This only clears away a connection that has lost its link.
  'grpc.keepalive_time_ms': 60_000,
  'grpc.keepalive_timeout_ms': 10_000,
  'grpc.enable_channelz': 0,
  'grpc-node.flow_control_window': WINDOW_BYTES,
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

export interface LinkSecurity {
  /** Both ends of a link prove that they know it. Having none counts as one more secret. */
  readonly secret?: string;
  /** Mutual TLS, in PEM. Any certificate that `ca` signed stands for a member, whatever names it holds. */
  readonly tls?: { readonly ca: Buffer; readonly cert: Buffer; readonly key: Buffer };
}

const header = (metadata: Metadata, name: string): Buffer => Buffer.from(metadata.get(name)[0] ?? '');

function headers(values: Readonly<Record<string, Buffer>>): Metadata {
  const metadata = new Metadata();
  for (const [name, value] of Object.entries(values)) metadata.set(name, value);
  return metadata;
}

/**
 * grpc-js applies `flow_control_window` to clients only. With HTTP/2's default a caller could send 64 KiB per round
 * trip, and heartbeats would wait behind the log.
 */
function widenWindows(server: Server): void {
  const { http2Servers } = server as unknown as { http2Servers?: Map<Http2Server, unknown> };
  for (const http2 of http2Servers?.keys() ?? []) {
    http2.updateSettings({ initialWindowSize: WINDOW_BYTES });
    http2.on('session', (session) => session.setLocalWindowSize(WINDOW_BYTES));
  }
}

/** Links as `LinkService.Exchange` streams. */
export class GrpcNetwork implements Network {
  private readonly secret: string;
  private readonly clientCredentials: ChannelCredentials;
  private readonly clientOptions: ChannelOptions;
  private readonly serverCredentials: ServerCredentials;
  private warnedAtMs = -Infinity;

  constructor(
    private readonly log: Logger,
    { secret = '', tls }: LinkSecurity = {},
  ) {
    this.secret = secret;
    this.clientOptions = tls ? { ...CLIENT_OPTIONS, 'grpc.ssl_target_name_override': 'tidemark' } : CLIENT_OPTIONS;
    this.clientCredentials = tls
      ? ChannelCredentials.createSsl(tls.ca, tls.key, tls.cert, { checkServerIdentity: () => undefined })
      : ChannelCredentials.createInsecure();
    this.serverCredentials = tls
      ? ServerCredentials.createSsl(tls.ca, [{ cert_chain: tls.cert, private_key: tls.key }], true)
      : ServerCredentials.createInsecure();
  }

  /** No frame is written until the peer has proved itself, so a failure before then has delivered nothing. */
  connect(address: Address, events: LinkEvents): Link {
    // A peer that is down is dialled several times a second, and a bare socket costs far less than a channel.
    const probe = connect(splitAddress(address));
    const link = new StreamLink(() => probe.destroy());
    link.events = events;
    probe.on('error', () => link.close());
    probe.on('connect', () => {
      probe.destroy();
      this.openChannel(address, link);
    });
    return link;
  }

  private openChannel(address: Address, link: StreamLink): void {
    const client = new Client(`dns:${address}`, this.clientCredentials, this.clientOptions);
    link.release = () => client.close();

    const openStream = (): void => {
      const challenge = newChallenge();
      const opening = headers({ [CHALLENGE_HEADER]: challenge });
      const stream = client.makeBidiStreamRequest(EXCHANGE.path, asIs, decodeBatch, opening);
      link.release = () => {
        stream.end();
        setTimeout(() => {
          stream.cancel();
          client.close();
        }, LINGER_MS).unref();
      };
      link.watch(stream);
      stream.on('metadata', (answer: Metadata) => {
        if (link.closed) return;
        const proofs = proofsOf(this.secret, challenge, header(answer, CHALLENGE_HEADER));
        if (!sameProof(header(answer, PROOF_HEADER), proofs.callee)) return this.distrust(link, address);
        stream.write(encodeBatch([{ kind: FrameKind.PROOF, id: 0, method: 0, payload: proofs.caller }]));
        link.attach(stream);
      });
    };

    const advance = (): void => {
      if (link.closed) return;
      const state = client.getChannel().getConnectivityState(true);
      if (state === connectivityState.READY) openStream();
      else if (state === connectivityState.TRANSIENT_FAILURE) link.close();
      else client.getChannel().watchConnectivityState(state, Infinity, advance);
    };
    advance();
  }

  async listen(address: Address, accept: (link: Link) => LinkEvents): Promise<Listener> {
    const server = new Server(SHARED_OPTIONS);
    const exchange = (stream: ServerDuplexStream<Frame[], Buffer>): void => this.admit(stream, accept);
    server.addService({ exchange: EXCHANGE }, { exchange });

    // Listening here, not in grpc-js, gives the reason for a failure, and sockets that can be ended without the peer.
    const injector = server.createConnectionInjector(this.serverCredentials);
    widenWindows(server);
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

  private admit(stream: ServerDuplexStream<Frame[], Buffer>, accept: (link: Link) => LinkEvents): void {
    const challenge = newChallenge();
    const proofs = proofsOf(this.secret, header(stream.metadata, CHALLENGE_HEADER), challenge);
    const link = new StreamLink(() => stream.end());
    const timeout = setTimeout(() => link.close(), PROOF_TIMEOUT_MS).unref();
    link.watch(stream);
    stream.sendMetadata(headers({ [CHALLENGE_HEADER]: challenge, [PROOF_HEADER]: proofs.callee }));
    stream.once('data', ([first]: Frame[]) => {
      clearTimeout(timeout);
      if (link.closed) return;
      if (!first || !sameProof(first.payload, proofs.caller)) return this.distrust(link, stream.getPeer());
      link.attach(stream);
      link.events = accept(link);
    });
  }

  private distrust(link: Link, peer: string): void {
    link.close();
    if (performance.now() - this.warnedAtMs < WARNING_INTERVAL_MS) return;
    this.warnedAtMs = performance.now();
    this.log.warn({ peer }, 'refused a peer with another cluster secret: give every process the same one');
  }
}
