import type { StreamId, TableId, Version } from '../../../lib/base/ids';

/** A table as a plan knew it. If the definition has changed since, the statement is planned and run again. */
export interface TableUse {
  readonly id: TableId;
  /** The `version` of the table's catalog entry. */
  readonly schemaVersion: Version;
}

/** A fragment's text. Keep the object with the plan: a server is sent the text once, and compiles it once. */
export interface Program {
  readonly text: string;
}

export interface FragmentCall {
  readonly stream: StreamId;
  readonly program: Program;
  readonly args: Uint8Array;
  /** The tables whose keys the fragment touches. */
  readonly tables: readonly TableUse[];
  /** Reads at a snapshot taken now, and sees this statement's writes too: for foreign keys, after locking. */
  readonly newest?: boolean;
}

export interface ReadCall extends FragmentCall {
  /** `AS OF SNAPSHOT`, in microseconds. */
  readonly asOf?: Version;
}

export interface WriteCall extends FragmentCall {
  /**
   * This is the statement's only call, and the statement cannot fail after it. It then needs no snapshot from the
   * proxy, and in autocommit mode it commits in the same round trip.
   */
  readonly sole?: boolean;
}

/** What a statement will touch. It decides which snapshots a weak read may use. */
export interface Footprint {
  /** Writes or locks rows, which makes the statement STRONG. */
  readonly writes: boolean;
  readonly tables: readonly TableUse[];
  /** Every stream that it may call, after pruning. Few statements need to know. */
  readonly streams: () => readonly StreamId[];
}

/**
 * One attempt at one statement. Routing, snapshots and retries happen behind it. Its errors must be let through,
 * since some of them ask for another attempt. Calls may run in parallel.
 */
export interface DataAccess {
  /** Once, before the first call. A statement that touches no user table skips it. */
  declare(footprint: Footprint): void;
  /** A pure function of the snapshot, so any replica may run it, more than once. A long scan is a series of calls. */
  read(call: ReadCall): Promise<Uint8Array>;
  /** For a fragment that locks or writes. Runs exactly once, on the leader. */
  write(call: WriteCall): Promise<Uint8Array>;
  /** Rows are about to leave for the client, so the statement can no longer be run again. */
  outputStarted(): void;
  /** Yields to other work now and then, and throws once the statement has timed out or was cancelled. */
  pause(): Promise<void>;
  /** `current_scn()`. */
  currentVersion(): Promise<Version>;
  /**
   * Takes `count` consecutive numbers, all above `above`, from a cluster-wide counter that starts at 1, and returns
   * the first. Not undone by a rollback. A count of 0 only raises the counter, and tells the next number.
   */
  takeFromCounter(name: string, count: number, above?: bigint): Promise<bigint>;
}
