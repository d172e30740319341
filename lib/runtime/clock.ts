export interface Timer {
  cancel(): void;
}

export interface Clock {
  /** Never falls, and keeps running while the process is paused. Leases and staleness rest on this clock alone. */
  monotonicMs(): number;
  /** Whole microseconds since 1970. May jump either way. */
  wallUs(): number;
  after(delayMs: number, action: () => void): Timer;
  /** Runs `action` once the input that has already arrived is handled: the end of a batch. */
  soon(action: () => void): void;
  /** Runs `action` after all else in this turn, what `soon` has begun included: the moment to send what has gathered. */
  atEndOfTurn(action: () => void): void;
}

export function sleep(clock: Clock, delayMs: number): Promise<void> {
  return new Promise((resolve) => clock.after(delayMs, resolve));
}

/** Lets timers and the network run, so that long work causes no election. */
export function nextTurn(clock: Clock): Promise<void> {
  return new Promise((resolve) => clock.soon(resolve));
}

/** Runs `action` again and again, pausing between the end of one run and the start of the next. */
export function every(clock: Clock, pauseMs: number | (() => number), action: () => void | Promise<void>): Timer {
  let cancelled = false;
  let timer: Timer;
  const schedule = (): void => {
    if (!cancelled) timer = clock.after(typeof pauseMs === 'number' ? pauseMs : pauseMs(), run);
  };
  const run = (): void => {
    const running = action();
    if (running) void running.then(schedule);
    else schedule();
  };
  schedule();
  return {
    cancel() {
      cancelled = true;
      timer.cancel();
    },
  };
}

/** The pause until the next multiple of `periodMs`, or the one after. Chores that keep to it share their wake-ups. */
export function untilBeat(clock: Clock, periodMs: number): number {
  return 1.5 * periodMs - ((clock.monotonicMs() + periodMs / 2) % periodMs);
}

/** Like `every`, on the beat. Waking up is most of what an idle process spends. */
export function everyBeat(clock: Clock, periodMs: number, action: () => void | Promise<void>): Timer {
  return every(clock, () => untilBeat(clock, periodMs), action);
}
