import type { Timer } from '../../../lib/runtime/clock';

const EVENTS_PER_REAL_TURN = 2000;

class Event implements Timer {
  constructor(
    readonly atMs: number,
    readonly order: number,
    public action: (() => void) | undefined,
  ) {}

  precedes(other: Event): boolean {
    return this.atMs < other.atMs || (this.atMs === other.atMs && this.order < other.order);
  }

  cancel(): void {
    this.action = undefined;
  }
}

/** True time, which no simulated process can read, and the one queue that orders everything that happens. */
export class Scheduler {
  nowMs = 0;
  eventCount = 0;
  private readonly heap: Event[] = [];
  private scheduled = 0;
  private failure: Error | undefined;

  after(delayMs: number, action: () => void): Timer {
    const event = new Event(this.nowMs + Math.max(0, delayMs), this.scheduled++, action);
    let at = this.heap.length;
    for (let parent; at > 0 && (parent = this.heap[(at - 1) >> 1]) && event.precedes(parent); at = (at - 1) >> 1) {
      this.heap[at] = parent;
    }
    this.heap[at] = event;
    return event;
  }

  sleep(delayMs: number): Promise<void> {
    return new Promise((resolve) => this.after(delayMs, resolve));
  }

  /** Ends the run. The first failure is the one reported. */
  fail(cause: unknown): void {
    this.failure ??= cause instanceof Error ? cause : new Error(String(cause));
  }

  /** Runs events until `work` settles. Each event's promise continuations all run before the next event. */
  run<T>(work: Promise<T>, limitMs = 600_000): Promise<T> {
    const endMs = this.nowMs + limitMs;
    let result: { value: T } | undefined;
    work.then(
      (value) => (result = { value }),
      (error) => this.fail(error),
    );
    return new Promise((resolve, reject) => {
      const finish = (): void => (this.failure ? reject(this.failure) : result && resolve(result.value));
      // A tick that is queued from a microtask runs only once no microtask is left.
      const afterMicrotasks = (): void => process.nextTick(step);
      const step = (): void => {
        if (this.nowMs > endMs) this.fail(new Error(`not finished after ${limitMs} simulated ms`));
        // Node reports unhandled rejections only between real turns.
        if (result || this.failure) return void setImmediate(finish);
        this.runNext();
        if (++this.eventCount % EVENTS_PER_REAL_TURN === 0) setImmediate(step);
        else void Promise.resolve().then(afterMicrotasks);
      };
      setImmediate(step);
    });
  }

  private runNext(): void {
    let event = this.pop();
    while (event && !event.action) event = this.pop();
    if (!event?.action) return this.fail(new Error('the run is stuck: nothing is left to happen'));
    this.nowMs = event.atMs;
    try {
      event.action();
    } catch (error) {
      this.fail(error);
    }
  }

  private pop(): Event | undefined {
    const { heap } = this;
    const first = heap[0];
    const last = heap.pop();
    if (!last || last === first) return first;
    let at = 0;
    for (;;) {
      const left = heap[2 * at + 1];
      const right = heap[2 * at + 2];
      const child = left && right?.precedes(left) ? right : left;
      if (!child?.precedes(last)) break;
      heap[at] = child;
      at = 2 * at + (child === left ? 1 : 2);
    }
    heap[at] = last;
    return first;
  }
}
