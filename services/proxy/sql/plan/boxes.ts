import { keyProbe } from '../../../../lib/sql/encoding';
import { comparisonType, isVolatile, NULL_EXPR, type CompareOperator, type Expr } from '../../../../lib/sql/expression';
import type { StoredIndex } from '../../../../lib/sql/fragment';
import { conjuncts, readsAny, slotsOf, type Slots } from './expressions';
import type { Bound, Box, Equality } from './key-space';
import type { TableSource } from './node';

/** What one condition says about one column. */
type Term = { readonly position: number } & (
  | { readonly kind: 'equal'; readonly options: readonly Equality[] }
  | { readonly kind: 'lower' | 'upper'; readonly bound: Bound }
  | { readonly kind: 'like'; readonly like: Box['like'] }
);

/** The terms of a conjunction, and those of each of its ORs, alternative by alternative. */
export interface Terms {
  readonly all: readonly Term[];
  readonly choices: readonly (readonly Terms[])[];
}

const MIRRORED: Partial<Record<CompareOperator, CompareOperator>> = { '<': '>', '<=': '>=', '>': '<', '>=': '<=' };

/** Lists on several columns multiply. Past this many keys, the later lists are left to the filter. */
const MAX_COMBINATIONS = 4096;
const MAX_PARTIAL_SHARE = 0.4;

export function termsOf(source: TableSource, conditions: readonly Expr[]): Terms {
  const own = new Set(slotsOf(source.columns));
  const gather = (parts: readonly Expr[]): Terms => ({
    all: parts.flatMap((part) => termOf(part, source, own) ?? []),
    choices: parts.flatMap((part) => (part.kind === 'or' ? [part.operands.map((o) => gather(conjuncts(o)))] : [])),
  });
  return gather(conditions);
}

function termOf(condition: Expr, { columns }: TableSource, own: Slots): Term | undefined {
  const isFixed = (value: Expr): boolean => !readsAny(value, own) && !isVolatile(value);
  const positionOf = (expr: Expr): number =>
    expr.kind === 'column' && own.has(expr.index) ? columns.findIndex((column) => column.index === expr.index) : -1;
  const serves = (position: number, value: Expr, as: Expr['type'], equality: boolean): boolean =>
    position >= 0 && isFixed(value) && keyProbe(columns[position]!.type, value.type, as, equality) !== undefined;

  if (condition.kind === 'compare') {
    const { left, right, as } = condition;
    const isMirrored = positionOf(left) < 0;
    const [position, value] = isMirrored ? [positionOf(right), left] : [positionOf(left), right];
    const operator = (isMirrored ? MIRRORED[condition.operator] : undefined) ?? condition.operator;
    const equality = operator === '=' || operator === '<=>';
    if (operator === '<>' || !serves(position, value, as, equality)) return undefined;
    if (equality) return { position, kind: 'equal', options: [{ value, as, matchesNull: operator === '<=>' }] };
    const bound = { value, as, inclusive: operator.endsWith('=') };
    return { position, kind: operator.startsWith('>') ? 'lower' : 'upper', bound };
  }
  if (condition.kind === 'in') {
    const { operand, list, as } = condition;
    const position = positionOf(operand);
    if (!list.every((value) => serves(position, value, as, true))) return undefined;
    return { position, kind: 'equal', options: list.map((value) => ({ value, as, matchesNull: false })) };
  }
  if (condition.kind !== 'call') return undefined;
  const [operand, pattern, escape] = condition.args;
  const position = operand ? positionOf(operand) : -1;
  const type = columns[position]?.type;
  if (!type) return undefined;
  if (condition.name === 'isnull') {
    return { position, kind: 'equal', options: [{ value: NULL_EXPR, as: type, matchesNull: true }] };
  }
  if (condition.name !== 'like' || pattern?.type.kind !== 'text' || (escape && !isFixed(escape))) return undefined;
  const isServed = serves(position, pattern, comparisonType(operand!.type, pattern.type), true) && type.kind === 'text';
  return isServed ? { position, kind: 'like', like: { pattern, escape } } : undefined;
}

/** The columns that have one value in all the rows that pass. */
export function fixedPositions({ all }: Terms): Set<number> {
  return new Set(all.flatMap((term) => (term.kind === 'equal' && term.options.length === 1 ? [term.position] : [])));
}

export const combinationsIn = (box: Box): number => box.equal.reduce((count, options) => count * options.length, 1);

function boxOf(parts: StoredIndex['parts'], terms: readonly Term[]): Box {
  const equal: (readonly Equality[])[] = [];
  for (const { position, prefixLength } of parts) {
    const own = terms.filter((term) => term.position === position);
    const [options] = own
      .flatMap((term) => (term.kind === 'equal' ? [term.options] : []))
      .sort((a, b) => a.length - b.length);
    const combinations = combinationsIn({ equal, lower: [], upper: [] });
    if (options && (combinations === 1 || options.length === 1 || combinations * options.length <= MAX_COMBINATIONS)) {
      equal.push(options);
      continue;
    }
    // A prefix of a value may equal the prefix of a bound that the value lies beyond.
    const isWhole = prefixLength === undefined;
    const bounds = (kind: 'lower' | 'upper'): Bound[] =>
      own.flatMap((term) => (term.kind === kind ? [isWhole ? term.bound : { ...term.bound, inclusive: true }] : []));
    const like = isWhole ? own.find((term) => term.kind === 'like')?.like : undefined;
    return { equal, lower: bounds('lower'), upper: bounds('upper'), like };
  }
  return { equal, lower: [], upper: [] };
}

/** The smallest boxes over these key parts that hold every row that passes. `shareOf` is 1 for the whole table. */
export function boxesOf(
  parts: StoredIndex['parts'],
  terms: Terms,
  shareOf: (box: Box) => number,
  inherited: readonly Term[] = [],
): Box[] {
  const known = [...inherited, ...terms.all];
  let best = [boxOf(parts, known)];
  for (const alternatives of terms.choices) {
    const boxes = alternatives.flatMap((alternative) => boxesOf(parts, alternative, shareOf, known));
    if (totalShare(boxes, shareOf) < totalShare(best, shareOf)) best = boxes;
  }
  return best;
}

/** Any number of narrow boxes counts as less than the whole, whose true size nobody knows. */
export function totalShare(boxes: readonly Box[], shareOf: (box: Box) => number): number {
  const shares = boxes.map(shareOf);
  return shares.includes(1)
    ? 1
    : Math.min(
        MAX_PARTIAL_SHARE,
        shares.reduce((sum, share) => sum + share, 0),
      );
}
