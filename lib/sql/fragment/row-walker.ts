import { defined } from '../../base/assert';
import { spanOf, type Span } from '../../base/bytes';
import { keyAfter, type Key, type KeyRange } from '../../base/key';
import type { RowStore } from '../../rows/row-store';
import { compilePredicate, type Evaluator } from '../expression';
import type { EvaluationContext, Value } from '../values';
import { isPoint, type Progress } from './messages';
import type { RowLock, Selection } from './spec';
import { decoderFor, TableCodec, type RowDecoder, type SecondaryIndex } from './table-codec';

const FIRST_BATCH_ROWS = 16;
const MAX_BATCH_ROWS = 1024;

export interface Visitor {
  /** Stored rows that may still be looked at. The walk lowers it, and ends at zero. */
  budget: number;
  /** How many more rows are wanted. The walk ends at zero. */
  readonly wanted: number;
  /** Is offered a row that needs no test and no lock as it is stored. False if it wants the row decoded. */
  takeStored?(value: Span): boolean;
  visit(row: Value[], storedBytes: number): void | Promise<void>;
}

/** Finds the rows of a selection, and locks them if asked to. */
export class RowWalker {
  readonly codec: TableCodec;
  private readonly index: SecondaryIndex | undefined;
  private readonly covering: boolean;
  private readonly decode: RowDecoder;
  private readonly passes: Evaluator<boolean> | undefined;
  private readonly locksPointsUnread: boolean;

  /** A visitor that `movesRows` to other keys must not meet them there, so it reads each key before it locks it. */
  constructor(
    private readonly selection: Selection,
    private readonly lock?: RowLock,
    movesRows = false,
  ) {
    const { table, space, reads, filter } = selection;
    this.codec = new TableCodec(table);
    this.index = this.codec.secondary(space);
    this.covering = reads.every((position) => this.index?.covered.includes(position) ?? true);
    this.decode = decoderFor(table, lock ? [...reads, ...this.codec.primary.positions] : reads);
    this.passes = filter && compilePredicate(filter);
    this.locksPointsUnread = lock !== undefined && !this.index && !movesRows;
  }

  async walk(store: RowStore, ranges: readonly KeyRange[], context: EvaluationContext, to: Visitor): Promise<Progress> {
    const { reverse } = this.selection;
    let batchRows = FIRST_BATCH_ROWS;
    for (let finished = 0; finished < ranges.length; finished++) {
      let range = ranges[finished];
      while (range) {
        if (to.budget <= 0 || to.wanted <= 0) return { finished, rest: range };
        to.budget--;
        if (isPoint(range)) {
          if (this.locksPointsUnread && this.skips(store, range.start)) break;
          const found = this.locksPointsUnread ? store.lock(range.start, this.lock) : store.get(range.start);
          const value = found instanceof Promise ? await found : found;
          const visiting = value && this.offer(store, spanOf(value), context, to, this.locksPointsUnread);
          if (visiting) await visiting;
          break;
        }
        // A filter hides how many stored rows it takes to find the wanted ones, so batches grow.
        const limit = Math.min(this.passes ? Math.max(to.wanted, batchRows) : to.wanted, MAX_BATCH_ROWS);
        batchRows *= 2;
        const page = await store.scan(range, limit, reverse);
        for (const row of page.rows) {
          if (to.wanted <= 0) {
            const { key } = row;
            const rest = reverse ? { start: range.start, end: keyAfter(key) } : { start: key, end: range.end };
            return { finished, rest };
          }
          const visiting = this.offer(store, row, context, to, false);
          if (visiting) await visiting;
        }
        to.budget -= page.rows.length;
        range = page.rest;
      }
    }
    return { finished: ranges.length };
  }

  private skips(store: RowStore, key: Key): boolean {
    return this.lock?.skipLocked === true && store.isLocked(key, this.lock.shared);
  }

  /** Returns no promise where nothing has to be fetched or locked, which keeps plain scans in one loop. */
  private offer(store: RowStore, value: Span, context: EvaluationContext, to: Visitor, locked: boolean) {
    if (this.index && !this.covering) return this.offerOwner(store, this.index.decode(value), context, to);
    return this.offerRow(store, value, context, to, locked);
  }

  private async offerOwner(store: RowStore, entry: Value[], context: EvaluationContext, to: Visitor): Promise<void> {
    const value = defined(await store.get(this.codec.keyOf(entry)), 'the row of an index entry');
    await this.offerRow(store, spanOf(value), context, to, false);
  }

  private offerRow(store: RowStore, value: Span, context: EvaluationContext, to: Visitor, locked: boolean) {
    if (!this.passes && !this.lock && to.takeStored?.(value)) return undefined;
    const row = this.decode(value);
    if (this.passes && !this.passes(row, context)) return undefined;
    const bytes = value.end - value.start;
    return this.lock && !locked ? this.lockAndVisit(store, row, bytes, to) : to.visit(row, bytes);
  }

  private async lockAndVisit(store: RowStore, row: Value[], bytes: number, to: Visitor): Promise<void> {
    const key = this.codec.keyOf(row);
    if (this.skips(store, key)) return;
    await store.lock(key, this.lock);
    await to.visit(row, bytes);
  }
}
