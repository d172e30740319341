import type { Deadline } from '../../../lib/cluster/deadline';
import { nextTurn, type Clock } from '../../../lib/runtime/clock';
import { ROWS_PER_TURN } from '../../../lib/runtime/slices';

const SHARED_ROWS_PER_TURN = 4 * ROWS_PER_TURN;
/** What each call may still do in a turn that is full, so that long calls starve neither short ones nor each other. */
const ROWS_IN_FULL_TURN = 32;

/** Counts the rows of all calls on one server. Many calls in one turn could cost a lease as well as one long call. */
export class Workload {
  private rows = 0;
  private isFull = false;

  constructor(readonly clock: Clock) {}

  /** Returns how many rows a call may handle between two rests. */
  add(rows: number): number {
    this.rows += rows;
    // The count runs on across turns, so that a quiet server needs no callback in each.
    if (!this.isFull && this.rows >= SHARED_ROWS_PER_TURN) {
      this.isFull = true;
      this.clock.soon(this.startOver);
    }
    return this.isFull ? ROWS_IN_FULL_TURN : ROWS_PER_TURN;
  }

  private readonly startOver = (): void => {
    this.rows = 0;
    this.isFull = false;
  };
}

/** What one call may spend, shared by everything that it reads and writes. */
export class Pace {
  rows = 0;
  private restedAtRows = 0;

  constructor(
    private readonly workload: Workload,
    readonly deadline: Deadline,
  ) {}

  /** True when it is time to `rest`. */
  spend(rows: number): boolean {
    return (this.rows += rows) - this.restedAtRows >= this.workload.add(rows);
  }

  async rest(): Promise<void> {
    this.restedAtRows = this.rows;
    await nextTurn(this.workload.clock);
    this.deadline.check();
  }
}
