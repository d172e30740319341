import type { Expr } from '../../../../lib/sql/expression';
import { columnAt, type SortKey, type StoredIndex } from '../../../../lib/sql/fragment';
import { declaredKeyBytes } from '../../../../lib/sql/types';
import { boxesOf, combinationsIn, fixedPositions, termsOf, totalShare, type Terms } from './boxes';
import { WHOLE, type Access, type Box } from './key-space';
import type { Scan, TableSource } from './node';

// There are no statistics. Every table counts as this large, and conditions narrow it by rules of thumb.
export const TABLE_ROWS = 10_000;
const FIRST_EQUALITY_SHARE = 0.002;
const NEXT_EQUALITY_SHARE = 0.5;
const BOUND_SHARE = 0.22;
const SECONDARY_INDEX_COST = 2;
/** What is left of the cost of an index that saves a sort, with a LIMIT and without. */
const ORDERED_COST = { limited: 0.15, whole: 0.45 };
/** Up to here an index entry surely ends in its primary key, and not in a digest of it. */
const SHORT_KEY_BYTES = 1900;

const isUniqueKey = (index: StoredIndex, { equal }: Box): boolean =>
  index.unique && equal.length === index.parts.length && !equal.flat().some((option) => option.matchesNull);

function shareOf(index: StoredIndex, box: Box): number {
  const { equal, lower, upper, like } = box;
  if (isUniqueKey(index, box)) return Math.min(combinationsIn(box) / TABLE_ROWS, BOUND_SHARE);
  const bounds = like ? 2 : Math.sign(lower.length) + Math.sign(upper.length);
  if (equal.length === 0) return BOUND_SHARE ** bounds;
  const perKey = FIRST_EQUALITY_SHARE * NEXT_EQUALITY_SHARE ** (equal.length - 1 + bounds);
  return Math.min(combinationsIn(box) * Math.max(perKey, 2 / TABLE_ROWS), BOUND_SHARE);
}

/** How many stored rows one run reads. */
export const rowsRead = ({ index, boxes }: Access): number =>
  TABLE_ROWS * totalShare(boxes, (box) => shareOf(index, box));

export function findsOneRow({ index, boxes: [box, another] }: Access): boolean {
  return box !== undefined && !another && isUniqueKey(index, box) && combinationsIn(box) === 1;
}

export interface WantedOrder {
  readonly keys: readonly SortKey[];
  readonly limited: boolean;
}

export interface Choice extends Pick<Scan, 'access' | 'pruning'> {
  /** Each stream gives its rows in the wanted order. */
  readonly ordered: boolean;
}

export function chooseAccess(source: TableSource, conditions: readonly Expr[], order?: WantedOrder): Choice {
  const { primary } = source.model.stored;
  const terms = termsOf(source, conditions);
  const candidates = source.indexes.map((index) => ({
    index,
    boxes: boxesOf(index.parts, terms, (box) => shareOf(index, box)),
  }));
  let best = { access: { index: primary, boxes: [WHOLE], reverse: false }, ordered: false, cost: Infinity };
  for (const { index, boxes } of [...candidates, best.access]) {
    const direction = order && directionFor(source, index, order.keys, terms);
    const access = { index, boxes, reverse: direction === 'reverse' };
    const ordered = direction !== undefined || (order !== undefined && findsOneRow(access));
    const saving = ordered ? ORDERED_COST[order?.limited ? 'limited' : 'whole'] : 1;
    const cost = rowsRead(access) * (index === primary ? 1 : SECONDARY_INDEX_COST) * saving;
    if (cost < best.cost) best = { access, ordered, cost };
  }
  return { access: best.access, ordered: best.ordered, pruning: pruningOf(source, terms) };
}

/** Which way to walk the index to get this order, if it can give it. */
function directionFor(source: TableSource, index: StoredIndex, keys: readonly SortKey[], terms: Terms) {
  const { stored } = source.model;
  const { primary } = stored;
  const keyBytes = [...index.parts, ...primary.parts].reduce(
    (bytes, { position, prefixLength }) => bytes + declaredKeyBytes(columnAt(stored, position).type, prefixLength),
    0,
  );
  const isTotal = index === primary || keyBytes <= SHORT_KEY_BYTES;
  const parts = index === primary || !isTotal ? index.parts : [...index.parts, ...primary.parts];
  const settled = fixedPositions(terms);
  let descending: boolean | undefined;
  for (const key of keys) {
    const { expr } = key;
    const position = source.columns.findIndex(
      ({ index, type }) => expr.kind === 'column' && expr.index === index && expr.type === type,
    );
    if (settled.has(position)) continue;
    const next = parts.find((part) => !settled.has(part.position));
    if (!next && isTotal) break;
    if (next?.position !== position || next.prefixLength !== undefined) return undefined;
    if ((descending ??= key.descending) !== key.descending) return undefined;
    settled.add(position);
  }
  return descending ? 'reverse' : 'forward';
}

function pruningOf({ model: { partitioner } }: TableSource, terms: Terms): Box[] | undefined {
  const { positions, ordered } = partitioner;
  if (positions.length === 0) return undefined;
  const shareOfPartitions = ({ equal, lower, upper }: Box): number => {
    if (equal.length === positions.length) return FIRST_EQUALITY_SHARE;
    return ordered && equal.length + lower.length + upper.length > 0 ? BOUND_SHARE : 1;
  };
  const parts = positions.map((position) => ({ position }));
  const boxes = boxesOf(parts, terms, shareOfPartitions);
  return totalShare(boxes, shareOfPartitions) < 1 ? boxes : undefined;
}
