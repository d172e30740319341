import { nextTurn, type Clock } from './clock';

/** Rows that one piece of work may handle before it lets heartbeats through: a few milliseconds' worth. */
export const ROWS_PER_TURN = 2048;
/** As many as can be sorted in one turn. */
export const ROWS_PER_SORT = 32_768;

/** Calls `step` until it returns false, yielding now and then. Short work is done before this returns. */
export async function inSlices(clock: Clock, step: () => boolean): Promise<void> {
  for (let steps = 1; step(); steps++) {
    if (steps % ROWS_PER_TURN === 0) await nextTurn(clock);
  }
}
