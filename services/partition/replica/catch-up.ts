import type { Version } from '../../../lib/base/ids';
import type { Clock } from '../../../lib/runtime/clock';
import type { Replica } from './replica';

/** A follower that has had no promise for this long is cut off, and waiting would not help. */
const IN_TOUCH_WITHIN_MS = 400;

export function mayCatchUp(clock: Clock, { isDelayed, lastPromise }: Replica): boolean {
  return !isDelayed && lastPromise !== undefined && clock.monotonicMs() - lastPromise.heardAtMs <= IN_TOUCH_WITHIN_MS;
}

/** Waits up to `waitMs` for the safe version of every replica to reach `version`. */
export function catchUp(clock: Clock, replicas: readonly Replica[], version: Version, waitMs: number): Promise<void> {
  return new Promise((resolve) => {
    let patient = true;
    const finish = (): void => {
      patient = false;
      timer.cancel();
      resolve();
    };
    const look = (): void => {
      const behind = patient && replicas.find(({ state }) => state.safeVersion < version);
      if (behind) void behind.progress().then(look);
      else finish();
    };
    const timer = clock.after(waitMs, finish);
    look();
  });
}
