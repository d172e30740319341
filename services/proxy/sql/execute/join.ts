import type { Evaluator } from '../../../../lib/sql/expression';
import type { EvaluationContext, HashKey, Row, Value } from '../../../../lib/sql/values';
import { pairExprs } from '../plan/expressions';
import type { Join } from '../plan/node';
import { freeSlots } from '../plan/traverse';
import { Hold, type Frame } from './execution';
import {
  addTo,
  BATCH_ROWS,
  bytesOf,
  chunksOf,
  collect,
  type Batches,
  type Layout,
  type Operator,
  type Site,
} from './operator';
import { correlate, runsOf } from './subquery';

/** Output is put back in the order of the left rows, this many rows at a time. */
const REORDERED_ROWS = 8192;
const PAIRS_BETWEEN_PAUSES = 65_536;

type JoinKey = Evaluator<HashKey | undefined>;

/** Tests pairs of rows, and builds the joined ones. */
class Pairing {
  readonly layout: Layout;
  readonly leftKey: JoinKey;
  readonly rightKey: JoinKey;
  readonly outer: boolean;
  private readonly test: Evaluator<boolean> | undefined;
  private readonly fromLeft: readonly number[];
  private readonly fromRight: readonly number[];

  constructor(join: Join, left: Layout, right: Layout, needed: Layout, site: Site) {
    const kept = (layout: Layout) => layout.filter((slot) => needed.includes(slot));
    this.layout = [...kept(left), ...kept(right)];
    this.fromLeft = kept(left).map((slot) => left.indexOf(slot));
    this.fromRight = kept(right).map((slot) => right.indexOf(slot));
    this.leftKey = site.joinKey(join.keys, 'left', left);
    this.rightKey = site.joinKey(join.keys, 'right', right);
    this.test = site.predicate(join.conditions, [...left, ...right]);
    this.outer = join.outer;
  }

  matches(left: Row, right: Row, context: EvaluationContext): boolean {
    return !this.test || this.test([...left, ...right], context);
  }

  /** Without a right row, its columns are NULL. */
  combine(left: Row, right?: Row): Row {
    const row: Value[] = [];
    for (const at of this.fromLeft) row.push(left[at] ?? null);
    for (const at of this.fromRight) row.push(right?.[at] ?? null);
    return row;
  }
}

export function compileJoin(join: Join, needed: Layout, site: Site): Operator {
  const exprs = [...pairExprs(join.keys), ...join.conditions];
  const left = site.compile(join.left, [...needed, ...freeSlots(join.right)], exprs);
  if (join.method === 'lateral') return lateralJoin(join, left, needed, site);
  const isLookup = join.method === 'lookup';
  const right = (isLookup ? site.with({ probeLayout: left.layout }) : site).compile(join.right, needed, exprs);
  const pairing = new Pairing(join, left.layout, right.layout, needed, site);
  if (!isLookup) return { layout: pairing.layout, rows: (frame) => hashJoin(left, right, pairing, frame) };
  const heldRows = join.ordered ? Infinity : REORDERED_ROWS;
  return {
    layout: pairing.layout,
    async *rows(frame) {
      for await (const batch of left.rows(frame)) {
        for (const probes of chunksOf(batch))
          yield* streamRight(probes, right.rows({ ...frame, probes }), pairing, frame, heldRows);
      }
    },
  };
}

/** One side of a hash join, read ahead. */
class Side {
  rows: Row[] = [];
  bytes = 0;
  ended = false;
  private readonly batches: AsyncIterator<readonly Row[], void>;

  constructor(batches: Batches) {
    this.batches = batches[Symbol.asyncIterator]();
  }

  async readAhead(): Promise<void> {
    const next = await this.batches.next();
    if (next.done) this.ended = true;
    else {
      for (const row of next.value) this.rows.push(row);
      this.bytes += bytesOf(next.value);
    }
  }

  async *all(): Batches {
    yield* chunksOf(this.rows.splice(0));
    for (let next; !(next = await this.batches.next()).done;) yield next.value;
  }

  async close(): Promise<void> {
    await this.batches.return?.();
  }
}

/** Nobody knows which side is the smaller, so both are read in step, and the first to end is hashed. */
async function* hashJoin(leftInput: Operator, rightInput: Operator, pairing: Pairing, frame: Frame): Batches {
  const { execution, context } = frame;
  const hold = new Hold(execution, 'a join');
  const [left, right] = [new Side(leftInput.rows(frame)), new Side(rightInput.rows(frame))];
  try {
    while (!left.ended && !right.ended) {
      await (left.bytes <= right.bytes ? left : right).readAhead();
      hold.set(left.bytes + right.bytes);
    }
    if (left.ended) return yield* streamRight(left.rows, right.all(), pairing, frame, REORDERED_ROWS);
    const table = new Map<HashKey | undefined, Row[]>();
    for (const row of right.rows) addTo(table, pairing.rightKey(row, context), row);
    table.delete(undefined);
    if (table.size === 0 && !pairing.outer) return;
    for await (const rows of left.all())
      yield* streamLeft(rows, (row) => table.get(pairing.leftKey(row, context)), pairing, frame);
  } finally {
    hold.release();
    await left.close();
    await right.close();
  }
}

type Candidates = (left: Row, at: number) => readonly Row[] | undefined;

async function* streamLeft(rows: readonly Row[], candidates: Candidates, pairing: Pairing, frame: Frame): Batches {
  let output: Row[] = [];
  let pairs = 0;
  for (const [at, left] of rows.entries()) {
    let isMatched = false;
    for (const right of candidates(left, at) ?? []) {
      if (++pairs % PAIRS_BETWEEN_PAUSES === 0) await frame.execution.data.pause();
      if (!pairing.matches(left, right, frame.context)) continue;
      isMatched = true;
      if (output.push(pairing.combine(left, right)) < BATCH_ROWS) continue;
      yield output;
      output = [];
    }
    if (!isMatched && pairing.outer) output.push(pairing.combine(left));
  }
  if (output.length > 0) yield output;
  await frame.execution.data.pause();
}

/** Hashes the left rows and streams the right ones past them. */
async function* streamRight(
  rows: readonly Row[],
  right: Batches,
  pairing: Pairing,
  frame: Frame,
  heldRows: number,
): Batches {
  const { execution, context } = frame;
  const places = new Map<HashKey | undefined, number[]>();
  for (const [at, row] of rows.entries()) addTo(places, pairing.leftKey(row, context), at);
  places.delete(undefined);
  const matched = new Uint8Array(rows.length);
  const output: { at: number; row: Row }[] = [];
  let pairs = 0;
  const drain = (): Row[] =>
    output
      .splice(0)
      .sort((a, b) => a.at - b.at)
      .map(({ row }) => row);
  for await (const batch of places.size > 0 ? right : []) {
    for (const row of batch) {
      for (const at of places.get(pairing.rightKey(row, context)) ?? []) {
        if (++pairs % PAIRS_BETWEEN_PAUSES === 0) await execution.data.pause();
        if (!pairing.matches(rows[at]!, row, context)) continue;
        matched[at] = 1;
        output.push({ at, row: pairing.combine(rows[at]!, row) });
      }
      if (output.length < heldRows) continue;
      yield* chunksOf(drain());
      await execution.data.pause();
    }
  }
  if (pairing.outer)
    for (const [at, row] of rows.entries()) if (!matched[at]) output.push({ at, row: pairing.combine(row) });
  yield* chunksOf(drain());
}

function lateralJoin(join: Join, left: Operator, needed: Layout, site: Site): Operator {
  const inner = correlate(join.right, left.layout, site);
  const right = inner.site.compile(join.right, needed, join.conditions);
  const pairing = new Pairing(join, left.layout, right.layout, needed, site);
  return {
    layout: pairing.layout,
    async *rows(frame) {
      for await (const rows of runsOf(left.rows(frame), frame)) {
        const hold = new Hold(frame.execution, 'a lateral join');
        try {
          const results = await Promise.all(rows.map((row) => collect(right.rows(inner.frameFor(row, frame)), hold)));
          yield* streamLeft(rows, (_, at) => results[at], pairing, frame);
        } finally {
          hold.release();
        }
      }
    },
  };
}
