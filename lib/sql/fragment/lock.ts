import type { Key } from '../../base/key';
import type { Fragment } from '../../rows/row-store';
import { decodeValues, encodeValues } from '../encoding';
import type { LockSpec } from './spec';

/** Takes keys, and returns those that it skipped. */
export function compileLock({ lock }: LockSpec): Fragment {
  return {
    async run(store, args) {
      const skipped: Key[] = [];
      for (const key of decodeValues(args) as Key[]) {
        if (lock.skipLocked && store.isLocked(key, lock.shared)) skipped.push(key);
        else await store.lock(key, lock);
      }
      return encodeValues(skipped);
    },
  };
}
