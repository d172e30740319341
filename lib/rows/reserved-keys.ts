import type { TableId, TenantId } from '../base/ids';
import { uint32Key, type Key, type KeyRange, keyFromBytes, keyToBytes } from '../base/key';
import type { KeySpan } from '../gen/tidemark/internal/v1/stored';
import { spacePrefix } from './row-store';

/** No table has id 0, so its keys hold Tidemark's own rows. */
const reserved = (space: number): Key => spacePrefix(0, space);
const utf8Key = (text: string): Key => keyFromBytes(Buffer.from(text));

/** In every stream: one row per table. Its version is the schema version, and its lock is the table's lock. */
export const FENCES = reserved(0);

let lastFence = { table: 0, key: FENCES + uint32Key(0) };

/** Every call looks one up, and a key that is used again need not be flattened and hashed again. */
export function fenceKey(table: TableId): Key {
  if (lastFence.table !== table) lastFence = { table, key: FENCES + uint32Key(table) };
  return lastFence.key;
}

/** In every stream: a row here names a key prefix that a failed schema change left behind. */
export const DISCARDS = reserved(1);

/** In the system stream: every change of a tenant's catalog writes this row, so its version is the catalog's. */
export const catalogHeadKey = (tenant: TenantId): Key => reserved(2) + uint32Key(tenant);
export const catalogKey = (tenant: TenantId, name: string): Key => reserved(3) + uint32Key(tenant) + utf8Key(name);
export const namedLockKey = (tenant: TenantId, name: string): Key => reserved(4) + uint32Key(tenant) + utf8Key(name);

export const toSpan = ({ start, end }: KeyRange): KeySpan => ({ start: keyToBytes(start), end: keyToBytes(end) });
export const fromSpan = ({ start, end }: KeySpan): KeyRange => ({ start: keyFromBytes(start), end: keyFromBytes(end) });
