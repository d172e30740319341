import type { Frame } from '../gen/tidemark/internal/v1/link';
import type { Clock } from '../runtime/clock';

/** A batch this small is handled as it arrives. */
const FEW_FRAMES = 3;
/** Fewer would cost more in messages than the two sides gain by working at once. */
const QUICK_CALLS_PER_TURN = 16;
const MAX_TURNS = 4;

/**
 * Handles the frames that arrive on a link. Node sends what the last turn wrote only after this turn's input is read,
 * so long work waits until then. The caller can start on the first replies while the rest are being made.
 */
export class Inbox {
  private frames: Frame[] = [];
  private framesPerTurn = 0;
  private scheduled = false;

  /** A batch is spread over turns if it has many quick calls. Others, such as commits, gain by staying together. */
  constructor(
    private readonly clock: Clock,
    private readonly handle: (frames: readonly Frame[]) => void,
    private readonly isQuickCall: (frame: Frame) => boolean = () => false,
  ) {}

  add(frames: Frame[]): void {
    if (this.frames.length === 0 && frames.length <= FEW_FRAMES) return this.handle(frames);
    this.frames = this.frames.concat(frames);
    const quickCalls = this.frames.reduce((count, frame) => count + Number(this.isQuickCall(frame)), 0);
    const turns = Math.min(MAX_TURNS, Math.ceil(quickCalls / QUICK_CALLS_PER_TURN) || 1);
    this.framesPerTurn = Math.ceil(this.frames.length / turns);
    this.schedule();
  }

  flush(): void {
    this.handle(this.frames.splice(0));
  }

  private schedule(): void {
    if (this.scheduled) return;
    this.scheduled = true;
    this.clock.soon(this.handleSome);
  }

  private readonly handleSome = (): void => {
    const frames = this.frames.splice(0, this.framesPerTurn);
    this.scheduled = false;
    if (this.frames.length > 0) this.schedule();
    this.handle(frames);
  };
}
