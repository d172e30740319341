import { performance } from 'node:perf_hooks';
import type { Clock, Timer } from '../clock';
import { Turns } from './turns';

/** Node runs a longer timeout at once. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

export function nodeClock(): Clock {
  let wallOffsetUs = performance.timeOrigin * 1000;
  const turns = new Turns();
  return {
    monotonicMs: () => performance.now(),

    // The wall clock shows whole milliseconds only. The monotonic one supplies the digits between,
    // and is pulled back into the wall clock's millisecond whenever a step or drift takes it out.
    wallUs() {
      const earliestUs = Date.now() * 1000;
      const monotonicUs = performance.now() * 1000;
      const latestUs = Date.now() * 1000 + 999;
      const nowUs = Math.min(Math.max(wallOffsetUs + monotonicUs, earliestUs), latestUs);
      wallOffsetUs = nowUs - monotonicUs;
      return Math.floor(nowUs);
    },

    after: (delayMs, action) => new NodeTimer(delayMs, action),
    soon: (action) => turns.soon(action),
    atEndOfTurn: (action) => turns.atEnd(action),
  };
}

class NodeTimer implements Timer {
  private timeout: NodeJS.Timeout;

  constructor(delayMs: number, action: () => void) {
    this.timeout = this.start(delayMs, action);
  }

  cancel(): void {
    clearTimeout(this.timeout);
  }

  private start(delayMs: number, action: () => void): NodeJS.Timeout {
    // Node keeps a list of timers for each distinct delay, so fractions would each get their own.
    if (delayMs <= MAX_TIMEOUT_MS) return setTimeout(action, Math.max(0, Math.ceil(delayMs)));
    return setTimeout(() => (this.timeout = this.start(delayMs - MAX_TIMEOUT_MS, action)), MAX_TIMEOUT_MS);
  }
}
