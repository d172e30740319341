export type { Accumulator, Aggregate, AggregateCall } from './aggregate';
export * from './build';
