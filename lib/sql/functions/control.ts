import { commonNumberType, convertTo, unifyTypes } from '../expression/coerce';
import { commonStringType } from '../expression/collations';
import { comparerFor, type Comparer } from '../expression/comparer';
import { asCondition, buildCase } from '../expression/conditions';
import type { CallExpr, Evaluator, Expr } from '../expression/expr';
import { callNode } from '../expression/leaves';
import {
  BIGINT,
  BOOLEAN,
  DOUBLE,
  hasDate,
  isNumber,
  isString,
  isTemporal,
  datetimeType,
  fspOf,
  type SqlType,
} from '../types';
import { presentComparatorFor, type Value } from '../values';
import {
  between,
  counted,
  nullable,
  repeated,
  rewrite,
  scalar,
  TOTAL,
  type Library,
  type SqlFunction,
  type Traits,
} from './definition';
import { plain, REAL } from './parameters';

const CONDITION = plain(asCondition);

/** A test of one operand, NULL included. */
function test(answer: (value: Value) => Value, isNull: Traits['isNull']): SqlFunction {
  return {
    isNull,
    accepts: between(1),
    bind: ({ name, args }) => callNode(name, args, BOOLEAN),
    compile(args) {
      const [operand] = counted(args);
      return (row, context) => answer(operand(row, context));
    },
  };
}

interface Candidate {
  readonly evaluate: Evaluator;
  readonly compare: Comparer;
}

/** Evaluates its first argument once, and compares it with later ones. */
function comparing(compile: (operand: Evaluator, others: readonly Candidate[]) => Evaluator): SqlFunction {
  return {
    accepts: between(2),
    bind({ name, args }) {
      const [first, second] = counted(args);
      comparerFor(first.type, second.type);
      return callNode(name, args, first.type);
    },
    compile(args, call) {
      const [operand, ...others] = counted(args);
      const [first, ...rest] = counted(call.args);
      // A comparer is made on first use: the results of a CASE lie among its candidates, and are never compared.
      const candidates = rest.map(({ type }, at): Candidate => {
        let comparer: Comparer | undefined;
        return {
          evaluate: others[at] as Evaluator,
          compare: (a, b, context) => (comparer ??= comparerFor(first.type, type))(a, b, context),
        };
      });
      return compile(operand, candidates);
    },
  };
}

const BETWEEN = comparing((operand, bounds) => {
  const [low, high] = counted(bounds);
  return (row, context) => {
    const value = operand(row, context);
    const aboveLow = low.compare(value, low.evaluate(row, context), context);
    const aboveHigh = high.compare(value, high.evaluate(row, context), context);
    if ((aboveLow ?? 0) < 0 || (aboveHigh ?? 0) > 0) return 0;
    return aboveLow === null || aboveHigh === null ? null : 1;
  };
});

const IN = comparing((operand, list) => (row, context) => {
  const value = operand(row, context);
  let result: Value = 0;
  for (const { evaluate, compare } of list) {
    const order = compare(value, evaluate(row, context), context);
    if (order === 0) return 1;
    if (order === null) result = null;
  }
  return result;
});

/** The operand, then pairs of WHEN and THEN, then ELSE. */
const CASE = comparing((operand, parts) => (row, context) => {
  const value = operand(row, context);
  let at = 0;
  for (; at < parts.length - 1; at += 2) {
    const { evaluate, compare } = parts[at] as Candidate;
    if (compare(value, evaluate(row, context), context) === 0)
      return (parts[at + 1] as Candidate).evaluate(row, context);
  }
  return (parts[at] as Candidate).evaluate(row, context);
});

const NULLIF = comparing((operand, others) => {
  const [{ evaluate, compare }] = counted(others);
  return (row, context) => {
    const value = operand(row, context);
    return compare(value, evaluate(row, context), context) === 0 ? null : value;
  };
});

function allAs(name: string, args: readonly Expr[], type: SqlType): CallExpr {
  return callNode(
    name,
    args.map((arg) => convertTo(arg, type)),
    type,
  );
}

const coalescing = (accepts: SqlFunction['accepts']): SqlFunction => ({
  isNull: 'if-all',
  accepts,
  bind: ({ name, args }) => allAs(name, args, unifyTypes(args.map(({ type }) => type))),
  compile: (args) => (row, context) => {
    for (const evaluate of args) {
      const value = evaluate(row, context);
      if (value !== null) return value;
    }
    return null;
  },
});

function extremeType(all: readonly SqlType[]): SqlType {
  const types = all.filter(({ kind }) => kind !== 'null');
  const temporals = types.filter(isTemporal);
  if (temporals.length === types.length) return unifyTypes(types);
  if (types.every(isNumber)) return commonNumberType(types);
  if (temporals.some(hasDate))
    return temporals.every(({ kind }) => kind === 'date')
      ? unifyTypes(temporals)
      : datetimeType(fspOf(unifyTypes(temporals)));
  return types.some(isNumber) && types.some(isString) ? DOUBLE : commonStringType(types);
}

const extreme = (sign: 1 | -1): SqlFunction => ({
  isNull: 'if-any',
  accepts: between(2, Infinity),
  bind: ({ name, args }) => allAs(name, args, extremeType(args.map(({ type }) => type))),
  compile(args, { type }) {
    const compare = presentComparatorFor(type);
    return (row, context) => {
      let best: Value = null;
      for (const evaluate of args) {
        const value = evaluate(row, context);
        if (value === null) return null;
        if (best === null || sign * compare(value, best) > 0) best = value;
      }
      return best;
    };
  },
});

/** These only the builders in `conditions.ts` call. */
export const LOGIC: Library = {
  not: test((value) => (value === null ? null : value === 0 ? 1 : 0), 'if-any'),
  istrue: test((value) => (value ? 1 : 0), 'never'),
  isfalse: test((value) => (value === 0 ? 1 : 0), 'never'),
  xor: scalar([CONDITION, CONDITION], BOOLEAN, ([a, b]) => Number((a === 0) !== (b === 0)), TOTAL),
  between: BETWEEN,
  in: IN,
  case: CASE,
};

export const CONTROL: Library = {
  isnull: test((value) => (value === null ? 1 : 0), 'never'),
  if: rewrite(3, 3, ([when, then, otherwise]) => buildCase(undefined, [{ when, then }], otherwise)),
  coalesce: coalescing(between(1, Infinity)),
  'ifnull nvl': coalescing(between(2)),
  nullif: NULLIF,
  greatest: extreme(1),
  least: extreme(-1),
  interval: scalar(
    [nullable(REAL), nullable(REAL), ...repeated(nullable(REAL))],
    BIGINT,
    ([value, ...limits]) => {
      if (value === null) return -1;
      const above = limits.findIndex((limit) => limit !== null && limit > value);
      return above < 0 ? limits.length : above;
    },
    { isNull: 'never' },
  ),
};
