import { setTimeout as sleep } from 'node:timers/promises';

const POLL_MS = 25;

/** Repeats `attempt` until it throws nothing. After `limitMs` its last error is the failure. */
export async function eventually<T>(attempt: () => T | Promise<T>, limitMs = 30_000): Promise<T> {
  for (const endMs = performance.now() + limitMs; ; await sleep(POLL_MS)) {
    try {
      return await attempt();
    } catch (error) {
      if (performance.now() > endMs) throw error;
    }
  }
}
