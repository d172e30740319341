import { asNumber, convertTo } from '../expression/coerce';
import { commonStringType } from '../expression/collations';
import type { Expr } from '../expression/expr';
import { constantValue } from '../expression/leaves';
import { BIGINT, displayLength, DOUBLE, isIntegral, varbinary, varchar, type SqlType } from '../types';
import { converterFor, createContext, type ByteString, type Decimal, type Integer, type Present } from '../values';
import type { Parameter } from './definition';

/** The body sees the converted value as it is. */
export function plain<T extends Present>(convert: Parameter<T>['convert']): Parameter<T> {
  return { convert, reader: () => (value) => value as T };
}

export const asInteger = (arg: Expr): Expr => (isIntegral(arg.type) ? arg : convertTo(arg, BIGINT));

export const ANY = plain<Present>((arg) => arg);
export const NUMBER = plain<Integer | Decimal>(asNumber);
export const REAL = plain<number>((arg) => convertTo(arg, DOUBLE));
export const INTEGER = plain<Integer>(asInteger);

/** A length or a position, which need not be exact when it is huge. */
export const COUNT: Parameter<number> = { convert: asInteger, reader: () => (value) => Number(value) };

export const BYTES = plain<ByteString>((arg) =>
  arg.type.kind === 'binary' ? arg : convertTo(arg, varbinary(displayLength(arg.type))),
);
export const TEXT = plain<string>((arg) =>
  arg.type.kind === 'text' ? arg : convertTo(arg, varchar(displayLength(arg.type))),
);

/** Text, or bytes if the call's `STRING` arguments meet in a binary string. */
export const STRING: Parameter<string> = {
  ...plain<string>((arg, { shared }) => (arg.type.kind === shared.kind ? arg : convertTo(arg, shared))),
  sharesCollation: true,
};

/** The collation in which some arguments of a bound call meet. */
export function collationOf(args: readonly { readonly type: SqlType }[]): string {
  const type = commonStringType(args.map((arg) => arg.type));
  return type.kind === 'text' ? type.collation : 'binary';
}

/** The value of an argument that `constants` names, if it is a constant. */
function constantOf(arg: Expr | undefined, type: SqlType): Present | undefined {
  if (arg?.kind === 'call' && arg.name === 'negate' && isIntegral(type)) {
    const positive = constantOf(arg.args[0], type);
    return positive === undefined ? undefined : 0 - Number(positive);
  }
  if (arg?.kind !== 'constant') return undefined;
  return converterFor(arg.type, type)(constantValue(arg), createContext()) ?? undefined;
}

export function constantCount(arg: Expr | undefined): number | undefined {
  const value = constantOf(arg, BIGINT);
  return value === undefined ? undefined : Number(value);
}

export const constantText = (arg: Expr | undefined): string | undefined =>
  constantOf(arg, varchar(0)) as string | undefined;
