import { compile, convertTo, unifyTypes, type Evaluator } from '../expression';
import { between, counted } from '../functions/definition';
import {
  presentComparatorFor,
  valueBytes,
  type Comparator,
  type EvaluationContext,
  type Present,
  type Row,
  type Value,
} from '../values';
import type { Accumulator, AggregateFunction } from './aggregate';

class Extreme implements Accumulator {
  private best: Value = null;

  constructor(
    private readonly evaluate: Evaluator,
    private readonly compare: Comparator<Present>,
    private readonly sign: number,
  ) {}

  get bytes(): number {
    return valueBytes(this.best);
  }

  add(row: Row, context: EvaluationContext): void {
    this.merge(this.evaluate(row, context));
  }

  partial(): Value {
    return this.best;
  }

  merge(value: Value): void {
    if (value !== null && (this.best === null || this.sign * this.compare(value, this.best) > 0)) this.best = value;
  }

  result(): Value {
    return this.best;
  }
}

/** MIN and MAX take an ENUM by its text, unlike ORDER BY. */
export const extreme = (sign: 1 | -1): AggregateFunction => ({
  accepts: between(1),
  bind([given]) {
    const arg = 'members' in given.type ? convertTo(given, unifyTypes([given.type])) : given;
    return { args: [arg], type: arg.type };
  },
  compile({ args, type }) {
    const [evaluate, compare] = [compile(counted(args)[0]), presentComparatorFor(type)];
    return () => new Extreme(evaluate, compare, sign);
  },
});
