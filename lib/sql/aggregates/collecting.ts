import { errorKind } from '../../base/sql-error';
import { columnRef, compile, convertTo, type Evaluator } from '../expression';
import { commonStringType, derivationOf, stringType } from '../expression/collations';
import { between, counted } from '../functions/definition';
import { JSON_TYPE, LOB_BYTES, longText } from '../types';
import {
  comparatorFor,
  complain,
  firstUtf8Bytes,
  jsonReader,
  MAX_RESULT_LENGTH,
  rendererFor,
  rowHashKeyFor,
  textToBytes,
  valueBytes,
  type Comparator,
  type EvaluationContext,
  type HashKey,
  type Row,
  type Value,
} from '../values';
import { nullJsonKey, printJson, type Json } from '../values/json';
import {
  ownArguments,
  pack,
  unpack,
  type Accumulator,
  type AccumulatorFactory,
  type Aggregate,
  type AggregateFunction,
} from './aggregate';

const CUT_BY_GROUP_CONCAT = errorKind(1260);
const ENTRY_BYTES = 48;

interface Collection {
  readonly args: readonly Evaluator[];
  /** A row is left out if one of this many leading values is NULL. */
  readonly required: number;
  /** Given for DISTINCT. */
  readonly keyOf?: (values: Row) => HashKey;
  readonly finish: (rows: readonly Row[], context: EvaluationContext) => Value;
}

/** Keeps its arguments' values until the end. */
class Collector implements Accumulator {
  bytes = 0;
  private readonly rows: Row[] = [];
  private readonly seen: Set<HashKey> | undefined;

  constructor(private readonly collection: Collection) {
    this.seen = collection.keyOf && new Set();
  }

  add(row: Row, context: EvaluationContext): void {
    const values = this.collection.args.map((evaluate) => evaluate(row, context));
    const firstNull = values.indexOf(null);
    if (firstNull < 0 || firstNull >= this.collection.required) this.keep(values);
  }

  partial(): Value {
    return pack(this.rows.flat());
  }

  merge(partial: Value): void {
    const [values, width] = [unpack(partial), this.collection.args.length];
    for (let at = 0; at < values.length; at += width) this.keep(values.slice(at, at + width));
  }

  result(context: EvaluationContext): Value {
    return this.collection.finish(this.rows, context);
  }

  private keep(values: Row): void {
    const key = this.collection.keyOf?.(values) ?? null;
    if (this.seen?.has(key)) return;
    this.seen?.add(key);
    this.rows.push(values);
    this.bytes += values.reduce<number>((sum, value) => sum + valueBytes(value), ENTRY_BYTES);
  }
}

function collect(aggregate: Aggregate, nulls: 'kept' | 'skipped', finish: Collection['finish']): AccumulatorFactory {
  const own = ownArguments(aggregate);
  const collection: Collection = {
    args: aggregate.args.map((arg) => compile(arg)),
    required: nulls === 'kept' ? 0 : own.length,
    keyOf: aggregate.distinct ? rowHashKeyFor(own.map(({ type }) => type)) : undefined,
    finish,
  };
  return () => new Collector(collection);
}

/** Any aggregate, over each distinct row of arguments once. */
export function compileDistinct(aggregate: Aggregate, { compile }: AggregateFunction): AccumulatorFactory {
  const create = compile({
    ...aggregate,
    distinct: false,
    args: aggregate.args.map(({ type }, index) => columnRef(index, type)),
  });
  return collect(aggregate, 'skipped', (rows, context) => {
    const accumulator = create();
    for (const row of rows) accumulator.add(row, context);
    return accumulator.result(context);
  });
}

function orderOf(aggregate: Aggregate): Comparator<Row> {
  const first = ownArguments(aggregate).length;
  const keys = aggregate.args.slice(first).map(({ type }, at) => ({
    compare: comparatorFor(type),
    index: first + at,
    sign: aggregate.descending[at] ? -1 : 1,
  }));
  return (left, right) => {
    for (const { compare, index, sign } of keys) {
      const order = compare(left[index] ?? null, right[index] ?? null);
      if (order !== 0) return sign * order;
    }
    return 0;
  };
}

export const GROUP_CONCAT: AggregateFunction = {
  accepts: between(1, Infinity),
  bind(args, collation) {
    const shared = commonStringType(
      args.map(({ type }) => type),
      collation,
    );
    // Numbers and dates are rendered last, so that DISTINCT compares them as what they are.
    const converted = args.map((arg) =>
      'collation' in arg.type || arg.type.kind === 'binary' ? convertTo(arg, shared) : arg,
    );
    return { args: converted, type: stringType(LOB_BYTES.medium, derivationOf(shared)) };
  },
  compile(aggregate) {
    const renderers = ownArguments(aggregate).map(({ type }) => rendererFor(type));
    const binary = aggregate.type.kind === 'binary';
    const { separator = ',' } = aggregate;
    const glue = binary ? textToBytes(separator, 'utf8mb4') : separator;
    const order = orderOf(aggregate);
    return collect(aggregate, 'skipped', (rows, context) => {
      const limit = Math.min(context.groupConcatMaxBytes, MAX_RESULT_LENGTH);
      let text = '';
      let count = 0;
      for (const row of rows.toSorted(order)) {
        if (count++ > 0) text += glue;
        text += renderers.map((render, at) => render(row[at] ?? '', context)).join('');
        if (text.length > limit) break;
      }
      const kept = binary ? text.slice(0, limit) : firstUtf8Bytes(text, limit);
      if (kept.length < text.length) complain(context, CUT_BY_GROUP_CONCAT, `Row ${count} was cut by GROUP_CONCAT()`);
      return count ? kept : null;
    });
  },
};

/** Reads a row's last argument. */
function jsonReaderOf({ args }: Aggregate): (row: Row, context: EvaluationContext) => Json {
  const read = jsonReader(counted(args.slice(-1))[0].type);
  return (row, context) => {
    const value = row.at(-1) ?? null;
    return value === null ? null : read(value, context);
  };
}

export const JSON_ARRAYAGG: AggregateFunction = {
  accepts: between(1),
  bind: (args) => ({ args, type: JSON_TYPE }),
  compile(aggregate) {
    const jsonOf = jsonReaderOf(aggregate);
    return collect(aggregate, 'kept', (rows, context) =>
      rows.length ? printJson(rows.map((row) => jsonOf(row, context))) : null,
    );
  },
};

export const JSON_OBJECTAGG: AggregateFunction = {
  accepts: between(2),
  bind: ([key, ...value]) => ({ args: [convertTo(key, longText()), ...value], type: JSON_TYPE }),
  compile(aggregate) {
    const jsonOf = jsonReaderOf(aggregate);
    return collect(aggregate, 'kept', (rows, context) => {
      if (rows.some(([key]) => key === null)) throw nullJsonKey();
      return rows.length ? printJson(new Map(rows.map((row) => [row[0] as string, jsonOf(row, context)]))) : null;
    });
  },
};
