import { keyFromBytes, keyToBytes } from '../../base/key';
import { decodeValues, encodeValues } from '../encoding';
import type { Expr } from '../expression';
import type { SqlType } from '../types';
import type { EvaluationContext, Row, Value } from '../values';

export interface AggregateCall {
  /** In lower case. */
  readonly name: string;
  readonly args: readonly Expr[];
  readonly distinct?: boolean;
  readonly orderBy?: readonly { readonly expr: Expr; readonly descending: boolean }[];
  readonly separator?: string;
}

/** A bound aggregate. Plain data, because it travels in fragments. */
export interface Aggregate {
  readonly name: string;
  /** Its own arguments, then those of its ORDER BY. */
  readonly args: readonly Expr[];
  /** One entry for each expression of its ORDER BY. */
  readonly descending: readonly boolean[];
  readonly distinct: boolean;
  readonly separator?: string;
  readonly type: SqlType;
  readonly nullable: boolean;
}

/** One group's state. */
export interface Accumulator {
  /** Roughly the memory that it holds beyond its own fixed size. */
  readonly bytes: number;
  add(row: Row, context: EvaluationContext): void;
  /** The state, for another accumulator of the same aggregate to `merge`. */
  partial(): Value;
  merge(partial: Value, context: EvaluationContext): void;
  /** Leaves the state as it is, so more rows may follow. */
  result(context: EvaluationContext): Value;
}

export type AccumulatorFactory = () => Accumulator;

export interface AggregateFunction {
  readonly accepts: (count: number) => boolean;
  readonly bind: (args: readonly [Expr, ...Expr[]], collation: string) => { args: readonly Expr[]; type: SqlType };
  /** Gives a value even for no rows. */
  readonly total?: boolean;
  /** Takes no notice of `distinct`. */
  readonly compile: (aggregate: Aggregate) => AccumulatorFactory;
}

export const ownArguments = ({ args, descending }: Aggregate): readonly Expr[] =>
  args.slice(0, args.length - descending.length);

/** Several values as one partial state. */
export const pack = (values: Row): Value => keyFromBytes(encodeValues(values));
export const unpack = (partial: Value): Value[] => decodeValues(keyToBytes(partial as string));
