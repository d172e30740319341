import type { Frame } from '../gen/tidemark/internal/v1/link';
import type { Clock } from '../runtime/clock';
import type { Link } from '../runtime/network';
import { BATCH_BYTES } from './limits';

const FRAME_OVERHEAD_BYTES = 16;

/** Gathers the frames of one turn into one batch. */
export class Outbox {
  private frames: Frame[] = [];
  private bytes = 0;
  private scheduled = false;
  private closed = false;

  constructor(
    private readonly clock: Clock,
    private readonly link: Link,
  ) {}

  backlogBytes(): number {
    return this.bytes + this.link.backlogBytes();
  }

  add(frame: Frame): void {
    if (this.closed) return;
    this.frames.push(frame);
    this.bytes += frame.payload.length + FRAME_OVERHEAD_BYTES;
    if (this.bytes >= BATCH_BYTES) {
      this.flush();
    } else if (!this.scheduled) {
      this.scheduled = true;
      this.clock.atEndOfTurn(this.endOfTurn);
    }
  }

  flush(): void {
    const { frames } = this;
    if (frames.length === 0) return;
    this.frames = [];
    this.bytes = 0;
    this.link.send(frames);
  }

  /** Closes the link, and returns the frames that were never handed to it. */
  close(): Frame[] {
    const unsent = this.frames;
    this.frames = [];
    if (!this.closed) {
      this.closed = true;
      this.link.close();
    }
    return unsent;
  }

  private readonly endOfTurn = (): void => {
    this.scheduled = false;
    this.flush();
  };
}
