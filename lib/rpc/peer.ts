import type { Clock } from '../runtime/clock';
import type { Address, Network } from '../runtime/network';
import { FORGET_AFTER_TICKS, MAX_BACKOFF_MS, MIN_BACKOFF_MS } from './limits';
import { OutgoingLink } from './outgoing-link';

/** Keeps a link to one address, and knows when there is no point in sending. */
export class Peer {
  private link: OutgoingLink | undefined;
  private backoffMs = 0;
  private retryAtMs = 0;
  /** The last link went silent. Its successor carries only pings until one is answered, so calls fail at once. */
  private suspect = false;
  private ticksSinceUsed = 0;

  constructor(
    private readonly clock: Clock,
    private readonly network: Pick<Network, 'connect'>,
    private readonly address: Address,
  ) {}

  /** Undefined while the peer is taken to be down. */
  usableLink(): OutgoingLink | undefined {
    this.ticksSinceUsed = 0;
    if (!this.link && this.clock.monotonicMs() >= this.retryAtMs) this.connect();
    return this.suspect && !this.link?.answered ? undefined : this.link;
  }

  /** Returns false when the peer can be forgotten. */
  tick(): boolean {
    const wanted = ++this.ticksSinceUsed < FORGET_AFTER_TICKS;
    if (this.link && !this.link.tick()) {
      this.link.close();
      this.suspect = true;
      if (wanted) this.connect();
    }
    return wanted || this.link !== undefined;
  }

  close(): void {
    this.link?.flush();
    this.link?.close();
  }

  private connect(): void {
    this.link = new OutgoingLink(this.clock, this.network, this.address, () => this.linkEnded());
  }

  private linkEnded(): void {
    const longerMs = Math.min(MAX_BACKOFF_MS, Math.max(MIN_BACKOFF_MS, 2 * this.backoffMs));
    this.backoffMs = this.link?.answered ? 0 : longerMs;
    this.retryAtMs = this.clock.monotonicMs() + this.backoffMs;
    this.link = undefined;
    this.suspect = false;
  }
}
