import { ER, SqlError } from '../../base/sql-error';
import { asNumber, convertTo } from '../expression/coerce';
import type { CallExpr, Evaluator, Expr } from '../expression/expr';
import { callNode } from '../expression/leaves';
import {
  BIGINT,
  BIGINT_UNSIGNED,
  decimalType,
  decimalTypeOf,
  DOUBLE,
  doubleTypeFor,
  isFloating,
  isUnsigned,
  MAX_DECIMAL_PRECISION,
  MAX_DECIMAL_SCALE,
  type DecimalType,
  type SqlType,
} from '../types';
import {
  asUnsigned,
  complain,
  MAX_SIGNED,
  MAX_UNSIGNED,
  MIN_SIGNED,
  Mode,
  toInteger,
  type Decimal,
  type EvaluationContext,
  type Integer,
  type Present,
  type Value,
} from '../values';
import { between, counted, scalar, TOTAL, type Library, type SqlFunction } from './definition';
import { INTEGER } from './parameters';

/** `div_precision_increment`: the digits that a division adds. */
export const DIVISION_DIGITS = 4;
const DIGITS_PER_WORD = 9;
const MAX_WORKING_SCALE = 72;

export function outOfRange({ name, type }: Pick<CallExpr, 'name' | 'type'>): SqlError {
  const what = type.kind === 'integer' ? `BIGINT${type.unsigned ? ' UNSIGNED' : ''}` : type.kind.toUpperCase();
  return new SqlError(ER.DATA_OUT_OF_RANGE, `${what} value is out of range in '${name}'`);
}

export function checkedInteger(value: bigint, call: CallExpr): Integer {
  if (isUnsigned(call.type) ? value < 0n || value > MAX_UNSIGNED : value < MIN_SIGNED || value > MAX_SIGNED)
    throw outOfRange(call);
  return toInteger(value);
}

export function checkedDouble(value: number, call: Pick<CallExpr, 'name' | 'type'>): number {
  if (!Number.isFinite(value)) throw outOfRange(call);
  return value;
}

function checkedDecimal(value: Decimal, call: CallExpr): Decimal {
  if (!value.fits(MAX_DECIMAL_PRECISION)) throw outOfRange(call);
  return value.scale > MAX_WORKING_SCALE ? value.round(MAX_WORKING_SCALE) : value;
}

function divisionByZero(context: EvaluationContext): null {
  if (context.mode & Mode.ERROR_FOR_DIVISION_BY_ZERO) complain(context, ER.DIVISION_BY_ZERO, 'Division by 0');
  return null;
}

/** With as many digits as MySQL keeps inside an expression, where it works in words of nine. So 1/3*3 shows as 1. */
export function quotient(dividend: Decimal, divisor: Decimal): Decimal {
  const inWords = (digits: number): number => Math.ceil(digits / DIGITS_PER_WORD) * DIGITS_PER_WORD;
  const scale = Math.max(
    inWords(dividend.scale) + inWords(divisor.scale),
    inWords(dividend.scale + divisor.scale + DIVISION_DIGITS),
  );
  return dividend.dividedBy(divisor, Math.min(scale, MAX_WORKING_SCALE));
}

interface Operator {
  /** Must be exact for safe integers whenever its result is one. */
  readonly number: (a: number, b: number) => number;
  readonly bigint: (a: bigint, b: bigint) => bigint;
  readonly decimal: (a: Decimal, b: Decimal) => Decimal;
  readonly divides?: boolean;
}

type Operation = (a: Present, b: Present, context: EvaluationContext) => Value;

function operationFor({ number, bigint, decimal, divides }: Operator, call: CallExpr): Operation {
  const { kind } = counted(call.args)[0].type;
  if (kind === 'decimal') {
    return (a, b, context) => {
      if (divides && (b as Decimal).sign === 0) return divisionByZero(context);
      const result = decimal(a as Decimal, b as Decimal);
      return call.type.kind === 'integer' ? checkedInteger(result.units, call) : checkedDecimal(result, call);
    };
  }
  if (kind !== 'integer') {
    return (a, b, context) =>
      divides && b === 0 ? divisionByZero(context) : checkedDouble(number(a as number, b as number), call);
  }
  const lowest = isUnsigned(call.type) ? 0 : Number.MIN_SAFE_INTEGER;
  return (a, b, context) => {
    if (divides && b === 0) return divisionByZero(context);
    if (typeof a === 'number' && typeof b === 'number') {
      const result = number(a, b);
      if (result >= lowest && result <= Number.MAX_SAFE_INTEGER) return result + 0;
    }
    return checkedInteger(bigint(BigInt(a as Integer), BigInt(b as Integer)), call);
  };
}

function arithmetic(operator: Operator, bind: (name: string, left: Expr, right: Expr) => Expr): SqlFunction {
  return {
    isNull: operator.divides ? undefined : 'if-any',
    accepts: between(2),
    bind: ({ name, args }) => bind(name, asNumber(counted(args)[0]), asNumber(counted(args)[1])),
    compile(args, call): Evaluator {
      const [left, right] = counted(args);
      const operate = operationFor(operator, call);
      return (row, context) => {
        const a = left(row, context);
        const b = right(row, context);
        return a === null || b === null ? null : operate(a, b, context);
      };
    },
  };
}

const asDecimal = (operand: Expr): Expr => convertTo(operand, decimalTypeOf(operand.type));
const eitherUnsigned = (a: SqlType, b: SqlType): SqlType => (isUnsigned(a) || isUnsigned(b) ? BIGINT_UNSIGNED : BIGINT);

/** Doubles if there is one, then decimals, then integers where `integerResult` is given. */
function promoting(decimalResult: (a: DecimalType, b: DecimalType) => SqlType, integerResult?: typeof eitherUnsigned) {
  return (name: string, left: Expr, right: Expr): Expr => {
    if (isFloating(left.type) || isFloating(right.type)) {
      const type = doubleTypeFor([left.type, right.type], name === '/' ? DIVISION_DIGITS : 0);
      return callNode(name, [convertTo(left, DOUBLE), convertTo(right, DOUBLE)], type);
    }
    if (integerResult && left.type.kind === 'integer' && right.type.kind === 'integer') {
      return callNode(name, [left, right], integerResult(left.type, right.type));
    }
    return callNode(
      name,
      [asDecimal(left), asDecimal(right)],
      decimalResult(decimalTypeOf(left.type), decimalTypeOf(right.type)),
    );
  };
}

function sumType(a: DecimalType, b: DecimalType): SqlType {
  const scale = Math.max(a.scale, b.scale);
  return decimalType(Math.max(a.precision - a.scale, b.precision - b.scale) + 1 + scale, scale);
}

function bindIntegerDivision(name: string, left: Expr, right: Expr): Expr {
  const exact = (operand: Expr): Expr =>
    isFloating(operand.type)
      ? convertTo(operand, decimalType(MAX_DECIMAL_PRECISION, MAX_DECIMAL_SCALE))
      : asDecimal(operand);
  const integers = left.type.kind === 'integer' && right.type.kind === 'integer';
  return callNode(name, integers ? [left, right] : [exact(left), exact(right)], eitherUnsigned(left.type, right.type));
}

export const MODULO = arithmetic(
  { number: (a, b) => a % b, bigint: (a, b) => a % b, decimal: (a, b) => a.modulo(b), divides: true },
  promoting(sumType, (dividend) => eitherUnsigned(dividend, dividend)),
);

const NEGATE: SqlFunction = {
  isNull: 'if-any',
  accepts: between(1),
  bind({ name, args }) {
    const operand = asNumber(counted(args)[0]);
    const { type, kind } = operand;
    // A literal is unsigned only if it is too large to be signed.
    const isHugeLiteral = isUnsigned(type) && (kind === 'constant' || kind === 'parameter');
    if (type.kind !== 'decimal' && !isHugeLiteral)
      return callNode(name, [operand], isFloating(type) ? doubleTypeFor([type]) : BIGINT);
    const { precision, scale } = decimalTypeOf(type);
    return callNode(name, [asDecimal(operand)], decimalType(precision, scale));
  },
  compile(args, call) {
    const [operand] = counted(args);
    return (row, context) => {
      const value = operand(row, context) as Integer | Decimal | null;
      if (typeof value === 'number') return 0 - value;
      return typeof value === 'bigint' ? checkedInteger(-value, call) : (value?.negated() ?? null);
    };
  },
};

export const bitsOf = (value: Integer): bigint => BigInt(asUnsigned(value));
const wrapped = (bits: bigint): Integer => toInteger(BigInt.asUintN(64, bits));

const isSmall = (value: Integer): value is number => typeof value === 'number' && value >= 0 && value < 2 ** 31;

function bitwise(onBits: (a: bigint, b: bigint) => bigint, onSmall?: (a: number, b: number) => number): SqlFunction {
  return scalar(
    [INTEGER, INTEGER],
    BIGINT_UNSIGNED,
    ([a, b]) => (onSmall && isSmall(a) && isSmall(b) ? onSmall(a, b) : wrapped(onBits(bitsOf(a), bitsOf(b)))),
    TOTAL,
  );
}

export const ARITHMETIC: Library = {
  '+': arithmetic(
    { number: (a, b) => a + b, bigint: (a, b) => a + b, decimal: (a, b) => a.plus(b) },
    promoting(sumType, eitherUnsigned),
  ),
  '-': arithmetic(
    { number: (a, b) => a - b, bigint: (a, b) => a - b, decimal: (a, b) => a.minus(b) },
    promoting(sumType, eitherUnsigned),
  ),
  '*': arithmetic(
    { number: (a, b) => a * b, bigint: (a, b) => a * b, decimal: (a, b) => a.times(b) },
    promoting((a, b) => decimalType(a.precision + b.precision, a.scale + b.scale), eitherUnsigned),
  ),
  '/': arithmetic(
    { number: (a, b) => a / b, bigint: (a, b) => a / b, decimal: quotient, divides: true },
    promoting((a, b) => decimalType(a.precision + b.scale + DIVISION_DIGITS, a.scale + DIVISION_DIGITS)),
  ),
  div: arithmetic(
    {
      number: (a, b) => (a - (a % b)) / b,
      bigint: (a, b) => a / b,
      decimal: (a, b) => a.dividedBy(b, 0),
      divides: true,
    },
    bindIntegerDivision,
  ),
  '%': MODULO,
  negate: NEGATE,
  '&': bitwise(
    (a, b) => a & b,
    (a, b) => a & b,
  ),
  '|': bitwise(
    (a, b) => a | b,
    (a, b) => a | b,
  ),
  '^': bitwise(
    (a, b) => a ^ b,
    (a, b) => a ^ b,
  ),
  '<<': bitwise((a, b) => (b < 64n ? a << b : 0n)),
  '>>': bitwise((a, b) => (b < 64n ? a >> b : 0n)),
  '~': scalar([INTEGER], BIGINT_UNSIGNED, ([value]) => wrapped(~bitsOf(value)), TOTAL),
};
