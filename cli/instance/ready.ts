import { setTimeout as sleep } from 'node:timers/promises';
import type { Service } from '../../lib/service/service';

const POLL_MS = 10;

/** Waits for as long as `keepWaiting`, which is told the reason each time, allows. Returns whether it is ready. */
export async function untilReady(service: Service, keepWaiting: (reason: string) => boolean): Promise<boolean> {
  for (let reason; (reason = service.notReady()) !== undefined; await sleep(POLL_MS)) {
    if (!keepWaiting(reason)) return false;
  }
  return true;
}
