import type { Clock, Timer } from '../runtime/clock';
import type { Address } from '../runtime/network';
import { IdTable } from './id-table';
import { type CallOptions, type Method, RpcError } from './rpc';

/** Bounds how often the calls are searched for expired ones. */
const MIN_SWEEP_INTERVAL_MS = 2;

export interface PendingCall {
  readonly id: number;
  readonly method: Method<unknown, unknown>;
  readonly deadlineMs: number;
  readonly resolve: (response: unknown) => void;
  readonly reject: (error: Error) => void;
  readonly unsubscribe: (() => void) | undefined;
}

/** The calls that wait for a reply on one link. They share one timer, set for the earliest deadline. */
export class PendingCalls {
  private readonly calls = new IdTable<PendingCall>();
  private timer: Timer | undefined;
  private timerDueMs = Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly address: Address,
  ) {}

  get size(): number {
    return this.calls.size;
  }

  add(id: number, method: Method<unknown, unknown>, { timeoutMs, cancellation }: CallOptions): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const deadlineMs = this.clock.monotonicMs() + timeoutMs;
      const unsubscribe = cancellation?.onCancel((reason) => this.take(id)?.reject(reason));
      this.calls.add({ id, method, deadlineMs, resolve, reject, unsubscribe });
      if (deadlineMs < this.timerDueMs) this.sweepAt(deadlineMs);
    });
  }

  take(id: number): PendingCall | undefined {
    const call = this.calls.take(id);
    call?.unsubscribe?.();
    return call;
  }

  fail(id: number, reason: string, delivery: RpcError['delivery']): void {
    const call = this.take(id);
    call?.reject(new RpcError(`${call.method.name} at ${this.address}: ${reason}`, delivery));
  }

  failAll(reason: string, delivery: RpcError['delivery']): void {
    this.timer?.cancel();
    this.timerDueMs = Infinity;
    for (const { id } of this.calls.all()) this.fail(id, reason, delivery);
  }

  private sweepAt(dueMs: number): void {
    this.timer?.cancel();
    this.timerDueMs = dueMs;
    const delayMs = Math.max(MIN_SWEEP_INTERVAL_MS, dueMs - this.clock.monotonicMs());
    // After a stall, timers run before input is read. Replies that are already here must not count as late.
    this.timer = this.clock.after(delayMs, () => this.clock.atEndOfTurn(() => this.sweep()));
  }

  private sweep(): void {
    const nowMs = this.clock.monotonicMs();
    let earliestMs = Infinity;
    for (const { id, deadlineMs } of this.calls.all()) {
      if (deadlineMs <= nowMs) this.fail(id, 'no reply in time', 'unknown');
      else earliestMs = Math.min(earliestMs, deadlineMs);
    }
    this.timer?.cancel();
    this.timerDueMs = Infinity;
    if (earliestMs < Infinity) this.sweepAt(earliestMs);
  }
}
