import type { Span } from '../../base/bytes';
import type { Fragment } from '../../rows/row-store';
import { borrowWriter, release, type ValueWriter } from '../encoding';
import type { EvaluationContext, Row, Value } from '../values';
import { compileGrouping, Groups } from './grouping';
import { decodeScanRequests, endScanPage, type ScanRequest } from './messages';
import { compileOrdering, Sorter } from './ordering';
import { RowWalker, type Visitor } from './row-walker';
import type { ScanSpec } from './spec';
import { copierFor } from './table-codec';

// What one call may look at and return, over all of its requests.
const CALL_BUDGET_ROWS = 20_000;
const CALL_BYTES = 1 << 20;
const PAGE_ROWS = 2048;
/** The proxy removes duplicates anyway, and sending this many rows costs less than hashing them twice. */
const UNGROUPED_ROWS = 128;

/** Writes the rows of one page. */
interface Collector extends Visitor {
  finish(): void;
}

type CollectorFactory = (request: ScanRequest, budget: number, writer: ValueWriter) => Collector;

/** Makes a row of the output from a decoded row, or from a stored one. */
interface Projection {
  readonly project: (row: Row) => Row;
  readonly copy: (stored: Span, writer: ValueWriter) => void;
}

export function compileScan(spec: ScanSpec): Fragment {
  const walker = new RowWalker(spec.selection, spec.lock);
  const collectorFor = collectorsOf(spec);
  return {
    async run(store, args) {
      const writer = borrowWriter();
      let budget = CALL_BUDGET_ROWS;
      for (const request of decodeScanRequests(args)) {
        const collector = collectorFor(request, budget, writer);
        const progress = await walker.walk(store, request.ranges, request.context, collector);
        collector.finish();
        endScanPage(writer, progress, request.context.warnings);
        budget = collector.budget;
        if (budget <= 0 || writer.size >= CALL_BYTES) break;
      }
      return release(writer);
    },
  };
}

function collectorsOf({ selection, output, top, grouping }: ScanSpec): CollectorFactory {
  const project = (row: Row): Value[] => output.map((position) => row[position] ?? null);
  const projection = { project, copy: copierFor(selection.table, output) };
  if (grouping) {
    const compiled = compileGrouping(grouping);
    const ungrouped = grouping.aggregates.length === 0 ? UNGROUPED_ROWS : 0;
    return ({ context }, budget, writer) =>
      new GroupCollector(projection, writer, new Groups(compiled), ungrouped, context, budget);
  }
  if (top) {
    const ordering = compileOrdering(top);
    return ({ context, limit }, budget, writer) =>
      new TopCollector(projection, writer, new Sorter(ordering, limit), context, budget);
  }
  return ({ limit }, budget, writer) => new PlainCollector(projection, writer, Math.min(limit, PAGE_ROWS), budget);
}

/** A collector that holds rows takes every row until they would fill a reply. */
const wantedBy = (held: { readonly bytes: number }): number => (held.bytes < 2 * CALL_BYTES ? Infinity : 0);

/** Writes each row at once: a stored row keeps a buffer alive that may be far larger than itself. */
class PlainCollector implements Collector {
  private readonly countPlace: number;
  private count = 0;
  private bytes = 0;

  constructor(
    private readonly projection: Projection,
    private readonly writer: ValueWriter,
    public wanted: number,
    public budget: number,
  ) {
    this.countPlace = writer.leaveCount();
  }

  takeStored(value: Span): boolean {
    this.projection.copy(value, this.writer);
    this.counted(value.end - value.start);
    return true;
  }

  visit(row: Row, storedBytes: number): void {
    this.writer.values(this.projection.project(row));
    this.counted(storedBytes);
  }

  finish(further: readonly Row[] = []): void {
    for (const row of further) this.writer.values(row);
    this.writer.fillCount(this.countPlace, this.count + further.length);
  }

  private counted(storedBytes: number): void {
    this.count++;
    this.bytes += storedBytes;
    this.wanted = this.bytes < CALL_BYTES ? this.wanted - 1 : 0;
  }
}

class GroupCollector implements Collector {
  private readonly few: PlainCollector;

  constructor(
    private readonly projection: Projection,
    writer: ValueWriter,
    private readonly groups: Groups,
    ungrouped: number,
    private readonly context: EvaluationContext,
    public budget: number,
  ) {
    this.few = new PlainCollector(projection, writer, ungrouped, budget);
  }

  get wanted(): number {
    return wantedBy(this.groups);
  }

  takeStored(value: Span): boolean {
    return this.few.wanted > 0 && this.few.takeStored(value);
  }

  visit(row: Row, storedBytes: number): void {
    if (this.few.wanted > 0) this.few.visit(row, storedBytes);
    else this.groups.add(row, this.context);
  }

  finish(): void {
    const { project } = this.projection;
    const rows = this.groups
      .all()
      .map((group) => [...project(group.row), ...group.accumulators.map((a) => a.partial())]);
    this.few.finish(rows);
  }
}

class TopCollector implements Collector {
  constructor(
    private readonly projection: Projection,
    private readonly writer: ValueWriter,
    private readonly sorter: Sorter,
    private readonly context: EvaluationContext,
    public budget: number,
  ) {}

  get wanted(): number {
    return wantedBy(this.sorter);
  }

  visit(row: Row): void {
    this.sorter.add(row, this.context);
  }

  finish(): void {
    this.writer.rows(this.sorter.sorted().map(({ row }) => this.projection.project(row)));
  }
}
