import { keyIn, type KeyRange } from '../../../lib/base/key';
import type { Store, StoreWrite } from '../../../lib/runtime/disk';
import { ROWS_PER_TURN } from '../../../lib/runtime/slices';

/** Deletes the first few thousand keys of the range. False if it was empty already. */
export async function deleteSome(store: Store, range: KeyRange): Promise<boolean> {
  const batch: StoreWrite[] = [];
  for (const { key } of store.scan(range)) {
    if (batch.push([keyIn(key), undefined]) === ROWS_PER_TURN) break;
  }
  if (batch.length > 0) await store.write(batch);
  return batch.length > 0;
}
