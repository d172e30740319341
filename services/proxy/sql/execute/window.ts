import { unreachable } from '../../../../lib/base/assert';
import { ER, SqlError } from '../../../../lib/base/sql-error';
import { compileAggregate, type Aggregate } from '../../../../lib/sql/aggregates';
import { compileOrdering, Sorter } from '../../../../lib/sql/fragment';
import { comparatorFor, type EvaluationContext, type Row, type Value } from '../../../../lib/sql/values';
import { mapAggregate, mapKeys } from '../plan/expressions';
import type { Window } from '../plan/node';
import type { FrameEdge, WindowCall, WindowFunctionName } from '../plan/window-call';
import { expressionsOf } from '../plan/traverse';
import { Hold } from './execution';
import { BATCH_ROWS, countOf, type Layout, type Operator, type Site } from './operator';

/** The sorted rows of one partition. Peers are rows that the window's order cannot tell apart. */
interface Partition {
  readonly rows: readonly Row[];
  readonly context: EvaluationContext;
  /** For each row, which run of peers it is in. */
  readonly peerGroup: readonly number[];
  /** Where each run starts, and at the end the number of rows. */
  readonly peerStarts: readonly number[];
  /** Rows visited since the last pause. */
  work: number;
}

/** Is asked for the rows of a partition in order. */
type WindowFunction = (partition: Partition) => (at: number) => Value;
type Edge = (partition: Partition, at: number) => number;

const WORK_BETWEEN_PAUSES = 65_536;
const ORDERED_AGGREGATES = new Set(['group_concat', 'json_arrayagg', 'json_objectagg']);

export function compileWindow(node: Window, needed: Layout, site: Site): Operator {
  const input = site.compile(node.input, needed, expressionsOf(node));
  const partitionKeys = node.partitionBy.map((expr) => ({ expr, descending: false }));
  const keys = mapKeys([...partitionKeys, ...node.orderBy], (key) => site.localize(key, input.layout));
  const [ordering, partitioning] = [compileOrdering(keys), compileOrdering(keys.slice(0, partitionKeys.length))];
  const functions = node.calls.map((call) =>
    compileCall(call, node.orderBy[0]?.descending ?? false, input.layout, site),
  );
  return {
    layout: [...input.layout, ...node.calls.map(({ column }) => column.index)],
    async *rows(frame) {
      const { execution, context } = frame;
      const sorter = new Sorter(ordering, Infinity);
      const hold = new Hold(execution, 'a window function');
      try {
        for await (const batch of input.rows(frame)) {
          for (const row of batch) sorter.add(row, context);
          hold.set(sorter.bytes);
        }
        const entries = sorter.sorted();
        let output: Row[] = [];
        for (let start = 0, end = 0; start < entries.length; start = end) {
          const [peerGroup, peerStarts]: [number[], number[]] = [[], []];
          for (; end < entries.length && partitioning.compare(entries[start]!.key, entries[end]!.key) === 0; end++) {
            if (end === start || ordering.compare(entries[end - 1]!.key, entries[end]!.key) !== 0)
              peerStarts.push(end - start);
            peerGroup.push(peerStarts.length - 1);
          }
          const rows = entries.slice(start, end).map((entry) => entry.row);
          const partition = { rows, context, peerGroup, peerStarts: [...peerStarts, rows.length], work: 0 };
          const results = functions.map((begin) => begin(partition));
          for (const [at, row] of rows.entries()) {
            output.push([...row, ...results.map((result) => result(at))]);
            if (output.length < BATCH_ROWS && partition.work < WORK_BETWEEN_PAUSES) continue;
            yield output;
            [output, partition.work] = [[], 0];
            await execution.data.pause();
          }
        }
        if (output.length > 0) yield output;
      } finally {
        hold.release();
      }
    },
  };
}

/** Where a frame starts, or with `past` = 1 the place just after its end. */
function compileEdge(edge: FrameEdge, past: 0 | 1, descending: boolean, layout: Layout, site: Site): Edge {
  const peers: Edge = ({ peerGroup, peerStarts }, at) => peerStarts[peerGroup[at]! + past]!;
  switch (edge.kind) {
    case 'start':
      return () => 0;
    case 'end':
      return ({ rows }) => rows.length;
    case 'current':
      return (_, at) => at + past;
    case 'peers':
      return peers;
    case 'rows': {
      const offset = site.evaluator(edge.offset, layout);
      return ({ rows, context }, at) => {
        const moved = at + past + countOf(offset(rows[at]!, context), 'ROWS') * (edge.preceding ? -1 : 1);
        return Math.min(Math.max(moved, 0), rows.length);
      };
    }
    case 'range': {
      const [key, value] = [site.evaluator(edge.key, layout), site.evaluator(edge.value, layout)];
      const compare = comparatorFor(edge.key.type);
      return (partition, at) => {
        const { rows, context } = partition;
        const bound = value(rows[at]!, context);
        if (bound === null) return peers(partition, at);
        let [low, high] = [0, rows.length];
        while (low < high) {
          const middle = (low + high) >>> 1;
          if (Math.sign(compare(key(rows[middle]!, context), bound)) * (descending ? -1 : 1) < past) low = middle + 1;
          else high = middle;
        }
        return low;
      };
    }
    default:
      return unreachable(edge);
  }
}

function compileCall(call: WindowCall, descending: boolean, layout: Layout, site: Site): WindowFunction {
  const [start, end] = [
    compileEdge(call.start, 0, descending, layout, site),
    compileEdge(call.end, 1, descending, layout, site),
  ];
  if (typeof call.function !== 'string') {
    const aggregate = mapAggregate(call.function, (arg) => site.localize(arg, layout));
    const onlyShrinks = call.start.kind !== 'start' && call.end.kind === 'end';
    return onlyShrinks && !ORDERED_AGGREGATES.has(aggregate.name)
      ? overTails(aggregate, start)
      : overFrames(aggregate, start, end);
  }
  const name = call.function;
  const args = call.args.map((arg) => site.evaluator(arg, layout));
  return (partition) => {
    const { rows, context } = partition;
    const argument = (which: number, at: number): Value | undefined => args[which]?.(rows[at]!, context);
    return (at) => namedResult(name, partition, at, argument, () => [start(partition, at), end(partition, at)]);
  };
}

/** A frame that only grows keeps its accumulator. Any other is summed afresh. */
function overFrames(aggregate: Aggregate, start: Edge, end: Edge): WindowFunction {
  const create = compileAggregate(aggregate);
  return (partition) => {
    const { rows, context } = partition;
    let accumulator = create();
    let [from, to] = [0, 0];
    return (at) => {
      const [first, past] = [start(partition, at), end(partition, at)];
      if (first !== from || past < to) [accumulator, from, to] = [create(), first, first];
      for (; to < past; to++, partition.work++) accumulator.add(rows[to]!, context);
      return accumulator.result(context);
    };
  };
}

/** Frames that reach to the partition's end grow when they are taken from the last row back. */
function overTails(aggregate: Aggregate, start: Edge): WindowFunction {
  const create = compileAggregate(aggregate);
  return (partition) => {
    const { rows, context } = partition;
    const accumulator = create();
    const results: Value[] = [];
    for (let at = rows.length - 1, from = rows.length; at >= 0; at--) {
      for (const first = start(partition, at); from > first;) accumulator.add(rows[--from]!, context);
      results.push(accumulator.result(context));
    }
    return (at) => results[rows.length - 1 - at] ?? null;
  };
}

function namedResult(
  name: WindowFunctionName,
  { rows: { length }, peerGroup, peerStarts }: Partition,
  at: number,
  argument: (which: number, at: number) => Value | undefined,
  frame: () => [number, number],
): Value {
  const group = peerGroup[at]!;
  const positive = (which: number): number => {
    const count = countOf(argument(which, at) ?? null, name);
    if (count === 0) throw new SqlError(ER.WRONG_ARGUMENTS, `Incorrect arguments to ${name}: it counts from 1`);
    return count;
  };
  switch (name) {
    case 'row_number':
      return at + 1;
    case 'rank':
      return peerStarts[group]! + 1;
    case 'dense_rank':
      return group + 1;
    case 'percent_rank':
      return length === 1 ? 0 : peerStarts[group]! / (length - 1);
    case 'cume_dist':
      return peerStarts[group + 1]! / length;
    case 'ntile': {
      const tiles = positive(0);
      const [size, larger] = [Math.floor(length / tiles), length % tiles];
      return 1 + Math.floor(at < larger * (size + 1) ? at / (size + 1) : (at - larger) / size);
    }
    case 'lag':
    case 'lead': {
      const given = argument(1, at);
      const other = at + (given === undefined ? 1 : countOf(given, name)) * (name === 'lag' ? -1 : 1);
      return (other >= 0 && other < length ? argument(0, other) : argument(2, at)) ?? null;
    }
    case 'first_value':
    case 'last_value':
    case 'nth_value': {
      const [start, end] = frame();
      const chosen = name === 'last_value' ? end - 1 : start + (name === 'nth_value' ? positive(1) - 1 : 0);
      return chosen >= start && chosen < end ? (argument(0, chosen) ?? null) : null;
    }
    default:
      return unreachable(name);
  }
}
