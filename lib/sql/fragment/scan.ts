import type { Fragment } from '../../rows/row-store';
import { ValueWriter } from '../encoding';
import type { Row, Value } from '../values';
import { compileGrouping, Groups } from './grouping';
import { decodeScanRequests, writeScanPage, type ScanRequest } from './messages';
import { compileOrdering, Sorter } from './ordering';
import { RowWalker, type Visitor } from './row-walker';
import type { ScanSpec } from './spec';

// What one call may look at and return, over all of its requests.
const CALL_BUDGET_ROWS = 20_000;
const CALL_BYTES = 1 << 20;
const PAGE_ROWS = 2048;
/** The proxy removes duplicates anyway, and sending this many rows costs less than hashing them twice. */
const UNGROUPED_ROWS = 128;

interface Collector extends Visitor {
  rows(): Row[];
}

type CollectorFactory = (request: ScanRequest, budget: number) => Collector;

export function compileScan(spec: ScanSpec): Fragment {
  const walker = new RowWalker(spec.selection, spec.lock);
  const collectorFor = collectorsOf(spec);
  return {
    async run(store, args) {
      const writer = new ValueWriter();
      let budget = CALL_BUDGET_ROWS;
      for (const request of decodeScanRequests(args)) {
        const collector = collectorFor(request, budget);
        const { finished, rest } = await walker.walk(store, request.ranges, request.context, collector);
        writeScanPage(writer, { rows: collector.rows(), finished, rest }, request.context.warnings);
        budget = collector.budget;
        if (budget <= 0 || writer.size >= CALL_BYTES) break;
      }
      return writer.finish();
    },
  };
}

function collectorsOf({ output, top, grouping }: ScanSpec): CollectorFactory {
  const project = (row: Row): Value[] => output.map((position) => row[position] ?? null);
  if (grouping) {
    const compiled = compileGrouping(grouping);
    const ungrouped = grouping.aggregates.length === 0 ? UNGROUPED_ROWS : 0;
    return ({ context }, budget) => {
      const groups = new Groups(compiled);
      const few: Row[] = [];
      const held = () =>
        groups.all().map((group) => [...project(group.row), ...group.accumulators.map((a) => a.partial())]);
      return holding(groups, budget, {
        visit(row, storedBytes) {
          if (few.length < ungrouped && storedBytes <= CALL_BYTES / ungrouped) few.push(project(row));
          else groups.add(row, context);
        },
        rows: () => [...few, ...held()],
      });
    };
  }
  if (top) {
    const ordering = compileOrdering(top);
    return ({ context, limit }, budget) => {
      const sorter = new Sorter(ordering, limit);
      return holding(sorter, budget, {
        visit: (row) => sorter.add(row, context),
        rows: () => sorter.sorted().map(({ row }) => project(row)),
      });
    };
  }
  return ({ limit }, budget) => new PlainCollector(project, Math.min(limit, PAGE_ROWS), budget);
}

/** Takes every row until what it holds would fill a reply. */
function holding(held: { bytes: number }, budget: number, methods: Pick<Collector, 'visit' | 'rows'>): Collector {
  return {
    ...methods,
    budget,
    get wanted() {
      return held.bytes < 2 * CALL_BYTES ? Infinity : 0;
    },
  };
}

class PlainCollector implements Collector {
  private readonly found: Row[] = [];
  private bytes = 0;

  constructor(
    private readonly project: (row: Row) => Row,
    public wanted: number,
    public budget: number,
  ) {}

  visit(row: Row, storedBytes: number): void {
    this.found.push(this.project(row));
    this.bytes += storedBytes;
    this.wanted = this.bytes < CALL_BYTES ? this.wanted - 1 : 0;
  }

  rows(): Row[] {
    return this.found;
  }
}
