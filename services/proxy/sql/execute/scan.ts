import type { StreamId, Version } from '../../../../lib/base/ids';
import type { KeyRange } from '../../../../lib/base/key';
import { ER, SqlError } from '../../../../lib/base/sql-error';
import { convertTo } from '../../../../lib/sql/expression';
import {
  compileOrdering,
  fragmentText,
  isPoint,
  type Keyed,
  type Ordering,
  remainingRanges,
  type ScanPage,
  type Selection,
} from '../../../../lib/sql/fragment';
import { decimalType } from '../../../../lib/sql/types';
import { Decimal, type EvaluationContext, type Row } from '../../../../lib/sql/values';
import { findsOneRow } from '../plan/access';
import { conjunction, keyExprs, mapAggregate, mapKeys, slotsIn, slotsOf } from '../plan/expressions';
import type { Scan, TableSource } from '../plan/node';
import { shippedExprs } from '../plan/traverse';
import { type Frame, Hold } from './execution';
import { BATCH_ROWS, collect, compileReach, type Layout, mapped, NO_ROW, type Operator, type Site } from './operator';
import { allAtOnce, inLockOrder, oneByOne } from './lock-order';
import { compileRoutes, sparseRow } from './routing';
import { fetchPages, firstPage, type PageRequest, ScanBatcher, type ScanProgram } from './scan-calls';
import { Shipment } from './shipment';

const ONE_EMPTY_ROW = [NO_ROW];
const RANGES_PER_REQUEST = 4096;
const PAGE_GROWTH = 4;

export const tablesOf = ({ use }: Pick<TableSource, 'use'>) => (use ? [use] : []);

/** `reads` are positions in the table's row. */
export function selectionOf({ source, access, filter }: Scan, reads: readonly number[], shipment: Shipment): Selection {
  const { stored } = source.model;
  const condition = conjunction(filter);
  return {
    table: stored,
    space: access.index.space,
    reverse: access.reverse,
    reads,
    filter: condition && shipment.ship(condition),
  };
}

export function compileScan(scan: Scan, needed: Layout, site: Site): Operator {
  const { source, order, top, grouping, lock } = scan;
  const { model, partitions } = source;
  const all = slotsOf(source.columns);
  const merges = order !== undefined && model.streams.length > 1;
  const placing = partitions ? model.partitioner.positions.map((position) => all[position]!) : [];
  const layout = [...slotsIn(merges ? keyExprs(order) : [], new Set([...needed, ...placing]))];
  const positionsOf = (slots: Iterable<number>) => [...slots].map((slot) => all.indexOf(slot)).filter((at) => at >= 0);

  const shipment = new Shipment(site, all);
  const { ship } = shipment;
  const text = fragmentText({
    kind: 'scan',
    selection: selectionOf(scan, positionsOf(slotsIn(shippedExprs(scan), new Set(layout))), shipment),
    output: positionsOf(layout),
    lock,
    top: top && mapKeys(top, ship),
    grouping: grouping && {
      keys: grouping.keys.map(ship),
      aggregates: grouping.aggregates.map((aggregate) => mapAggregate(aggregate, ship)),
    },
  });
  const program: ScanProgram = { program: { text }, tables: tablesOf(source), locks: lock !== undefined };
  const route = compileRoutes(scan, site);
  const [reach, expected] = [compileReach(scan.limit), compileReach(scan.expected)];
  const snapshot = compileSnapshot(source, site);
  const ordering = merges ? compileOrdering(mapKeys(order, (key) => site.localize(key, layout))) : undefined;

  const each = lock ? oneByOne : allAtOnce;

  const operator: Operator = {
    layout,
    async *rows({ execution, context, probes = ONE_EMPTY_ROW }) {
      const batcher = site.repeated ? execution.once(program, () => new ScanBatcher(program, execution)) : undefined;
      const reading: Reading = {
        fetch: (request) => batcher?.fetch(request) ?? fetchPages(program, [request], execution, firstPage),
        context: shipment.contextFor(context),
        asOf: snapshot(context),
        limit: reach(context),
        limitsEachPage: top !== undefined,
        firstPageRows: Math.max(1, expected(context)),
      };
      let cursors: Cursor[] = [];
      for (const [stream, ranges] of inLockOrder(route(scan.batched ? probes : ONE_EMPTY_ROW, context))) {
        if (reading.limit > 0) cursors.push(new Cursor(reading, stream, ranges));
      }
      if (ordering && cursors.length > 1) return yield* mergeStreams(cursors, ordering, context, each);
      while (cursors.length > 0) {
        const pages =
          cursors.length === 1 ? [await cursors[0]!.next()] : await each(cursors, (cursor) => cursor.next());
        for (const rows of pages) if (rows.length > 0) yield rows;
        cursors = cursors.filter((cursor) => !cursor.done);
      }
    },
  };
  const lookUp = (frame: Frame): Promise<readonly Row[]> => {
    const { execution, context } = frame;
    const routes = route(ONE_EMPTY_ROW, context);
    for (const [stream, ranges] of routes) {
      if (routes.size > 1 || ranges.length > 1 || !isPoint(ranges[0]!)) break;
      const request = { stream, asOf: snapshot(context), context: shipment.contextFor(context), ranges, limit: 1 };
      return fetchPages(program, [request], execution, firstRows);
    }
    return collect(operator.rows(frame), new Hold(execution, 'the result'));
  };
  if (!partitions) return namesOneRow(scan) && !site.repeated ? { ...operator, lookUp } : operator;
  const positions = positionsOf(layout);
  const isNamed = (row: Row): boolean => partitions.includes(model.partitioner.find(sparseRow(positions, row)));
  return mapped(operator, layout, (rows) => rows.filter(isNamed));
}

const firstRows = (pages: readonly ScanPage[]): readonly Row[] => firstPage(pages).rows;

function namesOneRow({ access, batched, limit, top, grouping }: Scan): boolean {
  return findsOneRow(access) && !batched && !limit && !top && !grouping;
}

const NANOSECONDS_FROM = BigInt(Number.MAX_SAFE_INTEGER);

function compileSnapshot({ asOf }: TableSource, site: Site): (context: EvaluationContext) => Version | undefined {
  if (!asOf) return () => undefined;
  const evaluate = site.evaluator(convertTo(asOf, decimalType(30, 0)), []);
  return (context) => {
    const value = evaluate(NO_ROW, context);
    const version = value instanceof Decimal ? value.toBigInt() : 0n;
    if (version <= 0n)
      throw new SqlError(ER.WRONG_ARGUMENTS, 'AS OF SNAPSHOT takes a version, such as CURRENT_SCN() gives');
    return Number(version > NANOSECONDS_FROM ? version / 1000n : version) as Version;
  };
}

/** What the streams of one run share. */
interface Reading extends Pick<PageRequest, 'context' | 'asOf' | 'limit'> {
  readonly fetch: (request: PageRequest) => Promise<ScanPage>;
  readonly limitsEachPage: boolean;
  readonly firstPageRows: number;
}

/** Pages through the ranges of one stream. */
class Cursor {
  private wanted: number;
  private pageRows: number;

  constructor(
    private readonly reading: Reading,
    private readonly stream: StreamId,
    private ranges: readonly KeyRange[],
  ) {
    this.wanted = reading.limit;
    this.pageRows = reading.firstPageRows;
  }

  get done(): boolean {
    return this.ranges.length === 0 || this.wanted <= 0;
  }

  async next(): Promise<readonly Row[]> {
    const { context, asOf, fetch, limitsEachPage } = this.reading;
    const ranges = this.ranges.length > RANGES_PER_REQUEST ? this.ranges.slice(0, RANGES_PER_REQUEST) : this.ranges;
    const page = await fetch({
      stream: this.stream,
      asOf,
      context,
      ranges,
      limit: Math.min(this.wanted, this.pageRows),
    });
    this.ranges = remainingRanges(this.ranges, page);
    this.pageRows *= PAGE_GROWTH;
    if (!limitsEachPage) this.wanted -= page.rows.length;
    return page.rows;
  }
}

async function* mergeStreams(
  cursors: readonly Cursor[],
  { keyOf, compare }: Ordering,
  context: EvaluationContext,
  each: typeof oneByOne,
) {
  let heads = cursors.map((cursor) => ({ cursor, entries: [] as Keyed[] }));
  const refill = async (head: (typeof heads)[number]): Promise<void> => {
    while (head.entries.length === 0 && !head.cursor.done) {
      head.entries = (await head.cursor.next()).map((row) => ({ key: keyOf(row, context), row })).reverse();
    }
  };
  for (;;) {
    await each(heads, refill);
    heads = heads.filter((head) => head.entries.length > 0);
    if (heads.length === 0) return;
    const rows: Row[] = [];
    for (let exhausted = false; !exhausted && rows.length < BATCH_ROWS;) {
      const { entries } = heads.reduce((a, b) => (compare(b.entries.at(-1)!.key, a.entries.at(-1)!.key) < 0 ? b : a));
      rows.push(entries.pop()!.row);
      exhausted = entries.length === 0;
    }
    yield rows;
  }
}
