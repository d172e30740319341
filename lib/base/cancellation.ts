import { Roster } from './roster';

/** Tells running work to stop. Far cheaper to create than an `AbortController`, and every statement has one. */
export class Cancellation {
  reason: Error | undefined;
  private listeners: Roster<(reason: Error) => void> | undefined;

  cancel(reason: Error): void {
    if (this.reason) return;
    this.reason = reason;
    for (const listener of this.listeners ?? []) listener(reason);
    this.listeners = undefined;
  }

  throwIfCancelled(): void {
    if (this.reason) throw this.reason;
  }

  /** Calls `listener` on a later cancellation. Returns the function that unsubscribes it. */
  onCancel(listener: (reason: Error) => void): () => void {
    const place = (this.listeners ??= new Roster()).add(listener);
    return () => this.listeners?.remove(listener, place);
  }
}
