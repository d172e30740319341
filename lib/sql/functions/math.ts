import { errorKind } from '../../base/sql-error';
import { asNumber } from '../expression/coerce';
import type { CallExpr } from '../expression/expr';
import { BIGINT, BIGINT_UNSIGNED, decimalType, DOUBLE, isUnsigned, MAX_DECIMAL_SCALE, type SqlType } from '../types';
import {
  clamp,
  Decimal,
  roundHalfEven,
  warn,
  type EvaluationContext,
  type Integer,
  type Rounding,
  type Value,
} from '../values';
import { bitsOf, checkedDouble, checkedInteger, MODULO } from './arithmetic';
import {
  counted,
  nullable,
  optional,
  prepared,
  scalar,
  TOTAL,
  type Binding,
  type Library,
  type SqlFunction,
} from './definition';
import { constantCount, COUNT, INTEGER, NUMBER, REAL } from './parameters';

const INVALID_LOGARITHM = errorKind(3020, '2201E');
const MAX_BIGINT_DIGITS = 18;

const operandType = ({ args }: Binding): SqlType => asNumber(counted(args)[0]).type;
const widened = (type: SqlType): SqlType =>
  type.kind !== 'integer' ? DOUBLE : isUnsigned(type) ? BIGINT_UNSIGNED : BIGINT;

/** Outside its domain a function gives NULL; a result too large for a double is an error. */
const real = (compute: (x: number) => number): SqlFunction =>
  scalar([REAL], DOUBLE, ([x], _, call) => {
    const result = compute(x);
    return Number.isNaN(result) ? null : checkedDouble(result, call);
  });

function invalidLogarithm(context: EvaluationContext): null {
  warn(context, INVALID_LOGARITHM, 'Invalid argument for logarithm');
  return null;
}

const logarithm = (compute: (x: number) => number): SqlFunction =>
  scalar([REAL], DOUBLE, ([x], context) => (x > 0 ? compute(x) : invalidLogarithm(context)));

const DOUBLE_ROUNDINGS: Readonly<Record<Rounding, (x: number) => number>> = {
  'half-up': roundHalfEven,
  truncate: Math.trunc,
  floor: Math.floor,
  ceiling: Math.ceil,
};

function roundDouble(x: number, digits: number, round: (x: number) => number): number {
  const unit = Number(`1e${Math.min(Math.abs(digits), 999)}`);
  if (digits < 0) return Number.isFinite(unit) ? round(x / unit) * unit + 0 : 0;
  return Number.isFinite(x * unit) ? round(x * unit) / unit + 0 : x;
}

/** An exact number rounds a half away from zero, and a double to the even neighbour. */
function rounded(x: Integer | Decimal, digits: number, rounding: Rounding, call: CallExpr): Value {
  if (call.type.kind === 'double')
    return checkedDouble(roundDouble(x as number, digits, DOUBLE_ROUNDINGS[rounding]), call);
  if (typeof x !== 'object' && digits >= 0) return x;
  const result = (typeof x === 'object' ? x : Decimal.of(x)).round(clamp(digits, -100, MAX_DECIMAL_SCALE), rounding);
  return call.type.kind === 'integer' ? checkedInteger(result.units, call) : result;
}

function roundedType(binding: Binding): SqlType {
  const type = operandType(binding);
  if (type.kind !== 'decimal') return widened(type);
  const digits = binding.args.length === 1 ? 0 : (constantCount(binding.args[1]) ?? type.scale);
  const scale = clamp(digits, 0, MAX_DECIMAL_SCALE);
  return decimalType(type.precision - type.scale + 1 + scale, scale);
}

function wholeType(binding: Binding): SqlType {
  const type = roundedType(binding);
  if (type.kind !== 'decimal') return type;
  return type.precision <= MAX_BIGINT_DIGITS ? BIGINT : type;
}

const toWhole = (rounding: Rounding): SqlFunction =>
  scalar([NUMBER], wholeType, ([x], _, call) => rounded(x, 0, rounding, call), TOTAL);

/** MySQL's generator, so that a seed gives the numbers that it gives there. */
function seededRandom(seed: Integer): () => number {
  const modulus = 0x3fffffff;
  const low = Number(BigInt.asUintN(32, BigInt(seed)));
  let first = ((Math.imul(low, 0x10001) + 55_555_555) >>> 0) % modulus;
  let second = (Math.imul(low, 0x10000001) >>> 0) % modulus;
  return () => {
    first = (first * 3 + second) % modulus;
    second = (first + second + 33) % modulus;
    return first / modulus;
  };
}

const RAND = prepared(
  [optional(nullable(INTEGER))],
  DOUBLE,
  ({ args: [seedArg] }) => {
    const sequences = new WeakMap<EvaluationContext, () => number>();
    const seededOnce = seedArg?.kind === 'constant' || seedArg?.kind === 'parameter';
    return ([seed], context) => {
      if (seed === undefined) return context.random();
      const next = sequences.get(context) ?? seededRandom(seed ?? 0);
      if (seededOnce) sequences.set(context, next);
      return next();
    };
  },
  { changes: 'per-call', isNull: 'never' },
);

export const MATH: Library = {
  abs: scalar(
    [NUMBER],
    (binding) => (operandType(binding).kind === 'decimal' ? operandType(binding) : widened(operandType(binding))),
    ([x], _, call) =>
      typeof x === 'object' ? x.abs() : typeof x === 'number' ? Math.abs(x) : checkedInteger(x < 0n ? -x : x, call),
    TOTAL,
  ),
  sign: scalar([REAL], BIGINT, ([x]) => Math.sign(x) + 0, TOTAL),
  mod: MODULO,
  round: scalar(
    [NUMBER, optional(COUNT)],
    roundedType,
    ([x, digits = 0], _, call) => rounded(x, digits, 'half-up', call),
    { ...TOTAL, constants: [1] },
  ),
  truncate: scalar([NUMBER, COUNT], roundedType, ([x, digits], _, call) => rounded(x, digits, 'truncate', call), {
    ...TOTAL,
    constants: [1],
  }),
  floor: toWhole('floor'),
  'ceil ceiling': toWhole('ceiling'),
  'pow power': scalar([REAL, REAL], DOUBLE, ([x, y], _, call) => checkedDouble(x ** y, call), TOTAL),
  sqrt: real(Math.sqrt),
  exp: real(Math.exp),
  ln: logarithm(Math.log),
  log2: logarithm(Math.log2),
  log10: logarithm(Math.log10),
  log: scalar([REAL, optional(REAL)], DOUBLE, ([first, x], context) => {
    if (first <= 0 || (x !== undefined && (x <= 0 || first === 1))) return invalidLogarithm(context);
    return x === undefined ? Math.log(first) : Math.log(x) / Math.log(first);
  }),
  pi: scalar([], { kind: 'double', precision: 8, scale: 6 }, () => Math.PI, TOTAL),
  sin: real(Math.sin),
  cos: real(Math.cos),
  tan: real(Math.tan),
  cot: real((x) => 1 / Math.tan(x)),
  asin: real(Math.asin),
  acos: real(Math.acos),
  'atan atan2': scalar(
    [REAL, optional(REAL)],
    DOUBLE,
    ([y, x]) => (x === undefined ? Math.atan(y) : Math.atan2(y, x)),
    TOTAL,
  ),
  degrees: real((x) => x * (180 / Math.PI)),
  radians: real((x) => x * (Math.PI / 180)),
  bit_count: scalar([INTEGER], BIGINT, ([x]) => bitsOf(x).toString(2).replaceAll('0', '').length, TOTAL),
  rand: RAND,
};
