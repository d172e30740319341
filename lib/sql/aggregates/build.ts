import { defined } from '../../base/assert';
import { wrongArgumentCount } from '../expression';
import { counted } from '../functions/definition';
import { DEFAULT_COLLATION } from '../types';
import type { AccumulatorFactory, Aggregate, AggregateCall, AggregateFunction } from './aggregate';
import { compileDistinct, GROUP_CONCAT, JSON_ARRAYAGG, JSON_OBJECTAGG } from './collecting';
import { extreme } from './extreme';
import { AVG, BIT_AND, BIT_OR, BIT_XOR, COUNT, spread, SUM } from './numeric';

const AGGREGATES = new Map<string, AggregateFunction>([
  ['count', COUNT],
  ['sum', SUM],
  ['avg', AVG],
  ['min', extreme(-1)],
  ['max', extreme(1)],
  ['std', spread('population', 'deviation')],
  ['stddev', spread('population', 'deviation')],
  ['stddev_pop', spread('population', 'deviation')],
  ['stddev_samp', spread('sample', 'deviation')],
  ['variance', spread('population', 'variance')],
  ['var_pop', spread('population', 'variance')],
  ['var_samp', spread('sample', 'variance')],
  ['bit_and', BIT_AND],
  ['bit_or', BIT_OR],
  ['bit_xor', BIT_XOR],
  ['group_concat', GROUP_CONCAT],
  ['json_arrayagg', JSON_ARRAYAGG],
  ['json_objectagg', JSON_OBJECTAGG],
]);

const definitionOf = (name: string): AggregateFunction => defined(AGGREGATES.get(name), `the aggregate ${name}`);

export const aggregateNames = (): string[] => [...AGGREGATES.keys()];
export const isAggregate = (name: string): boolean => AGGREGATES.has(name);

/** `collation` is the connection's. */
export function buildAggregate(call: AggregateCall, collation = DEFAULT_COLLATION): Aggregate {
  const { name, orderBy = [], separator } = call;
  const definition = definitionOf(name);
  if (!definition.accepts(call.args.length)) throw wrongArgumentCount(name);
  const { args, type } = definition.bind(counted(call.args), collation);
  return {
    name,
    args: [...args, ...orderBy.map(({ expr }) => expr)],
    descending: orderBy.map(({ descending }) => descending),
    distinct: call.distinct === true && name !== 'min' && name !== 'max',
    separator,
    type,
    nullable: !definition.total,
  };
}

export function compileAggregate(aggregate: Aggregate): AccumulatorFactory {
  const definition = definitionOf(aggregate.name);
  return aggregate.distinct ? compileDistinct(aggregate, definition) : definition.compile(aggregate);
}
