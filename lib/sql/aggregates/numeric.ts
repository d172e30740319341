import { asNumber, compile, convertTo, type Evaluator } from '../expression';
import { bitsOf, checkedDouble, DIVISION_DIGITS, quotient } from '../functions/arithmetic';
import { between, counted } from '../functions/definition';
import { asInteger } from '../functions/parameters';
import {
  BIGINT,
  BIGINT_UNSIGNED,
  decimalType,
  decimalTypeOf,
  DOUBLE,
  doubleTypeFor,
  isFloating,
  type SqlType,
} from '../types';
import {
  Decimal,
  MAX_UNSIGNED,
  toInteger,
  type EvaluationContext,
  type Integer,
  type Row,
  type Value,
} from '../values';
import { pack, unpack, type Accumulator, type Aggregate, type AggregateFunction } from './aggregate';

/** The digits that MySQL allows a sum beyond those of its terms. */
const SUM_DIGITS = 22;

const compileArgument = ({ args }: Aggregate): Evaluator => compile(counted(args)[0]);

class Count implements Accumulator {
  readonly bytes = 0;
  private count = 0;

  constructor(private readonly args: readonly Evaluator[]) {}

  add(row: Row, context: EvaluationContext): void {
    for (const evaluate of this.args) if (evaluate(row, context) === null) return;
    this.count++;
  }

  partial(): Value {
    return this.count;
  }

  merge(partial: Value): void {
    this.count += partial as number;
  }

  result(): Value {
    return this.count;
  }
}

export const COUNT: AggregateFunction = {
  accepts: between(0, Infinity),
  total: true,
  bind: (args) => ({ args, type: BIGINT }),
  compile(aggregate) {
    const args = aggregate.args.map((arg) => compile(arg));
    return () => new Count(args);
  },
};

/** SUM and AVG. Integers are added as numbers for as long as that is exact. */
class Sum implements Accumulator {
  readonly bytes = 0;
  private count = 0;
  private number = 0;
  private decimal = Decimal.ZERO;

  constructor(
    private readonly evaluate: Evaluator,
    private readonly aggregate: Aggregate,
    private readonly exact: boolean,
  ) {}

  add(row: Row, context: EvaluationContext): void {
    const value = this.evaluate(row, context);
    if (value === null) return;
    this.count++;
    this.include(value as Integer | Decimal);
  }

  partial(): Value {
    return this.aggregate.name === 'avg' ? pack([this.total(), this.count]) : this.count ? this.total() : null;
  }

  merge(partial: Value): void {
    if (partial === null) return;
    const [total, count] = this.aggregate.name === 'avg' ? unpack(partial) : [partial, 1];
    this.count += count as number;
    this.include(total as number | Decimal);
  }

  result(): Value {
    if (this.count === 0) return null;
    const total = this.total();
    if (this.aggregate.name !== 'avg') return total;
    return typeof total === 'number' ? total / this.count : quotient(total, Decimal.of(this.count));
  }

  private include(value: Integer | Decimal): void {
    if (typeof value === 'number' && (!this.exact || Number.isSafeInteger(this.number + value))) this.number += value;
    else this.decimal = this.decimal.plus(typeof value === 'object' ? value : Decimal.of(value));
  }

  private total(): number | Decimal {
    return this.exact ? this.decimal.plus(Decimal.of(this.number)) : checkedDouble(this.number, this.aggregate);
  }
}

function summing(moreDigits: number, moreScale: number): AggregateFunction {
  const resultType = (type: SqlType): SqlType => {
    const { precision, scale } = decimalTypeOf(type);
    return isFloating(type) ? doubleTypeFor([type], moreScale) : decimalType(precision + moreDigits, scale + moreScale);
  };
  return {
    accepts: between(1),
    bind: ([arg]) => ({ args: [asNumber(arg)], type: resultType(asNumber(arg).type) }),
    compile(aggregate) {
      const evaluate = compileArgument(aggregate);
      return () => new Sum(evaluate, aggregate, aggregate.type.kind === 'decimal');
    },
  };
}

export const SUM = summing(SUM_DIGITS, 0);
export const AVG = summing(DIVISION_DIGITS, DIVISION_DIGITS);

/** Welford's method, and Chan's for merging: neither subtracts two large sums. */
class Spread implements Accumulator {
  readonly bytes = 0;
  private count = 0;
  private mean = 0;
  private squares = 0;

  constructor(
    private readonly evaluate: Evaluator,
    private readonly finish: (squares: number, count: number) => Value,
  ) {}

  add(row: Row, context: EvaluationContext): void {
    const value = this.evaluate(row, context) as number | null;
    if (value === null) return;
    const distance = value - this.mean;
    this.mean += distance / ++this.count;
    this.squares += distance * (value - this.mean);
  }

  partial(): Value {
    return pack([this.count, this.mean, this.squares]);
  }

  merge(partial: Value): void {
    const [count, mean, squares] = unpack(partial) as [number, number, number];
    if (count === 0) return;
    const [distance, share] = [mean - this.mean, count / (this.count + count)];
    this.squares += squares + this.count * share * distance * distance;
    this.mean += distance * share;
    this.count += count;
  }

  result(): Value {
    return this.finish(this.squares, this.count);
  }
}

export function spread(of: 'population' | 'sample', measure: 'variance' | 'deviation'): AggregateFunction {
  const lost = of === 'sample' ? 1 : 0;
  return {
    accepts: between(1),
    bind: ([arg]) => ({ args: [convertTo(arg, DOUBLE)], type: DOUBLE }),
    compile(aggregate) {
      const evaluate = compileArgument(aggregate);
      const finish = (squares: number, count: number): Value => {
        if (count <= lost) return null;
        const variance = checkedDouble(squares / (count - lost), aggregate);
        return measure === 'variance' ? variance : Math.sqrt(variance);
      };
      return () => new Spread(evaluate, finish);
    },
  };
}

class Bits implements Accumulator {
  readonly bytes = 0;

  constructor(
    private readonly evaluate: Evaluator,
    private readonly combine: (a: bigint, b: bigint) => bigint,
    private bits: bigint,
  ) {}

  add(row: Row, context: EvaluationContext): void {
    this.merge(this.evaluate(row, context));
  }

  partial(): Value {
    return toInteger(this.bits);
  }

  merge(value: Value): void {
    if (value !== null) this.bits = this.combine(this.bits, bitsOf(value as Integer));
  }

  result(): Value {
    return this.partial();
  }
}

function bitwise(combine: (a: bigint, b: bigint) => bigint, initial: bigint): AggregateFunction {
  return {
    accepts: between(1),
    total: true,
    bind: ([arg]) => ({ args: [asInteger(arg)], type: BIGINT_UNSIGNED }),
    compile(aggregate) {
      const evaluate = compileArgument(aggregate);
      return () => new Bits(evaluate, combine, initial);
    },
  };
}

export const BIT_AND = bitwise((a, b) => a & b, MAX_UNSIGNED);
export const BIT_OR = bitwise((a, b) => a | b, 0n);
export const BIT_XOR = bitwise((a, b) => a ^ b, 0n);
