/**
 * What clients saw. Each counter has one writer, which adds 1 to all of the counter's rows in each transaction, and
 * takes a new counter after an unknown outcome. So a counter's value says exactly which of its commits a read holds.
 * Times are milliseconds on the clients' one monotonic clock.
 */
export interface History {
  readonly writes: Write[];
  readonly reads: Read[];
}

interface Operation {
  readonly beganMs: number;
  readonly endedMs: number;
}

export interface Write extends Operation {
  readonly counter: number;
  readonly rows: number;
  readonly outcome: 'committed' | 'rolled-back' | 'unknown';
  /** Missing if the connection was lost before the client could ask. */
  readonly version?: number;
}

export interface Read extends Operation {
  readonly level: 'STRONG' | 'WEAK';
  /** For each counter that it saw, the values of its rows. */
  readonly counters: ReadonlyMap<number, readonly number[]>;
  readonly snapshot?: number;
}

export interface Promises {
  readonly boundMs: number;
  readonly monotonic: boolean;
}
