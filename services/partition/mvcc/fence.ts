import type { Awaitable } from '../../../lib/base/awaitable';
import type { Key } from '../../../lib/base/key';
import { Reason, Refused, tableChanged } from '../../../lib/cluster/refusal';
import type { TableVersion } from '../../../lib/gen/tidemark/internal/v1/data';
import { fenceKey } from '../../../lib/rows/reserved-keys';
import type { RowVersion } from '../storage/version-store';

/** Passes only if the rows are laid out as the statement's plan thinks. */
function checkFence(fence: RowVersion | undefined, { schemaVersion }: TableVersion): void {
  if (fence?.version === schemaVersion) return;
  if (fence && fence.version < schemaVersion) throw tableChanged();
  throw new Refused(Reason.STALE_SCHEMA, "the table's new definition");
}

export function checkFences(
  tables: readonly TableVersion[],
  read: (key: Key) => Awaitable<RowVersion | undefined>,
): Awaitable<void> {
  for (let at = 0; at < tables.length; at++) {
    const table = tables[at]!;
    const fence = read(fenceKey(table.id));
    if (fence instanceof Promise) {
      return fence.then((row) => checkFence(row, table)).then(() => checkFences(tables.slice(at + 1), read));
    }
    checkFence(fence, table);
  }
}
