import type { Clock } from '../../../lib/runtime/clock';

/**
 * A read of a few rows costs a replica less than it costs the proxy. So one replica can take all of a proxy's, and does
 * so for less than two that take half each. After a batch of `reads`, a replica keeps its turn while reads are light.
 */
const CROWD = { reads: 4, keepsTurnMs: 100 };
/** Reads are light while about the last `overReads` of them average at most `rows`. */
const LIGHT = { rows: 64, overReads: 256 };

/** Whose turn it is among equal replicas. It lasts for at least one batch of reads. */
export class Rota {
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
