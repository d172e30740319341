import { Consistency, Isolation, RoutePolicy } from '../lib/gen/tidemark/v1/sql';
import type { Action } from './session-call';
import type { Parameter, QueryOptions, TransactionOptions } from './types';
import { encodeParameter } from './values';

const CONSISTENCIES = { strong: Consistency.STRONG, weak: Consistency.WEAK };
const ROUTE_POLICIES = {
  'follower-first': RoutePolicy.FOLLOWER_FIRST,
  'follower-only': RoutePolicy.FOLLOWER_ONLY,
  nearest: RoutePolicy.NEAREST,
};
const ISOLATIONS = {
  'read-committed': Isolation.READ_COMMITTED,
  'repeatable-read': Isolation.REPEATABLE_READ,
  serializable: Isolation.SERIALIZABLE,
};

/** A misspelt option would change what a read or a transaction means, so none is passed over. */
export function refuseUnknown(rest: object): void {
  const [name] = Object.keys(rest);
  if (name !== undefined) throw new TypeError(`There is no option named ${name}`);
}

function choice<T>(option: string, choices: Record<string, T>, chosen: string | undefined): T | undefined {
  if (chosen === undefined) return undefined;
  if (Object.hasOwn(choices, chosen)) return choices[chosen];
  throw new TypeError(`${option} must be one of ${Object.keys(choices).join(', ')}`);
}

function microseconds(option: string, valueMs: number | undefined): number | undefined {
  if (valueMs === undefined) return undefined;
  if (typeof valueMs === 'number' && valueMs >= 0) return Math.min(Math.floor(valueMs * 1000), Number.MAX_SAFE_INTEGER);
  throw new RangeError(`${option} must be a number of milliseconds, from 0 up`);
}

export interface StatementScope {
  readonly database?: string;
  /** The client's newest commit. */
  readonly token?: number;
}

export function statementRequest(
  sql: string,
  parameters: readonly Parameter[] = [],
  options: QueryOptions = {},
  { database = '', token = 0 }: StatementScope = {},
): Action {
  const { consistency, maxStalenessMs, minSnapshot = 0, readYourWrites, routePolicy, timeoutMs, ...rest } = options;
  refuseUnknown(rest);
  if (typeof sql !== 'string') throw new TypeError('The statement must be a string');
  if (!Array.isArray(parameters)) throw new TypeError('The parameters must be an array; options come after them');
  if (!Number.isSafeInteger(minSnapshot) || minSnapshot < 0) {
    throw new RangeError('minSnapshot must be a number that came from commitVersion, snapshot or token');
  }
  const read = {
    consistency: choice('consistency', CONSISTENCIES, consistency) ?? Consistency.UNSPECIFIED,
    routePolicy: choice('routePolicy', ROUTE_POLICIES, routePolicy) ?? RoutePolicy.UNSPECIFIED,
    maxStalenessUs: microseconds('maxStalenessMs', maxStalenessMs),
    minSnapshot: Math.max(minSnapshot, readYourWrites ? token : 0),
  };
  const timeoutUs = microseconds('timeoutMs', timeoutMs) ?? 0;
  const values = Array.from<Parameter>(parameters).map(encodeParameter);
  return { $case: 'statement', value: { sql, parameters: values, database, read, timeoutUs } };
}

export function beginRequest(options: Omit<TransactionOptions, 'maxAttempts'>, database = ''): Action {
  const { isolation, readOnly = false, ...rest } = options;
  refuseUnknown(rest);
  const level = choice('isolation', ISOLATIONS, isolation) ?? Isolation.UNSPECIFIED;
  return { $case: 'begin', value: { isolation: level, readOnly, database } };
}
