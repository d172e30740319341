import { LRUCache } from 'lru-cache';
import type { TenantId } from '../../../lib/base/ids';
import { Serial } from '../../../lib/base/serial';
import type { Deadline } from '../../../lib/cluster/deadline';
import type { ProxyContext } from './proxy-context';

const SESSION_IDS_PER_BLOCK = 16_384;
/** Some drivers read a connection id as a signed number. */
const SESSION_ID_LIMIT = 2n ** 31n - 1n;

export const SYSTEM_LEADER = 'a leader of the system log stream';

/** The first of `count` consecutive numbers from a counter of the system stream. */
export async function takeFromCounter(
  { cluster }: ProxyContext,
  name: string,
  count: number,
  deadline: Deadline,
  above = 0n,
): Promise<bigint> {
  const request = { name, count, above: String(above) };
  return BigInt((await deadline.insist(() => cluster.askSystem('takeFromCounter', request), SYSTEM_LEADER)).first);
}

/** One tenant's AUTO_INCREMENT and row id counters. */
export class TenantCounters {
  /** Each counter is known to have reached this. */
  private readonly reached = new LRUCache<string, bigint>({ max: 10_000 });

  constructor(
    private readonly proxy: ProxyContext,
    private readonly tenant: TenantId,
  ) {}

  /** Raising a counter to a value that it is known to have passed costs no round trip. */
  async take(name: string, count: number, above: bigint, deadline: Deadline): Promise<bigint> {
    const reached = this.reached.get(name) ?? 0n;
    if (count === 0 && above > 0n && above <= reached) return reached + 1n;
    const first = await takeFromCounter(this.proxy, `${this.tenant}/${name}`, count, deadline, above);
    this.reached.set(name, first + BigInt(count) - 1n);
    return first;
  }
}

/** Connection ids that are unique across proxies. They are taken in blocks, so clients can connect during a failover. */
export class SessionIds {
  private readonly serial = new Serial();
  private next = 0n;
  private end = 0n;

  constructor(private readonly proxy: ProxyContext) {}

  async take(deadline: Deadline): Promise<number> {
    while (this.next === this.end) await this.serial.run(() => this.refill(deadline));
    return Number((this.next++ - 1n) % SESSION_ID_LIMIT) + 1;
  }

  async refill(deadline: Deadline): Promise<void> {
    if (this.next < this.end) return;
    const first = await takeFromCounter(this.proxy, 'sessions', SESSION_IDS_PER_BLOCK, deadline);
    if (this.next === this.end) [this.next, this.end] = [first, first + BigInt(SESSION_IDS_PER_BLOCK)];
  }
}
