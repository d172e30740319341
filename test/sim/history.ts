import type { Consistency, Isolation } from '../../services/proxy/ports/transaction';

/** A cell, which is one row holding a list of tags, or a bucket, which is a set of rows with one tag each. */
export type Item = number;
/** Names one write statement. No two have the same, in any tenant. */
export type Tag = number;

export interface Write {
  readonly kind: 'append' | 'insert' | 'delete';
  readonly item: Item;
  /** For a delete: that of the insert, which was acknowledged before, and which no other delete aims at. */
  readonly tag: Tag;
  /** Its statement failed, or was rolled back to a savepoint. */
  undone: boolean;
}

export interface Read {
  readonly sql: string;
  readonly transaction: Transaction;
  /** One life of one proxy. */
  readonly proxy: string;
  /** The snapshot was taken after this: the start of the statement, or above READ COMMITTED of the transaction. */
  readonly beganAtMs: number;
  readonly endedAtMs: number;
  readonly consistency: Consistency | 'AS OF';
  readonly role: string;
  readonly snapshot: number;
  readonly boundMs: number;
  readonly reportedStalenessMs: number;
  /** From a token or from `read_your_writes`. */
  readonly floor: number;
  readonly items: ReadonlyMap<Item, readonly Tag[]>;
  readonly ownWrites: readonly Write[];
}

export interface Transaction {
  readonly name: string;
  readonly isolation: Isolation;
  readonly beganAtMs: number;
  readonly writes: Write[];
  /** What the client was told. */
  outcome: 'committed' | 'rolled back' | 'unknown';
  endedAtMs: number;
  /** `@@last_commit_version`, if the client lived to ask. */
  version: number | undefined;
}

/** All that one tenant's clients did and saw. Times are true ones, which no service can read. */
export interface History {
  readonly monotonicity: 'cluster' | 'proxy' | 'none';
  readonly transactions: Transaction[];
  readonly reads: Read[];
}

export const effectsOf = ({ writes }: Transaction): Write[] => writes.filter((write) => !write.undone);

export const describeRead = ({ sql, proxy, snapshot, beganAtMs, endedAtMs }: Read): string =>
  `"${sql}" (${proxy}, snapshot ${snapshot}, ${beganAtMs.toFixed(1)} to ${endedAtMs.toFixed(1)} ms)`;

export const describeTransaction = ({ name, outcome, version, endedAtMs }: Transaction): string =>
  `${name} (${outcome} at ${endedAtMs.toFixed(1)} ms${version ? `, version ${version}` : ''})`;
