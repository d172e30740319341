import { Reason, Refused, tableChanged } from '../../../lib/cluster/refusal';
import type { TableVersion } from '../../../lib/gen/tidemark/internal/v1/data';
import type { RowVersion } from '../storage/version-store';

/** Passes only if the rows are laid out as the statement's plan thinks. */
export function checkFence(fence: RowVersion | undefined, { schemaVersion }: TableVersion): void {
  if (fence?.version === schemaVersion) return;
  if (fence && fence.version < schemaVersion) throw tableChanged();
  throw new Refused(Reason.STALE_SCHEMA, "the table's new definition");
}
