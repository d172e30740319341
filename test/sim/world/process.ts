import type { Clock, Timer } from '../../../lib/runtime/clock';
import type { Scheduler } from './scheduler';

const START_WALL_US = Date.UTC(2030, 0, 1) * 1000;
/** What a turn of the event loop takes, so that a loop of turns lets time pass. */
const TURN_MS = 0.01;

/** A machine's clocks. They outlive its processes. */
export interface MachineClocks {
  /** Monotonic milliseconds per true one. */
  readonly rate: number;
  wallOffsetUs: number;
}

/** One life of one process: what it scheduled waits while it is paused, and never runs once it is dead. */
export class SimProcess implements Clock {
  isAlive = true;
  private readonly startedAtMs: number;
  private backlog: (() => void)[] | undefined;
  private readonly exitListeners = new Set<() => void>();

  constructor(
    readonly name: string,
    private readonly scheduler: Scheduler,
    private readonly clocks: MachineClocks = { rate: 1, wallOffsetUs: 0 },
  ) {
    this.startedAtMs = scheduler.nowMs;
  }

  get isPaused(): boolean {
    return this.backlog !== undefined;
  }

  monotonicMs(): number {
    return (this.scheduler.nowMs - this.startedAtMs) * this.clocks.rate;
  }

  wallUs(): number {
    return Math.floor(START_WALL_US + this.scheduler.nowMs * 1000 * this.clocks.rate + this.clocks.wallOffsetUs);
  }

  after(delayMs: number, action: () => void): Timer {
    let isCancelled = false;
    const unlessCancelled = (): void => (isCancelled ? undefined : action());
    // Like Node's, a timer takes at least a millisecond.
    const event = this.scheduler.after(Math.max(1, delayMs) / this.clocks.rate, () => this.run(unlessCancelled));
    return {
      cancel() {
        isCancelled = true;
        event.cancel();
      },
    };
  }

  soon(action: () => void): void {
    this.scheduler.after(TURN_MS, () => this.run(action));
  }

  atEndOfTurn(action: () => void): void {
    this.soon(action);
  }

  /** Hands the process an event from outside. */
  run(action: () => void): void {
    if (!this.isAlive) return;
    if (this.backlog) this.backlog.push(action);
    else action();
  }

  pause(): void {
    this.backlog ??= [];
  }

  resume(): void {
    const { backlog } = this;
    if (!backlog) return;
    // Stays paused until the backlog has run, one event at a time, so that nothing newer overtakes it.
    const runNext = (): void => {
      if (this.backlog !== backlog || !this.isAlive) return;
      const action = backlog.shift();
      if (action) this.scheduler.after(0, runNext);
      else this.backlog = undefined;
      action?.();
    };
    runNext();
  }

  /** Runs `work` inside the process. Undefined if the process ends first. */
  perform<T>(work: () => Promise<T>): Promise<T | undefined> {
    return new Promise((resolve, reject) => {
      const abandon = (): void => resolve(undefined);
      if (!this.isAlive) return abandon();
      this.onExit(abandon);
      this.soon(() => {
        void work()
          .then(resolve, reject)
          .finally(() => this.exitListeners.delete(abandon));
      });
    });
  }

  onExit(listener: () => void): void {
    this.exitListeners.add(listener);
  }

  kill(): void {
    if (!this.isAlive) return;
    this.isAlive = false;
    for (const listener of this.exitListeners) listener();
  }
}
