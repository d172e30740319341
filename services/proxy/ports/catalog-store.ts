import type { SpaceId, StreamId, TableId, Version } from '../../../lib/base/ids';
import type { DataAccess, TableUse } from './data-access';

export interface CatalogEntry {
  readonly value: string;
  /** The commit version of the change that wrote it. */
  readonly version: Version;
}

/** A tenant's catalog at one version. Immutable; an entry that did not change keeps its identity in the next one. */
export interface CatalogSnapshot {
  readonly version: Version;
  readonly entries: ReadonlyMap<string, CatalogEntry>;
}

/** A table's storage once a change has committed. Any other space that it ever had is reclaimed. */
export interface TableStorage {
  readonly id: TableId;
  readonly streams: readonly StreamId[];
  /** Empty for a dropped table. */
  readonly spaces: readonly SpaceId[];
}

export interface CatalogEdit {
  /** A value of `undefined` deletes the entry. */
  readonly entries: ReadonlyMap<string, string | undefined>;
  /** Exactly the tables whose entries are written or deleted. All but the new ones must be locked. */
  readonly tables: readonly TableStorage[];
}

/**
 * A schema change is one transaction over the catalog and the streams of its tables: if it fails, or its proxy dies,
 * nothing has happened.
 */
export interface SchemaChange {
  /** Fetched when this attempt began. */
  readonly catalog: CatalogSnapshot;
  /** The tenant's log streams, for placing partitions. */
  readonly streams: readonly StreamId[];
  /** A table id or space id. Take a space id for an existing table only after locking it. */
  newId(): Promise<number>;
  /** Waits for the table's writers to end and holds new ones. Readers go on. */
  lockTable(table: TableUse, streams: readonly StreamId[]): Promise<void>;
  /**
   * Runs `body` as a transaction of its own that passes the table locks: to check rows, or to fill new spaces a few
   * megabytes at a time. Its calls name no tables.
   */
  step<T>(body: (data: DataAccess) => Promise<T>): Promise<T>;
  /** Commits. `edit` gets the newest catalog, which nobody else can change meanwhile, and may throw. */
  publish(edit: (catalog: CatalogSnapshot) => CatalogEdit): Promise<void>;
}
