import { bytesIn, type Span } from '../base/bytes';
import { keyIn, type Key, type KeyRange } from '../base/key';

export interface AppendFile {
  /** Resolves once the bytes are on stable storage. One call at a time. */
  appendDurably(chunks: readonly Uint8Array[]): Promise<void>;
  close(): Promise<void>;
}

export interface StoreEntry {
  readonly key: Span;
  readonly value: Span;
}

/** A value of `undefined` deletes the key. */
export type StoreWrite = readonly [key: Key, value: Uint8Array | undefined];

export const MAX_STORE_KEY_BYTES = 4026;

/** Returned bytes belong to the caller. */
export interface StoreReader {
  get(key: Key): Uint8Array | undefined;
  /** Lazy: begin, and finish or leave, the loop before the next `await`. */
  scan(range: KeyRange, reverse?: boolean): Iterable<StoreEntry>;
}

/** A scan's keys as text and its values as views, for all but the hottest loop. */
export function* entriesIn(store: StoreReader, range: KeyRange): Iterable<[Key, Uint8Array]> {
  for (const { key, value } of store.scan(range)) yield [keyIn(key), bytesIn(value)];
}

/** The store as it was at one moment. */
export interface StoreView extends StoreReader {
  close(): void;
}

/** An ordered key-value store: LMDB, or its stand-in under the simulator. */
export interface Store extends StoreReader {
  /** Atomic, in call order. May become visible earlier, but is visible and durable when it resolves. */
  write(batch: readonly StoreWrite[]): Promise<void>;
  openView(): StoreView;
  close(): Promise<void>;
}

/** One server's data directory. Every change, to the directory's listing too, is durable when its promise resolves. */
export interface Disk {
  /** For messages. */
  readonly path: string;
  list(): Promise<string[]>;
  read(name: string): Promise<Uint8Array | undefined>;
  /** Replaces the whole file atomically. */
  replace(name: string, content: Uint8Array): Promise<void>;
  /** Creates the file if it is missing. */
  openForAppend(name: string): Promise<AppendFile>;
  truncate(name: string, length: number): Promise<void>;
  remove(name: string): Promise<void>;
  openStore(): Promise<Store>;
}
