import type { Cancellation } from '../base/cancellation';
import { ER, SqlError } from '../base/sql-error';
import { sleep, type Clock } from '../runtime/clock';

/** Timers and the wire both count milliseconds in 31 bits. This is 23 days. */
const LONGEST_MS = 2_000_000_000;

/** When a statement must end, by timeout or by cancellation. */
export class Deadline {
  private readonly endsAtMs: number;

  constructor(
    private readonly clock: Clock,
    timeoutMs: number,
    readonly cancellation?: Cancellation,
  ) {
    this.endsAtMs = clock.monotonicMs() + Math.min(timeoutMs, LONGEST_MS);
  }

  remainingMs(): number {
    return Math.max(0, Math.ceil(this.endsAtMs - this.clock.monotonicMs()));
  }

  /** For a commit, whose outcome the client must be told even if it has stopped caring. */
  uncancellable(): Deadline {
    return new Deadline(this.clock, this.remainingMs());
  }

  /** `awaited` completes the sentence "timed out waiting for". */
  check(awaited?: string): void {
    this.cancellation?.throwIfCancelled();
    if (this.clock.monotonicMs() >= this.endsAtMs) throw timedOut(awaited);
  }

  race<T>(work: Promise<T>, awaited?: string): Promise<T> {
    return new Promise((resolve, reject) => {
      const timer = this.clock.after(this.remainingMs(), () => fail(timedOut(awaited)));
      const unsubscribe = this.cancellation?.onCancel((reason) => fail(reason));
      const release = (): void => {
        timer.cancel();
        unsubscribe?.();
      };
      const fail = (error: Error): void => {
        release();
        reject(error);
      };
      work.then((value) => {
        release();
        resolve(value);
      }, fail);
      if (this.cancellation?.reason) fail(this.cancellation.reason);
    });
  }

  /** Repeats `attempt`, which must pace itself, until it brings something. */
  async insist<T>(attempt: () => Promise<T | undefined>, awaited: string): Promise<T> {
    for (;;) {
      const result = await this.race(attempt(), awaited);
      if (result !== undefined) return result;
      await this.backOff(1, awaited);
    }
  }

  /** The pause before a retry. */
  async backOff(pauseMs: number, awaited: string): Promise<void> {
    await sleep(this.clock, Math.min(pauseMs, this.remainingMs()));
    this.check(awaited);
  }
}

function timedOut(awaited: string | undefined): SqlError {
  const cause = awaited ? ` waiting for ${awaited}` : '';
  return new SqlError(ER.STATEMENT_TIMEOUT, `Statement timed out${cause}. Try again, or raise ob_query_timeout`);
}
