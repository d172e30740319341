import { NO_VERSION, type StreamId, type TransactionId } from '../../../lib/base/ids';
import { Holding, type ContextRef } from '../../../lib/gen/tidemark/internal/v1/data';

/** What a proxy knows of one transaction's context on one log stream. */
export class Participant {
  /** 0 until a leader has opened the context. */
  term = 0;
  calls = 0;
  /** The floor that the context was opened with. */
  floor = NO_VERSION;
  holding = Holding.UNSPECIFIED;
  heldBytes = 0;
  lastStatement = 0;
  /** The last call, for as long as it runs. */
  running: Promise<unknown> | undefined;

  constructor(
    private readonly transaction: TransactionId,
    readonly stream: StreamId,
  ) {}

  get ref(): ContextRef {
    return { transaction: this.transaction, term: this.term, calls: this.calls };
  }

  took(term: number): void {
    this.term = term;
    this.calls++;
  }

  /** A context takes one call at a time. */
  inTurn<T>(call: () => Promise<T>): Promise<T> {
    const running = this.running ? this.running.then(call, call) : call();
    const ended = (): void => {
      if (this.running === running) this.running = undefined;
    };
    this.running = running;
    running.then(ended, ended);
    return running;
  }
}
