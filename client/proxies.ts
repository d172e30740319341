import { setTimeout as sleep } from 'node:timers/promises';
import { Endpoint } from './endpoint';
import { TidemarkError } from './errors';
import { CANNOT_CONNECT } from './failures';
import { SessionCall } from './session-call';
import type { ClientOptions } from './types';

const CONNECT_TIMEOUT_MS = 10_000;
const PROBE_TIMEOUT_MS = 500;
const POLL_MS = 5;

/** Takes the reachable proxies in turn. Nothing is sent to one that is not connected, so that failure is never in doubt. */
export class Proxies {
  private readonly endpoints: readonly Endpoint[];
  private readonly timeoutMs: number;
  private readonly sessions = new Set<SessionCall>();
  private turn = 0;
  private closed = false;

  constructor(options: ClientOptions) {
    const { proxies, connectTimeoutMs = CONNECT_TIMEOUT_MS } = options;
    const isAddress = (address: unknown): boolean => typeof address === 'string' && /^[^\s/]+:\d{1,5}$/.test(address);
    if (!Array.isArray(proxies) || proxies.length === 0 || !proxies.every(isAddress)) {
      throw new TypeError("proxies must be a list of gRPC addresses, such as ['127.0.0.1:2884']");
    }
    if (!(connectTimeoutMs > 0)) throw new RangeError('connectTimeoutMs must be a number above 0');
    this.timeoutMs = connectTimeoutMs;
    this.endpoints = options.proxies.map((address) => new Endpoint(address, options));
  }

  async connected(): Promise<Endpoint> {
    for (const endMs = performance.now() + this.timeoutMs; ; await sleep(POLL_MS)) {
      this.checkOpen();
      const connected = this.endpoints.filter((endpoint) => endpoint.isConnected());
      const chosen = connected[this.turn++ % connected.length];
      if (chosen) return chosen;
      if (performance.now() > endMs) throw await this.unreachable();
    }
  }

  /** Give it back with `release`. */
  async open(): Promise<SessionCall> {
    const endpoint = await this.connected();
    this.checkOpen();
    const session = new SessionCall(endpoint);
    this.sessions.add(session);
    return session;
  }

  release(session: SessionCall): void {
    if (this.sessions.delete(session)) session.close();
  }

  close(): void {
    this.closed = true;
    for (const session of this.sessions) this.release(session);
    for (const endpoint of this.endpoints) endpoint.close();
  }

  private checkOpen(): void {
    if (this.closed) throw new Error('The client is closed');
  }

  private async unreachable(): Promise<TidemarkError> {
    const reasons = await Promise.all(
      this.endpoints.map(
        async (endpoint) => `${endpoint.address} (${(await endpoint.probe(PROBE_TIMEOUT_MS)) ?? 'too late'})`,
      ),
    );
    const advice = "Use a proxy's gRPC port, not its MySQL port; one with a certificate needs TLS.";
    return new TidemarkError(CANNOT_CONNECT, 'HY000', `No proxy answers at ${reasons.join(', ')}. ${advice}`);
  }
}
