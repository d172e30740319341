import { types } from 'node:util';
import { asBuffer } from '../lib/base/bytes';
import type { Value } from '../lib/gen/tidemark/v1/sql';
import type { Parameter } from './types';

export function encodeParameter(parameter: Parameter, index: number): Value {
  return { kind: kindOf(parameter, `Parameter ${index + 1}`) };
}

function kindOf(parameter: Parameter, name: string): Value['kind'] {
  if (parameter === null) return undefined;
  switch (typeof parameter) {
    case 'string':
      return { $case: 'stringValue', value: parameter };
    case 'boolean':
      return { $case: 'boolValue', value: parameter };
    case 'bigint':
      return { $case: integerCase(parameter), value: String(parameter) };
    case 'number':
      if (Number.isSafeInteger(parameter)) return { $case: 'intValue', value: String(parameter) };
      if (Number.isFinite(parameter)) return { $case: 'doubleValue', value: parameter };
      throw new RangeError(`${name} is ${parameter}, which SQL has no number for`);
    case 'undefined':
      throw new TypeError(`${name} is undefined; pass null for NULL`);
  }
  // `instanceof` would miss values from another realm, and each jest test file is one.
  if (types.isUint8Array(parameter)) return { $case: 'bytesValue', value: parameter };
  if (!types.isDate(parameter)) {
    throw new TypeError(`${name} is not an SQL value; give each element of a list its own ?, or use JSON.stringify`);
  }
  const year = parameter.getUTCFullYear();
  if (!(year >= 0 && year <= 9999)) throw new RangeError(`${name} is not a date in the years 0 to 9999`);
  return { $case: 'datetimeValue', value: parameter.toISOString().slice(0, -1).replace('T', ' ') };
}

function integerCase(value: bigint): 'intValue' | 'uintValue' | 'decimalValue' {
  if (BigInt.asIntN(64, value) === value) return 'intValue';
  return BigInt.asUintN(64, value) === value ? 'uintValue' : 'decimalValue';
}

/** A number where that is exact, and otherwise a bigint. */
export function decodeInteger(digits: string): number | bigint {
  const number = Number(digits);
  return Number.isSafeInteger(number) ? number : BigInt(digits);
}

export function decodeValue(cell: Value | undefined): unknown {
  const kind = cell?.kind;
  if (!kind) return null;
  switch (kind.$case) {
    case 'intValue':
    case 'uintValue':
      return decodeInteger(kind.value);
    case 'bytesValue':
      return asBuffer(kind.value);
    case 'jsonValue':
      return JSON.parse(kind.value);
    default:
      return kind.value;
  }
}
