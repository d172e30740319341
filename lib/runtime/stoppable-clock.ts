import type { Clock, Timer } from './clock';

export interface StoppableClock extends Clock {
  /** Nothing that was scheduled, or will be, runs after this. */
  stop(): void;
}

/** For a service that shares its process: its timers end with it, as they would with a process of its own. */
export function stoppableClock(clock: Clock): StoppableClock {
  const timers = new Set<Timer>();
  let stopped = false;
  return {
    monotonicMs: () => clock.monotonicMs(),
    wallUs: () => clock.wallUs(),

    after(delayMs, action) {
      const timer = clock.after(delayMs, () => {
        timers.delete(timer);
        action();
      });
      if (stopped) timer.cancel();
      else timers.add(timer);
      return {
        cancel() {
          timers.delete(timer);
          timer.cancel();
        },
      };
    },

    soon: (action) => clock.soon(() => (stopped ? undefined : action())),
    atEndOfTurn: (action) => clock.atEndOfTurn(() => (stopped ? undefined : action())),

    stop() {
      stopped = true;
      for (const timer of timers) timer.cancel();
      timers.clear();
    },
  };
}
