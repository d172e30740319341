import { Counter, Gauge, Histogram, type Registry } from 'prom-client';
import { defined, invariant, messageOf } from '../base/assert';
import type { StreamId } from '../base/ids';
import type { StreamWrite } from '../gen/tidemark/internal/v1/wal';
import type { AppendFile, Disk } from '../runtime/disk';
import type { Runtime } from '../runtime/runtime';
import { StartupError } from '../service/service';
import { encodeBatch, encodeSegmentHeader, SEGMENT_HEADER_BYTES, segmentName } from './format';
import { recover, type StoredStream } from './recovery';
import type { Segments } from './segments';

const SEGMENT_BYTES = 8 * 2 ** 20;

export interface WalOptions {
  readonly runtime: Pick<Runtime, 'clock' | 'log' | 'random' | 'crash'>;
  readonly disk: Disk;
  readonly metrics: Registry;
  /** A segment that has reached this size takes no further batch. */
  readonly segmentBytes?: number;
}

/** One server's write-ahead log, shared by all its log streams. */
export class Wal {
  private file: AppendFile | undefined;
  private writing: Promise<void> | undefined;
  private deleting: Promise<void> | undefined;
  private state: 'open' | 'failed' | 'closed' = 'open';
  private readonly fsyncSeconds: Histogram;
  private readonly writtenBytes: Counter;

  private constructor(
    private readonly options: WalOptions,
    private readonly segments: Segments,
  ) {
    const registers = [options.metrics];
    this.fsyncSeconds = new Histogram({
      name: 'tidemark_wal_fsync_duration_seconds',
      help: 'Time to write and fsync one batch of the write-ahead log.',
      buckets: [0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5],
      registers,
    });
    this.writtenBytes = new Counter({
      name: 'tidemark_wal_written_bytes_total',
      help: 'Bytes appended to the write-ahead log.',
      registers,
    });
    new Gauge({
      name: 'tidemark_wal_size_bytes',
      help: 'Bytes that the segments of the write-ahead log take on disk.',
      registers,
      collect() {
        this.set(segments.totalBytes);
      },
    });
  }

  static async open(options: WalOptions): Promise<{ wal: Wal; streams: Map<StreamId, StoredStream> }> {
    const { segments, streams, tornBytes } = await recover(options.disk);
    const wal = new Wal(options, segments);
    try {
      await (segments.isEmpty ? wal.startSegment(1, 0) : wal.resumeSegment(tornBytes));
    } catch (error) {
      throw new StartupError(wal.describeFailure(error));
    }
    return { wal, streams };
  }

  get isIdle(): boolean {
    return this.state === 'open' && !this.writing;
  }

  /** Writes one batch with one fsync, and only while idle. If that fails, the process ends and `done` is not called. */
  write(writes: StreamWrite[], done: () => void): void {
    invariant(this.isIdle, 'the write-ahead log takes one batch at a time');
    this.writing = this.append(writes).then(
      () => {
        this.writing = undefined;
        if (this.state !== 'open') return;
        done();
        this.deleteObsolete();
      },
      (error) => this.fail(error),
    );
  }

  /** The stream's entries up to `index`, as they are in this log, are no longer needed. */
  checkpointed(stream: StreamId, index: number): void {
    this.segments.checkpointed(stream, index);
    this.deleteObsolete();
  }

  /** Ends with an empty batch, after which damage to the last real one cannot be taken for a torn write. */
  async close(lastWrites: StreamWrite[] = []): Promise<void> {
    if (this.state === 'closed') return;
    if (this.state === 'open') this.state = 'closed';
    await this.writing;
    await this.deleting;
    try {
      if (this.state === 'closed' && lastWrites.length > 0) await this.append(lastWrites);
      if (this.state === 'closed') await this.append([]);
    } catch (error) {
      this.fail(error);
    }
    await this.file?.close();
    this.file = undefined;
  }

  private async append(writes: StreamWrite[]): Promise<void> {
    const { runtime, segmentBytes = SEGMENT_BYTES } = this.options;
    const { sequence, bytes } = this.segments.active;
    if (bytes >= segmentBytes && writes.length > 0) await this.startSegment(sequence + 1, bytes);
    const [header, payload] = encodeBatch(writes, this.segments.active.salt, this.segments.active.bytes);
    const startMs = runtime.clock.monotonicMs();
    await defined(this.file, 'the open segment').appendDurably([header, payload]);
    this.fsyncSeconds.observe((runtime.clock.monotonicMs() - startMs) / 1000);
    this.writtenBytes.inc(header.length + payload.length);
    this.segments.record(writes, header.length + payload.length);
  }

  private async startSegment(sequence: number, previousBytes: number): Promise<void> {
    const { disk, runtime } = this.options;
    const header = { sequence, previousBytes, salt: Math.floor(runtime.random() * 2 ** 32) };
    const firstBatch = encodeBatch(this.segments.carriedOver(), header.salt, SEGMENT_HEADER_BYTES);
    const content = Buffer.concat([encodeSegmentHeader(header), ...firstBatch]);
    await disk.replace(segmentName(sequence), content);
    const previous = this.file;
    this.file = await disk.openForAppend(segmentName(sequence));
    this.segments.add(header, content.length);
    await previous?.close();
  }

  private async resumeSegment(tornBytes: number): Promise<void> {
    const { disk, runtime } = this.options;
    const { sequence, bytes } = this.segments.active;
    const file = segmentName(sequence);
    if (tornBytes > 0) runtime.log.warn({ file, offset: bytes, tornBytes }, 'cut a torn write off the log');
    // Also with nothing to cut: a killed process may have left its last batch readable but not yet durable.
    await disk.truncate(file, bytes);
    this.file = await disk.openForAppend(file);
  }

  private deleteObsolete(): void {
    if (this.deleting || this.state !== 'open') return;
    const obsolete = this.segments.takeObsolete();
    if (!obsolete) return;
    this.deleting = this.options.disk.remove(segmentName(obsolete.sequence)).then(
      () => {
        this.deleting = undefined;
        this.deleteObsolete();
      },
      (error) => this.fail(error),
    );
  }

  /** After a failed fsync the kernel may have dropped the pages and report the next one as good, so none is retried. */
  private fail(cause: unknown): void {
    if (this.state === 'failed') return;
    this.state = 'failed';
    this.options.runtime.crash(new Error(this.describeFailure(cause), { cause }));
  }

  private describeFailure(cause: unknown): string {
    return (
      `Cannot write the log in ${this.options.disk.path}: ${messageOf(cause)}. Nothing in the failed write was ` +
      'acknowledged. Free some space or repair the disk, then start this server again.'
    );
  }
}
