import { asBuffer } from '../../../lib/base/bytes';
import { Serial } from '../../../lib/base/serial';
import type { Clock } from '../../../lib/runtime/clock';
import type { Records } from './records';

const BUSY_WITHIN_MS = 250;
const MAX_RESERVE = 65_535n;

/**
 * Hands out numbers that never repeat. A busy counter reserves more and more of them with each write, and a change of
 * leader skips what was reserved. A quiet one reserves none, and so leaves no gaps.
 */
export class DurableCounter {
  private readonly serial = new Serial();
  private readonly key: string;
  private taken: bigint;
  private stored: bigint;
  private reserve = 0n;
  private storedAtMs = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly records: Records,
    name: string,
  ) {
    this.key = `counter/${name}`;
    const bytes = records.get(this.key);
    this.taken = this.stored = bytes ? BigInt(asBuffer(bytes).toString()) : 0n;
  }

  /** The first of `count` numbers above `above`. Undefined if leadership ended. */
  take(count: number, above: bigint): Promise<bigint | undefined> {
    return this.serial.run(async () => {
      const before = above > this.taken ? above : this.taken;
      const last = before + BigInt(count);
      if (last > this.stored && !(await this.storeThrough(last))) return undefined;
      this.taken = last;
      return before + 1n;
    });
  }

  private async storeThrough(last: bigint): Promise<boolean> {
    const nowMs = this.clock.monotonicMs();
    this.reserve = nowMs - this.storedAtMs < BUSY_WITHIN_MS ? (2n * this.reserve + 1n) & MAX_RESERVE : 0n;
    this.storedAtMs = nowMs;
    const limit = last + this.reserve;
    if (!(await this.records.put(this.key, Buffer.from(limit.toString())))) return false;
    this.stored = limit;
    return true;
  }
}
