import { keyToBytes } from '../../../lib/base/key';
import type { Redo } from '../../../lib/gen/tidemark/internal/v1/stored';
import type { MemStore } from '../mvcc/mem-store';
import { sizeOf } from '../mvcc/transaction';
import type { TransactionContext } from './transaction-context';

/** Small enough that one entry neither delays a heartbeat nor takes a whole turn to replay. */
const ENTRY_BYTES = 256 * 1024;

/**
 * A transaction's writes, and if asked its other locks, in parts that each fit one log entry. The last part is
 * returned, not yielded: it goes with the commit or the prepare.
 */
export function* redoParts(context: TransactionContext, memStore: MemStore, withLocks: boolean): Generator<Redo, Redo> {
  const { transaction } = context;
  let part: Redo = { changes: [], locks: [] };
  let bytes = 0;
  function* cut(): Generator<Redo> {
    yield part;
    [part, bytes] = [{ changes: [], locks: [] }, 0];
  }

  for (const { key, value } of transaction.writes) {
    if (bytes >= ENTRY_BYTES) yield* cut();
    part.changes.push({ key: keyToBytes(key), value });
    bytes += sizeOf(key, value);
  }
  for (const { key, shared } of withLocks ? context.held : []) {
    if (bytes >= ENTRY_BYTES) yield* cut();
    // A skipped lock counts too, so that a million of them are not passed in one turn.
    bytes += sizeOf('', undefined);
    if (memStore.get(key)?.some((write) => write.transaction === transaction)) continue;
    const lock = { key: keyToBytes(key), shared };
    part.locks.push(lock);
    transaction.loggedLocks.push(lock);
    bytes += key.length;
  }
  return part;
}
