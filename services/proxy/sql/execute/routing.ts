import type { StreamId } from '../../../../lib/base/ids';
import { keyAfter, prefixRange, type KeyRange } from '../../../../lib/base/key';
import { MAX_KEY_BYTES } from '../../../../lib/rows/row-store';
import { NULL_KEY } from '../../../../lib/sql/encoding';
import type { Evaluator } from '../../../../lib/sql/expression';
import { columnAt, isPoint, pointRange, type IndexKeys } from '../../../../lib/sql/fragment';
import type { EvaluationContext, Row, Value } from '../../../../lib/sql/values';
import type { Scan } from '../plan/node';
import { NO_PARTITION } from '../plan/partitioner';
import type { TableModel } from '../plan/table-model';
import { compileBox, type BoxValues } from './box-values';
import { addTo, type Site } from './operator';

/** The key ranges to read in each stream, in the order of the scan. */
export type Routes = Map<StreamId, KeyRange[]>;

/** No key part starts with it, so it lies above every key that goes on from a prefix. */
const ABOVE = '\xff';
const FIRST_NOT_NULL = String.fromCharCode(NULL_KEY.charCodeAt(0) + 1);

const typesAt = ({ stored }: TableModel, positions: readonly number[]) =>
  positions.map((position) => columnAt(stored, position).type);

export function sparseRow(positions: readonly number[], values: Row): Row {
  const row: Value[] = [];
  for (let at = 0; at < values.length; at++) row[positions[at]!] = values[at] ?? null;
  return row;
}

/** The partitions, by position, that may hold a scan's rows. */
export function compilePruning({ source, pruning, batched }: Scan, site: Site): Evaluator<readonly number[]> {
  const { model } = source;
  const { partitioner } = model;
  const allowed = source.partitions ?? [...model.definition.partitions.keys()];
  if (!pruning) return () => allowed;
  const types = typesAt(model, partitioner.positions);
  const boxes = pruning.map((box) => compileBox(box, types, batched ? site.probeLayout : [], site));
  const partitionsOf = (prefix: Row, { lower, upper }: BoxValues): number[] => {
    if (prefix.length === types.length) return [partitioner.find(sparseRow(partitioner.positions, prefix))];
    const [first] = prefix;
    if (first !== undefined) return partitioner.between(first, first, false);
    return partitioner.between(lower?.value ?? null, upper?.value ?? null, upper?.inclusive === false);
  };
  return (row, context) => {
    const found = new Set<number>();
    for (const box of boxes) {
      const values = box(row, context);
      for (const prefix of values.prefixes) for (const partition of partitionsOf(prefix, values)) found.add(partition);
    }
    return allowed.filter((partition) => found.has(partition));
  };
}

export const streamsAt = ({ definition }: TableModel, partitions: readonly number[]): StreamId[] => [
  ...new Set(partitions.map((partition) => definition.partitions[partition]!.stream)),
];

/** The rows are those that a batched scan looks up, and one empty row for any other. */
export function compileRoutes(scan: Scan, site: Site): (rows: readonly Row[], context: EvaluationContext) => Routes {
  const { model } = scan.source;
  const { partitioner, definition, streams, codec } = model;
  const { index, reverse } = scan.access;
  const keys = codec.secondary(index.space) ?? codec.primary;
  const types = typesAt(model, keys.positions);
  const boxes = scan.access.boxes.map((box) => compileBox(box, types, scan.batched ? site.probeLayout : [], site));
  const prune = compilePruning(scan, site);
  // A prefix of the key that is this long says by itself which partition it lies in.
  const placed = partitioner.positions.map((position) =>
    index.parts.findIndex((part) => part.position === position && part.prefixLength === undefined),
  );
  const placingLength = placed.includes(-1) ? Infinity : Math.max(...placed) + 1;

  return (rows, context) => {
    const routes: Routes = new Map();
    for (const row of rows) {
      let pruned = streams.length === 1 ? streams : undefined;
      for (const box of boxes) {
        const values = box(row, context);
        for (const prefix of values.prefixes) {
          const range = rangeOf(keys, prefix, values);
          if (!range) continue;
          if (streams.length > 1 && prefix.length >= placingLength) {
            const partition = partitioner.find(sparseRow(keys.positions, prefix));
            if (partition !== NO_PARTITION) addTo(routes, definition.partitions[partition]!.stream, range);
          } else for (const stream of (pruned ??= streamsAt(model, prune(row, context)))) addTo(routes, stream, range);
        }
      }
    }
    for (const [stream, ranges] of routes) {
      if (ranges.length > 1) routes.set(stream, reverse ? merged(ranges).reverse() : merged(ranges));
    }
    return routes;
  };
}

function rangeOf(keys: IndexKeys, prefix: Row, { lower, upper, start: next }: BoxValues): KeyRange | undefined {
  const base = keys.ofValues(prefix);
  if (base.length > MAX_KEY_BYTES) return undefined;
  const encode = keys.encoders[prefix.length];
  if (!encode && keys.index.unique && !prefix.includes(null)) return pointRange(base);
  let start = upper ? base + FIRST_NOT_NULL : base;
  let end = base + ABOVE;
  if (encode && lower) start = base + encode(lower.value) + (lower.inclusive ? '' : ABOVE);
  if (encode && upper) end = base + encode(upper.value) + (upper.inclusive ? ABOVE : '');
  if (next !== undefined) {
    const within = prefixRange(base + next);
    if (within.start > start) start = within.start;
    if (within.end < end) end = within.end;
  }
  if (start >= end) return undefined;
  if (end.length > MAX_KEY_BYTES) end = prefixRange(end.slice(0, MAX_KEY_BYTES)).end;
  return { start: start.slice(0, MAX_KEY_BYTES), end };
}

/** In ascending order, with no key in two of them. */
function merged(ranges: KeyRange[]): KeyRange[] {
  const endOf = (range: KeyRange) => (isPoint(range) ? keyAfter(range.start) : range.end);
  const result: KeyRange[] = [];
  for (const range of ranges.sort((a, b) => (a.start < b.start ? -1 : a.start > b.start ? 1 : 0))) {
    const last = result.at(-1);
    if (!last || endOf(last) <= range.start) result.push(range);
    else if (endOf(last) < endOf(range)) result[result.length - 1] = { start: last.start, end: endOf(range) };
  }
  return result;
}
