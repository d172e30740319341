import { compileAggregate, type Accumulator } from '../aggregates';
import { compile } from '../expression';
import { rowHashKeyFor, type EvaluationContext, type HashKey, type Row } from '../values';
import { rowBytes } from './ordering';
import type { Grouping } from './spec';

export interface Group {
  /** The first row that fell into it. */
  readonly row: Row;
  readonly accumulators: readonly Accumulator[];
}

export interface CompiledGrouping {
  readonly keyOf: (row: Row, context: EvaluationContext) => HashKey;
  readonly start: () => Accumulator[];
}

export function compileGrouping({ keys, aggregates }: Grouping): CompiledGrouping {
  const evaluators = keys.map((key) => compile(key));
  const hash = rowHashKeyFor(keys.map((key) => key.type));
  const factories = aggregates.map((aggregate) => compileAggregate(aggregate));
  return {
    keyOf: keys.length === 0 ? () => 0 : (row, context) => hash(evaluators.map((evaluate) => evaluate(row, context))),
    start: () => factories.map((create) => create()),
  };
}

const ACCUMULATOR_BYTES = 64;

/** Groups, in the order in which they were first met. */
export class Groups {
  bytes = 0;
  private readonly byKey = new Map<HashKey, Group>();

  constructor(private readonly grouping: CompiledGrouping) {}

  add(row: Row, context: EvaluationContext): void {
    for (const accumulator of this.groupOf(row, context).accumulators) {
      const before = accumulator.bytes;
      accumulator.add(row, context);
      this.bytes += accumulator.bytes - before;
    }
  }

  /** For a row that ends in one partial result per aggregate. */
  merge(row: Row, context: EvaluationContext): void {
    const { accumulators } = this.groupOf(row, context);
    let at = row.length - accumulators.length;
    for (const accumulator of accumulators) {
      const before = accumulator.bytes;
      accumulator.merge(row[at++] ?? null, context);
      this.bytes += accumulator.bytes - before;
    }
  }

  all(): Group[] {
    return [...this.byKey.values()];
  }

  private groupOf(row: Row, context: EvaluationContext): Group {
    const key = this.grouping.keyOf(row, context);
    let group = this.byKey.get(key);
    if (!group) {
      group = { row, accumulators: this.grouping.start() };
      this.byKey.set(key, group);
      this.bytes += rowBytes(row) + ACCUMULATOR_BYTES * (group.accumulators.length + 2);
    }
    return group;
  }
}
