type Action = () => void;

/** Orders the last phase of an event-loop turn. With `setImmediate` alone, each step of a send would take a turn. */
export class Turns {
  private early: Action[] = [];
  private late: Action[] = [];
  private isScheduled = false;
  /** This turn's early actions have begun, and its late ones have yet to end. */
  private isEnding = false;

  soon(action: Action): void {
    this.early.push(action);
    this.schedule();
  }

  atEnd(action: Action): void {
    this.late.push(action);
    if (!this.isEnding) this.schedule();
  }

  /** Two immediates, so that the promises of the early actions settle before the late ones run. */
  private schedule(): void {
    if (this.isScheduled) return;
    this.isScheduled = true;
    setImmediate(this.runEarly);
    setImmediate(this.runLate);
  }

  private readonly runEarly = (): void => {
    const actions = this.early;
    this.isScheduled = false;
    this.isEnding = true;
    if (actions.length > 0) this.early = [];
    for (const action of actions) action();
  };

  /** Also runs those that are added meanwhile. */
  private readonly runLate = (): void => {
    for (const action of this.late) action();
    this.late = [];
    this.isEnding = false;
  };
}
