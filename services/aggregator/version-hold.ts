import { deferred, type Deferred } from '../../lib/base/deferred';
import type { Clock } from '../../lib/runtime/clock';

/** Also the longest that a read with a floor can be kept waiting. */
const MAX_HOLD_MS = 50;
const MIN_HOLD_MS = 2;
/** The share that a proxy relies on. The rest allows for monotonic clocks whose rates differ by a tenth. */
const PROXY_SHARE = 0.9;
/** Where reads raise the version, holds would keep them waiting, so none is granted for this long after one has. */
const AFTER_RAISE_MS = 5000;

/**
 * The aggregator's word that one tenant's version stays as it is for a few milliseconds, so that a busy proxy need not
 * ask for each batch of reads. While it stands, every proxy has the same version, so none can go back in time.
 */
export class VersionHold {
  private endsAtMs = -Infinity;
  private refusedUntilMs = -Infinity;
  private ending: Deferred<void> | undefined;

  constructor(private readonly clock: Clock) {}

  /** Holds for up to `availableMs`, but no longer than it does already if a change waits. Returns what the proxy may count on, or 0. */
  grant(availableMs: number): number {
    const nowMs = this.clock.monotonicMs();
    const holdMs = Math.min(availableMs, this.ending ? this.endsAtMs - nowMs : MAX_HOLD_MS);
    if (holdMs < MIN_HOLD_MS || nowMs < this.refusedUntilMs) return 0;
    this.endsAtMs = Math.max(this.endsAtMs, nowMs + holdMs);
    return holdMs * PROXY_SHARE;
  }

  /** A read needs a higher version. */
  pressed(): void {
    this.refusedUntilMs = this.clock.monotonicMs() + AFTER_RAISE_MS;
  }

  /** Calls `change` at a moment when no hold stands: now, or when the present one ends. */
  whenFree<T>(change: () => T): T | Promise<T> {
    if (this.clock.monotonicMs() >= this.endsAtMs) return change();
    if (!this.ending) this.endWhenDue((this.ending = deferred()));
    return this.ending.promise.then(() => this.whenFree(change));
  }

  private endWhenDue(ending: Deferred<void>): void {
    this.clock.after(this.endsAtMs - this.clock.monotonicMs(), () => {
      this.ending = undefined;
      ending.resolve();
    });
  }
}
