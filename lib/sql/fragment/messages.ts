import type { Key, KeyRange } from '../../base/key';
import { borrowWriter, release, ValueReader, type ValueWriter } from '../encoding';
import { packContext, unpackContext, type EvaluationContext, type Row, type Warnings } from '../values';

// The arguments and results of fragments. Each pair of functions is one message.

/** The range of exactly one key, which is fetched and not scanned. */
export const pointRange = (key: Key): KeyRange => ({ start: key, end: '' });
export const isPoint = (range: KeyRange): boolean => range.end === '';

export interface ScanRequest {
  readonly context: EvaluationContext;
  /** In the order in which to read them. */
  readonly ranges: readonly KeyRange[];
  /** Rows, or `Infinity`. */
  readonly limit: number;
}

/** How far a walk over ranges has come. */
export interface Progress {
  /** Ranges that are finished. */
  readonly finished: number;
  /** What is left of the next one, if it was begun. */
  readonly rest?: KeyRange;
}

export interface ScanPage extends Progress {
  readonly rows: readonly Row[];
}

export function remainingRanges(ranges: readonly KeyRange[], { finished, rest }: Progress): KeyRange[] {
  return rest ? [rest, ...ranges.slice(finished + 1)] : ranges.slice(finished);
}

export function encodeScanRequests(requests: readonly ScanRequest[]): Uint8Array {
  const writer = borrowWriter();
  for (const { context, ranges, limit } of requests) {
    writer.values(packContext(context));
    writer.value(limit === Infinity ? null : limit);
    writer.uint(ranges.length);
    for (const range of ranges) writeRange(writer, range);
  }
  return release(writer);
}

export function decodeScanRequests(bytes: Uint8Array): ScanRequest[] {
  const reader = new ValueReader(bytes);
  const requests: ScanRequest[] = [];
  while (!reader.done) {
    const context = unpackContext(reader.values());
    const limit = Number(reader.value() ?? Infinity);
    const ranges = new Array<KeyRange>(reader.uint());
    for (let at = 0; at < ranges.length; at++) ranges[at] = readRange(reader);
    requests.push({ context, ranges, limit });
  }
  return requests;
}

/** Follows a page's rows, which are written as `writer.rows` does. */
export function endScanPage(writer: ValueWriter, { finished, rest }: Progress, warnings: Warnings): void {
  writer.uint(finished);
  writer.uint(rest ? 1 : 0);
  if (rest) writeRange(writer, rest);
  writer.values(warnings.pack());
}

/** There may be fewer pages than requests: the others have to be sent again. */
export function decodeScanPages(bytes: Uint8Array, warnings: Warnings): ScanPage[] {
  const reader = new ValueReader(bytes);
  const pages: ScanPage[] = [];
  while (!reader.done) {
    pages.push({ rows: reader.rows(), finished: reader.uint(), rest: reader.uint() ? readRange(reader) : undefined });
    warnings.addPacked(reader.values());
  }
  return pages;
}

function writeRange(writer: ValueWriter, { start, end }: KeyRange): void {
  writer.value(start);
  writer.value(end);
}

const readRange = (reader: ValueReader): KeyRange => ({ start: reader.value() as Key, end: reader.value() as Key });

export interface ModifyCounts {
  matched: number;
  changed: number;
}

export function encodeModifyCounts({ matched, changed }: ModifyCounts, warnings: Warnings): Uint8Array {
  const writer = borrowWriter();
  writer.uint(matched);
  writer.uint(changed);
  writer.values(warnings.pack());
  return release(writer);
}

export function decodeModifyCounts(bytes: Uint8Array, warnings: Warnings): ModifyCounts {
  const reader = new ValueReader(bytes);
  const counts = { matched: reader.uint(), changed: reader.uint() };
  warnings.addPacked(reader.values());
  return counts;
}

const OPERATIONS = ['insert', 'update', 'delete', 'index'] as const;

/**
 * `row` is the new row of an insert, and the row as it was read for the others. An update with no `after` only locks
 * it; `index` writes its secondary entries and nothing else.
 */
export interface Operation {
  readonly kind: (typeof OPERATIONS)[number];
  readonly row: Row;
  readonly after?: Row;
}

export function encodeOperations(context: EvaluationContext, operations: readonly Operation[]): Uint8Array {
  const writer = borrowWriter();
  writer.values(packContext(context));
  for (const { kind, row, after } of operations) {
    writer.uint(OPERATIONS.indexOf(kind));
    writer.values(row);
    writeOptionalRow(writer, after);
  }
  return release(writer);
}

export function decodeOperations(bytes: Uint8Array): { context: EvaluationContext; operations: Operation[] } {
  const reader = new ValueReader(bytes);
  const context = unpackContext(reader.values());
  const operations: Operation[] = [];
  while (!reader.done) {
    operations.push({ kind: OPERATIONS[reader.uint()]!, row: reader.values(), after: readOptionalRow(reader) });
  }
  return { context, operations };
}

const EFFECTS = ['inserted', 'updated', 'unchanged', 'deleted', 'duplicate'] as const;

/** What an operation did. One that was skipped has no event, and a REPLACE may have several. */
export interface WriteEvent {
  /** Its place among the operations. */
  readonly operation: number;
  readonly effect: (typeof EFFECTS)[number];
  readonly before?: Row;
  readonly after?: Row;
}

export function encodeEvents(events: readonly WriteEvent[], withRows: boolean, warnings: Warnings): Uint8Array {
  const writer = borrowWriter();
  writer.values(warnings.pack());
  for (const { operation, effect, before, after } of events) {
    writer.uint(operation);
    writer.uint(EFFECTS.indexOf(effect));
    writeOptionalRow(writer, withRows ? before : undefined);
    writeOptionalRow(writer, withRows ? after : undefined);
  }
  return release(writer);
}

export function decodeEvents(bytes: Uint8Array, warnings: Warnings): WriteEvent[] {
  const reader = new ValueReader(bytes);
  warnings.addPacked(reader.values());
  const events: WriteEvent[] = [];
  while (!reader.done) {
    const [operation, effect] = [reader.uint(), EFFECTS[reader.uint()]!];
    events.push({ operation, effect, before: readOptionalRow(reader), after: readOptionalRow(reader) });
  }
  return events;
}

// A table has at least one column, so the empty row can stand for none.
function writeOptionalRow(writer: ValueWriter, row: Row | undefined): void {
  writer.values(row ?? []);
}

function readOptionalRow(reader: ValueReader): Row | undefined {
  const row = reader.values();
  return row.length > 0 ? row : undefined;
}
