import { defined, invariant } from '../base/assert';
import { encode } from '../protobuf';
import { everyBeat, type Timer } from '../runtime/clock';
import { connectDirectly } from '../runtime/memory/network';
import type { Address, Link, LinkEvents, Listener } from '../runtime/network';
import type { Runtime } from '../runtime/runtime';
import { methodId } from './frames';
import { IncomingLink, type Route } from './incoming-link';
import { CALL_BACKLOG_BYTES, MAX_CALLS_PER_LINK, MAX_PAYLOAD_BYTES, NOTICE_BACKLOG_BYTES, TICK_MS } from './limits';
import type { OutgoingLink } from './outgoing-link';
import { Peer } from './peer';
import {
  type CallOptions,
  type Handlers,
  type Method,
  type Rpc,
  type RpcClient,
  RpcError,
  type ServiceDefinition,
} from './rpc';

export interface RpcEndpoint extends Rpc {
  /** Fails the calls that are waiting, and hangs up on every caller. */
  close(): Promise<void>;
}

/** `address` is how peers know this process; it listens there too, unless `listenAddress` differs. */
export async function createRpc(runtime: Runtime, address: Address, listenAddress = address): Promise<RpcEndpoint> {
  const endpoint = new Endpoint(runtime, address);
  await endpoint.listen(listenAddress);
  return endpoint;
}

interface NamedMethod {
  readonly id: number;
  readonly fullName: string;
  readonly method: Method<unknown, unknown>;
}

function methodsOf(service: ServiceDefinition): Map<string, NamedMethod> {
  const methods = new Map<string, NamedMethod>();
  for (const [key, method] of Object.entries(service.methods)) {
    const fullName = `${service.fullName}/${method.name}`;
    methods.set(key, { id: methodId(fullName), fullName, method });
  }
  return methods;
}

class Endpoint implements RpcEndpoint {
  private readonly routes = new Map<number, Route>();
  private readonly clients = new Map<ServiceDefinition, unknown>();
  private readonly peers = new Map<Address, Peer>();
  private readonly callers = new Set<IncomingLink>();
  private listener: Listener | undefined;
  private ticker: Timer | undefined;
  private closed = false;

  constructor(
    private readonly runtime: Runtime,
    private readonly address: Address,
  ) {}

  async listen(address: Address): Promise<void> {
    this.listener = await this.runtime.network.listen(address, (link) => this.accept(link));
    this.ticker = everyBeat(this.runtime.clock, TICK_MS, () => this.tick());
  }

  client<S extends ServiceDefinition>(service: S): RpcClient<S> {
    if (!this.clients.has(service)) {
      const methods = methodsOf(service);
      this.clients.set(service, {
        call: (address: Address, name: string, request: unknown, options: CallOptions) =>
          this.call(address, defined(methods.get(name), name), request, options),
        notify: (address: Address, name: string, request: unknown) =>
          this.notify(address, defined(methods.get(name), name), request),
      });
    }
    return this.clients.get(service) as RpcClient<S>;
  }

  serve<S extends ServiceDefinition>(
    service: S,
    handlers: Handlers<S>,
    quick: readonly (keyof S['methods'])[] = [],
  ): void {
    for (const [key, { id, fullName, method }] of methodsOf(service)) {
      invariant(!this.routes.has(id), `${fullName} has a handler already, or shares its hash with another method`);
      const handler = (handlers[key] as Route['handler']).bind(handlers);
      this.routes.set(id, { fullName, method, handler, isQuick: quick.includes(key) });
    }
  }

  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    this.ticker?.cancel();
    for (const caller of this.callers) caller.close();
    for (const peer of this.peers.values()) peer.close();
    await this.listener?.close();
  }

  private call(
    address: Address,
    { id, method }: NamedMethod,
    request: unknown,
    options: CallOptions,
  ): Promise<unknown> {
    if (options.cancellation?.reason) return Promise.reject(options.cancellation.reason);
    const link = this.linkTo(address);
    if (!link) return notSent(method, address, 'unreachable');
    if (link.pendingCalls >= MAX_CALLS_PER_LINK || link.backlogBytes() > CALL_BACKLOG_BYTES) {
      return notSent(method, address, 'too far behind');
    }
    const payload = encode(method.requestType, request);
    if (payload.length > MAX_PAYLOAD_BYTES) return notSent(method, address, `${payload.length} bytes are too many`);
    return link.call(id, method, payload, options);
  }

  private notify(address: Address, { id, method }: NamedMethod, request: unknown): void {
    const link = this.linkTo(address);
    if (!link || link.backlogBytes() > NOTICE_BACKLOG_BYTES) return;
    link.notify(id, encode(method.requestType, request));
  }

  private linkTo(address: Address): OutgoingLink | undefined {
    if (this.closed) return undefined;
    let peer = this.peers.get(address);
    if (!peer) {
      const connect = (_: Address, events: LinkEvents): Link => connectDirectly(events, (link) => this.accept(link));
      peer = new Peer(this.runtime.clock, address === this.address ? { connect } : this.runtime.network, address);
      this.peers.set(address, peer);
    }
    return peer.usableLink();
  }

  private accept(link: Link): LinkEvents {
    const caller = new IncomingLink(this.runtime, this.routes, link);
    if (this.closed) this.runtime.clock.soon(() => caller.closed());
    else this.callers.add(caller);
    return caller;
  }

  private tick(): void {
    for (const [address, peer] of this.peers) {
      if (!peer.tick()) this.peers.delete(address);
    }
    for (const caller of this.callers) {
      caller.tick();
      if (!caller.connected) this.callers.delete(caller);
    }
  }
}

function notSent(method: Method<unknown, unknown>, address: Address, reason: string): Promise<never> {
  return Promise.reject(new RpcError(`${method.name} at ${address}: ${reason}`, 'never'));
}
