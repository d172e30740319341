import { defined } from '../../../../lib/base/assert';
import type { Key } from '../../../../lib/base/key';
import { keyProbe, likeKeyPrefix } from '../../../../lib/sql/encoding';
import { convertTo, type Evaluator } from '../../../../lib/sql/expression';
import { isFloating, isIntegral, type SqlType } from '../../../../lib/sql/types';
import { comparatorFor, type EvaluationContext, type Present, type Row, type Value } from '../../../../lib/sql/values';
import type { Bound, Box, Equality } from '../plan/key-space';
import type { Layout, Site } from './operator';

export interface End {
  readonly value: Present;
  readonly inclusive: boolean;
}

/** A box, in values of its columns' own types. */
export interface BoxValues {
  /** Every combination of the equalities. None if nothing can match. */
  readonly prefixes: readonly Row[];
  readonly lower?: End;
  readonly upper?: End;
  /** What the key of the next column starts with. */
  readonly start?: Key;
}

const EMPTY: BoxValues = { prefixes: [] };

/** `types` are those of the key's columns. */
export function compileBox(box: Box, types: readonly SqlType[], layout: Layout, site: Site): Evaluator<BoxValues> {
  const lists = box.equal.map((options, at) =>
    options.map((option) => compileEquality(option, types[at]!, layout, site)),
  );
  const next = types[box.equal.length];
  const lower = next && compileEnd(box.lower, 1, next, layout, site);
  const upper = next && compileEnd(box.upper, -1, next, layout, site);
  const start = next && box.like && compileLike(box.like, next, layout, site);
  return (row, context) => {
    let prefixes: Row[] = [[]];
    for (const options of lists) {
      const longer: Row[] = [];
      for (const option of options) {
        const value = option(row, context);
        if (value !== undefined) for (const prefix of prefixes) longer.push([...prefix, value]);
      }
      prefixes = longer;
    }
    const [from, to] = [lower?.(row, context), upper?.(row, context)];
    return from === null || to === null ? EMPTY : { prefixes, lower: from, upper: to, start: start?.(row, context) };
  };
}

/** Gives undefined where no value of the column is equal. */
function compileEquality({ value, as, matchesNull }: Equality, type: SqlType, layout: Layout, site: Site) {
  if (value.type.kind === 'null') return () => (matchesNull ? null : undefined);
  const evaluate = site.evaluator(value, layout);
  const probe = defined(keyProbe(type, value.type, as, true), 'a key probe');
  return (row: Row, context: EvaluationContext): Value | undefined => {
    const operand = evaluate(row, context);
    if (operand === null) return matchesNull ? null : undefined;
    const found = probe(operand, context);
    return found?.side === 0 ? found.value : undefined;
  };
}

/** The tightest of the bounds, or null where one of them lets nothing pass. `inward` is 1 for lower bounds. */
function compileEnd(bounds: readonly Bound[], inward: 1 | -1, type: SqlType, layout: Layout, site: Site) {
  if (bounds.length === 0) return undefined;
  const compare = comparatorFor(type);
  const compiled = bounds.map(({ value, as, inclusive }) => ({
    evaluate: site.evaluator(value, layout),
    probe: defined(keyProbe(type, value.type, as, false), 'a key probe'),
    // A large integer is rounded to a double, which may itself pass. The filter compares the two exactly.
    inclusive: inclusive || (isFloating(type) && isIntegral(value.type)),
  }));
  return (row: Row, context: EvaluationContext): End | null | undefined => {
    let tightest: End | undefined;
    for (const { evaluate, probe, inclusive } of compiled) {
      const found = probe(evaluate(row, context), context);
      if (!found) return null;
      if (tightest && compare(found.value, tightest.value) * inward <= 0) continue;
      tightest = { value: found.value, inclusive: found.side === 0 ? inclusive : found.side !== inward };
    }
    return tightest;
  };
}

function compileLike({ pattern, escape }: NonNullable<Box['like']>, type: SqlType, layout: Layout, site: Site) {
  const evaluate = site.evaluators(escape ? [pattern, convertTo(escape, pattern.type)] : [pattern], layout);
  return (row: Row, context: EvaluationContext): Key | undefined => {
    const [text, escapeText = '\\'] = evaluate(row, context);
    return typeof text === 'string' && typeof escapeText === 'string'
      ? likeKeyPrefix(type, text, escapeText)
      : undefined;
  };
}
