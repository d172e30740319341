import type { Clock, Timer } from '../../../lib/runtime/clock';

/** `replay_delay`: passes on each item that long after it came. With no delay it passes it on at once. */
export class DelayLine<T> {
  private delayMs = 0;
  private items: { readonly cameAtMs: number; readonly item: T }[] = [];
  private timer: Timer | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly deliver: (item: T) => void,
  ) {}

  get isDelaying(): boolean {
    return this.delayMs > 0;
  }

  push(item: T): void {
    if (this.delayMs === 0) return this.deliver(item);
    this.items.push({ cameAtMs: this.clock.monotonicMs(), item });
    if (!this.timer) this.deliverDue();
  }

  setDelay(delayMs: number): void {
    if (delayMs === this.delayMs) return;
    this.delayMs = delayMs;
    this.deliverDue();
  }

  /** Passes on everything that waits, due or not. */
  flush(): void {
    for (const { item } of this.items.splice(0)) this.deliver(item);
  }

  stop(): void {
    this.timer?.cancel();
    this.items = [];
  }

  private deliverDue(): void {
    this.timer?.cancel();
    this.timer = undefined;
    const dueBeforeMs = this.clock.monotonicMs() - this.delayMs;
    const waiting = this.items.findIndex(({ cameAtMs }) => cameAtMs > dueBeforeMs);
    const due = this.items.splice(0, waiting < 0 ? this.items.length : waiting);
    const [next] = this.items;
    if (next) this.timer = this.clock.after(Math.ceil(next.cameAtMs - dueBeforeMs), () => this.deliverDue());
    for (const { item } of due) this.deliver(item);
  }
}
