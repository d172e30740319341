import { ER, SqlError } from '../../../lib/base/sql-error';
import { BIGINT, BIGINT_UNSIGNED, Coercibility, DOUBLE, NULL_TYPE, varbinary } from '../../../lib/sql/types';
import { Decimal, excerpt, literalValue, toInteger, type Integer } from '../../../lib/sql/values';
import type { TypedValue } from '../sql/engine-contract';

export const NULL_PARAMETER: TypedValue = { type: NULL_TYPE, value: null };

export function integerParameter(value: Integer, unsigned: boolean): TypedValue {
  return { type: unsigned ? BIGINT_UNSIGNED : BIGINT, value: typeof value === 'bigint' ? toInteger(value) : value };
}

export function doubleParameter(value: number): TypedValue {
  if (Number.isFinite(value)) return { type: DOUBLE, value };
  throw new SqlError(ER.WRONG_ARGUMENTS, `A parameter is ${value}, which SQL has no number for`);
}

export function decimalParameter(text: string): TypedValue {
  const [, sign, digits, exponent] = /^([-+]?)(\d{1,99}\.?\d{0,99}|\.\d{1,99})(e[-+]?\d{1,3})?$/i.exec(text) ?? [];
  if (digits === undefined) throw new SqlError(ER.WRONG_ARGUMENTS, `'${excerpt(text)}' is not a decimal number`);
  if (exponent !== undefined) return doubleParameter(Number(text));
  const { type, value } = literalValue('decimal', digits);
  if (sign !== '-') return { type, value };
  return { type, value: value instanceof Decimal ? value.negated() : -Number(value) };
}

export const textParameter = (text: string, collation: string): TypedValue => literalValue('string', text, collation);

export function bytesParameter(bytes: Buffer): TypedValue {
  return { type: { ...varbinary(bytes.length), coercibility: Coercibility.LITERAL }, value: bytes.toString('latin1') };
}
