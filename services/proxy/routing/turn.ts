import type { Clock } from '../../../lib/runtime/clock';

/**
 * A read of a few rows costs a replica less than it costs the proxy. So one replica can take all of a proxy's, and does
 * so for less than two that take half each. A batch of this many reads keeps its turn for this long, while they are light.
 */
const CROWD = { reads: 4, keepsTurnMs: 100 };
/** Reads are light up to this many rows each, on average over about this many. */
const LIGHT = { rows: 64, overReads: 256 };

/** Whose turn it is among equal replicas. It lasts for at least one batch of reads. */
export class Turn {
  private number = 0;
  private readsInBatch = 0;
  private averageRows = 0;
  private keptUntilMs: number | undefined;

  constructor(private readonly clock: Clock) {}

  take(): number {
    if (this.readsInBatch++ === 0) this.beginBatch();
    return this.number;
  }

  /** A replica looked at this many rows for one read. */
  served(rows: number): void {
    this.averageRows += (rows - this.averageRows) / LIGHT.overReads;
  }

  private beginBatch(): void {
    this.clock.atEndOfTurn(this.endBatch);
    if (this.averageRows <= LIGHT.rows && this.clock.monotonicMs() < (this.keptUntilMs ?? -Infinity)) return;
    this.keptUntilMs = undefined;
    this.number++;
  }

  private readonly endBatch = (): void => {
    if (this.readsInBatch >= CROWD.reads) this.keptUntilMs ??= this.clock.monotonicMs() + CROWD.keepsTurnMs;
    this.readsInBatch = 0;
  };
}
