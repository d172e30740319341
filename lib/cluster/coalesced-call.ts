import type { Clock } from '../runtime/clock';
import type { Deadline } from './deadline';

/** Most calls are answered sooner, and their callers then need no timers of their own. */
const BRIEF_MS = 20;

interface Round<T> {
  readonly result: Promise<T | undefined>;
  /** The result, or undefined once it is slow in coming. */
  brief?: Promise<T | undefined>;
}

/**
 * Lets many callers share one call, which brings undefined if nobody served it. A caller never joins a call that is
 * already on its way, since that one's answer may be older than something the caller has seen.
 */
export class CoalescedCall<T> {
  private next: Round<T> | undefined;
  private current: Promise<unknown> | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly call: () => Promise<T | undefined>,
  ) {}

  join(): Promise<T | undefined> {
    return this.nextRound().result;
  }

  /** Like `join`, but gives up on a call that is slow. */
  joinBriefly(): Promise<T | undefined> {
    const round = this.nextRound();
    return (round.brief ??= this.briefly(round.result));
  }

  /** Joins calls until one is served. `awaited` completes the sentence "timed out waiting for". */
  insist(deadline: Deadline, awaited: string): Promise<T> {
    const round = this.nextRound();
    return this.joinBriefly().then((value) => value ?? this.persist(round, deadline, awaited));
  }

  private async persist(round: Round<T>, deadline: Deadline, awaited: string): Promise<T> {
    return (await deadline.race(round.result, awaited)) ?? deadline.insist(() => this.join(), awaited);
  }

  private briefly(result: Promise<T | undefined>): Promise<T | undefined> {
    return new Promise((resolve, reject) => {
      const timer = this.clock.after(BRIEF_MS, () => resolve(undefined));
      result.then((value) => {
        timer.cancel();
        resolve(value);
      }, reject);
    });
  }

  private nextRound(): Round<T> {
    return (this.next ??= {
      result: new Promise((resolve) => {
        const start = (): void => {
          this.next = undefined;
          const running = (this.current = this.call());
          const ended = (): void => void (this.current = undefined);
          running.then(ended, ended);
          resolve(running);
        };
        if (this.current) this.current.then(start, start);
        else this.clock.atEndOfTurn(start);
      }),
    });
  }
}
