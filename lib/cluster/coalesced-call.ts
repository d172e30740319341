import type { Clock } from '../runtime/clock';

/**
 * Lets many callers share one call. A caller never joins a call that is already on its way, since that one's answer
 * may be older than something the caller has seen.
 */
export class CoalescedCall<T> {
  private next: Promise<T> | undefined;
  private current: Promise<unknown> | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly call: () => Promise<T>,
  ) {}

  join(): Promise<T> {
    return (this.next ??= new Promise((resolve) => {
      const start = (): void => {
        this.next = undefined;
        const running = (this.current = this.call());
        const ended = (): void => void (this.current = undefined);
        running.then(ended, ended);
        resolve(running);
      };
      if (this.current) this.current.then(start, start);
      else this.clock.soon(start);
    }));
  }
}
