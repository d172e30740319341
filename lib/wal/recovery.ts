import { defined } from '../base/assert';
import { asBuffer } from '../base/bytes';
import type { StreamId } from '../base/ids';
import type { LogEntry } from '../gen/tidemark/internal/v1/log';
import type { HardState, StreamWrite } from '../gen/tidemark/internal/v1/wal';
import type { Disk } from '../runtime/disk';
import { StartupError } from '../service/service';
import {
  batchEnd,
  decodeBatch,
  decodeSegmentHeader,
  FORMAT_VERSION,
  formatVersionOf,
  hasBatchHeaderAfter,
  SEGMENT_HEADER_BYTES,
  segmentName,
  sequenceOf,
  type SegmentHeader,
} from './format';
import { Segments } from './segments';

export interface StoredStream {
  hardState: HardState | undefined;
  /** Consecutive. The first ones may be in the checkpoint already. */
  entries: LogEntry[];
}

export interface Recovery {
  readonly segments: Segments;
  readonly streams: Map<StreamId, StoredStream>;
  /** What an interrupted write left after the newest segment's last whole batch. */
  readonly tornBytes: number;
}

export function damagedLog(problem: string): StartupError {
  return new StartupError(
    `The write-ahead log is damaged: ${problem}. Nothing is served from it. ` +
      "If the other replicas are healthy, move this server's data directory away and start it again: " +
      'it rejoins from its peers.',
  );
}

/** Reads every segment, and changes nothing. */
export async function recover(disk: Disk): Promise<Recovery> {
  const sequences = (await disk.list()).flatMap((name) => sequenceOf(name) ?? []).sort((a, b) => a - b);
  const segments = new Segments();
  const streams = new Map<StreamId, StoredStream>();
  let tornBytes = 0;
  for (const sequence of sequences) {
    const content = asBuffer(defined(await disk.read(segmentName(sequence)), 'a listed segment'));
    const header = readHeader(content, sequence, disk);
    checkFollows(segments, header, disk);
    segments.add(header, SEGMENT_HEADER_BYTES);
    for (const { writes, bytes } of readBatches(content, header, sequence === sequences.at(-1), disk)) {
      segments.record(writes, bytes);
      for (const write of writes) replay(streams, write, pathOf(disk, sequence));
    }
    tornBytes = content.length - segments.active.bytes;
  }
  return { segments, streams, tornBytes };
}

const pathOf = (disk: Disk, sequence: number): string => `${disk.path}/${segmentName(sequence)}`;

function readHeader(content: Buffer, sequence: number, disk: Disk): SegmentHeader {
  const version = formatVersionOf(content) ?? 0;
  if (version > FORMAT_VERSION) {
    throw new StartupError(
      `${pathOf(disk, sequence)} has log format ${version}, and this release of Tidemark reads formats up to ` +
        `${FORMAT_VERSION}. Run the release that wrote it, or a newer one.`,
    );
  }
  const header = decodeSegmentHeader(content);
  if (header?.sequence !== sequence) throw damagedLog(`${pathOf(disk, sequence)} has a bad header at offset 0`);
  return header;
}

function checkFollows(segments: Segments, header: SegmentHeader, disk: Disk): void {
  if (segments.isEmpty) return;
  const { sequence, bytes } = segments.active;
  if (header.sequence !== sequence + 1) throw damagedLog(`${pathOf(disk, sequence + 1)} is missing`);
  if (header.previousBytes !== bytes) {
    throw damagedLog(`${pathOf(disk, sequence)} ends at offset ${bytes}, but had ${header.previousBytes} bytes`);
  }
}

/**
 * A batch is written only after the one before is durable. So a crash can spoil the last batch alone, though in any
 * of its sectors, and a bad batch is damage exactly when something shows that a later write began.
 */
function* readBatches(
  content: Buffer,
  { sequence, salt }: SegmentHeader,
  isNewest: boolean,
  disk: Disk,
): Iterable<{ writes: StreamWrite[]; bytes: number }> {
  let offset = SEGMENT_HEADER_BYTES;
  while (offset < content.length) {
    const end = batchEnd(content, salt, offset);
    const writes = end === undefined ? undefined : decodeBatch(content, offset, end);
    if (end === undefined || writes === undefined) {
      const laterWriteBegan = end === undefined ? hasBatchHeaderAfter(content, salt, offset) : end < content.length;
      // A segment is created atomically together with its first batch.
      if (isNewest && !laterWriteBegan && offset > SEGMENT_HEADER_BYTES) return;
      throw damagedLog(`${pathOf(disk, sequence)} fails its checksum at offset ${offset}`);
    }
    yield { writes, bytes: end - offset };
    offset = end;
  }
  if (offset === SEGMENT_HEADER_BYTES) throw damagedLog(`${pathOf(disk, sequence)} is cut off at offset ${offset}`);
}

function replay(streams: Map<StreamId, StoredStream>, write: StreamWrite, path: string): void {
  const stored = streams.get(write.stream) ?? { hardState: undefined, entries: [] };
  streams.set(write.stream, stored);
  stored.hardState = write.hardState ?? stored.hardState;
  if (write.discardEarlier) stored.entries = [];
  const from = write.entries[0]?.index;
  if (from === undefined) return;
  const kept = Math.max(0, from - (stored.entries[0]?.index ?? from));
  if (kept > stored.entries.length) throw damagedLog(`${path} skips to entry ${from} of log stream ${write.stream}`);
  stored.entries.length = kept;
  for (const entry of write.entries) stored.entries.push(entry);
}
