import type { Member } from '../directory/directory';
import { RpcError, type CallOptions } from '../rpc/rpc';
import type { Clock } from '../runtime/clock';
import type { Address } from '../runtime/network';

const ASK_OTHERS_AFTER_MS = 40;
const GIVE_UP_AFTER_MS = 2000;
const CALL: CallOptions = { timeoutMs: GIVE_UP_AFTER_MS };

type Send<T> = (address: Address, options: CallOptions) => Promise<T>;

/** Finds the one process of a group that serves, without ever waiting on a dead or frozen one. */
export class ActivePeer {
  private preferred: Address | undefined;
  private stopped = false;

  constructor(
    private readonly clock: Clock,
    private readonly candidates: () => readonly Member[],
  ) {}

  /**
   * Asks the last one that served, and if that refuses or is slow, all the others, again and again. So a request may
   * be served more than once. Undefined if nobody served it within two seconds.
   */
  ask<T extends { served: boolean }>(send: Send<T>): Promise<T | undefined> {
    return new Promise((resolve, reject) => {
      const giveUpAtMs = this.clock.monotonicMs() + GIVE_UP_AFTER_MS;
      const asking = new Set<Address>();
      let done = false;

      const finish = (response: T | undefined): void => {
        done = true;
        timer.cancel();
        resolve(response);
      };
      const askOne = (address: Address, declined?: () => void): void => {
        asking.add(address);
        const settle = (response: T | undefined): void => {
          asking.delete(address);
          if (done) return;
          if (!response?.served) return declined?.();
          this.preferred = address;
          finish(response);
        };
        send(address, CALL).then(settle, (error: Error) =>
          error instanceof RpcError ? settle(undefined) : reject(error),
        );
      };
      const askAll = (): void => {
        timer.cancel();
        if (this.stopped || this.clock.monotonicMs() >= giveUpAtMs) return finish(undefined);
        timer = this.clock.after(ASK_OTHERS_AFTER_MS, askAll);
        for (const { address } of this.candidates()) if (!asking.has(address)) askOne(address);
      };

      let timer = this.clock.after(ASK_OTHERS_AFTER_MS, askAll);
      if (this.stopped) return;
      if (this.preferred === undefined) askAll();
      else askOne(this.preferred, askAll);
    });
  }

  stop(): void {
    this.stopped = true;
  }
}
