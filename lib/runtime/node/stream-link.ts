import { decode, encode } from '../../protobuf';
import { ExchangeRequest, type Frame } from '../../gen/tidemark/internal/v1/link';
import type { Link, LinkEvents } from '../network';

// Requests and responses have the same fields, so one codec serves both.
export const encodeBatch = (frames: Frame[]): Buffer => encode(ExchangeRequest, { frames });
export const decodeBatch = (bytes: Buffer): Frame[] => decode(ExchangeRequest, bytes).frames;

interface BatchStream {
  write(batch: Buffer, written: () => void): void;
  on(event: 'data', listener: (frames: Frame[]) => void): void;
  on(event: 'end' | 'error' | 'close', listener: () => void): void;
}

/** A link over a gRPC stream, which may be attached later. */
export class StreamLink implements Link {
  events: LinkEvents | undefined;
  closed = false;
  private stream: BatchStream | undefined;
  private waiting: Buffer[] = [];
  private unwrittenBytes = 0;

  /** `release` frees whatever the link rests on at the time that it closes. */
  constructor(public release: () => void) {}

  /** Ends the link when the stream ends, attached or not. */
  watch(stream: BatchStream): void {
    for (const event of ['end', 'error', 'close'] as const) stream.on(event, () => this.close());
  }

  attach(stream: BatchStream): void {
    this.stream = stream;
    stream.on('data', (frames) => {
      if (!this.closed) this.events?.received(frames);
    });
    for (const batch of this.waiting.splice(0)) this.write(batch);
  }

  send(frames: Frame[]): void {
    if (this.closed) return;
    const batch = encodeBatch(frames);
    this.unwrittenBytes += batch.length;
    this.write(batch);
  }

  backlogBytes(): number {
    return this.unwrittenBytes;
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.waiting = [];
    this.release();
    this.events?.closed(this.stream !== undefined);
  }

  private write(batch: Buffer): void {
    if (this.stream) this.stream.write(batch, () => (this.unwrittenBytes -= batch.length));
    else this.waiting.push(batch);
  }
}
