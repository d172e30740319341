import { unreachable } from '../../../lib/base/assert';
import { asBuffer } from '../../../lib/base/bytes';
import { ValueKind, type Column, type Value } from '../../../lib/gen/tidemark/v1/sql';
import { JSON_TYPE, typeText, type SqlType } from '../../../lib/sql/types';
import {
  assignerFor,
  createContext,
  literalValue,
  rendererFor,
  type EvaluationContext,
  type Present,
} from '../../../lib/sql/values';
import {
  bytesParameter,
  decimalParameter,
  doubleParameter,
  integerParameter,
  NULL_PARAMETER,
  textParameter,
} from '../session/parameters';
import type { OutputColumn, TypedValue } from '../sql/engine-contract';

export function parameterOf({ kind }: Value, collation: string): TypedValue {
  if (!kind) return NULL_PARAMETER;
  switch (kind.$case) {
    case 'intValue':
    case 'uintValue':
      return integerParameter(BigInt(kind.value), kind.$case === 'uintValue');
    case 'boolValue':
      return literalValue('boolean', kind.value ? '1' : '0');
    case 'doubleValue':
      return doubleParameter(kind.value);
    case 'decimalValue':
      return decimalParameter(kind.value);
    case 'stringValue':
      return textParameter(kind.value, collation);
    case 'bytesValue':
      return bytesParameter(asBuffer(kind.value));
    case 'dateValue':
      return literalValue('date', kind.value);
    case 'timeValue':
      return literalValue('time', kind.value);
    case 'datetimeValue':
      return literalValue('datetime', kind.value);
    case 'jsonValue': {
      const { type, value } = literalValue('string', kind.value);
      return { type: JSON_TYPE, value: assignerFor(type, JSON_TYPE, '?')(value, createContext({ strict: true }), 1) };
    }
    default:
      return unreachable(kind);
  }
}

function kindOf(type: SqlType): Exclude<ValueKind, ValueKind.UNSPECIFIED> {
  switch (type.kind) {
    case 'null':
      return ValueKind.NULL;
    case 'integer':
      return type.unsigned ? ValueKind.UINT : ValueKind.INT;
    case 'bit':
    case 'year':
      return ValueKind.UINT;
    case 'float':
    case 'double':
      return ValueKind.DOUBLE;
    case 'decimal':
      return ValueKind.DECIMAL;
    case 'text':
    case 'enum':
    case 'set':
      return ValueKind.STRING;
    case 'binary':
      return ValueKind.BYTES;
    case 'date':
      return ValueKind.DATE;
    case 'time':
      return ValueKind.TIME;
    case 'datetime':
    case 'timestamp':
      return ValueKind.DATETIME;
    case 'json':
      return ValueKind.JSON;
  }
}

export function describeColumn({ name, type, nullable }: OutputColumn): Column {
  return { name, kind: kindOf(type), sqlType: typeText(type), nullable };
}

export type ValueEncoder = (value: Present, context: EvaluationContext) => Value['kind'];

const TEXTUAL = {
  [ValueKind.DECIMAL]: 'decimalValue',
  [ValueKind.STRING]: 'stringValue',
  [ValueKind.DATE]: 'dateValue',
  [ValueKind.TIME]: 'timeValue',
  [ValueKind.DATETIME]: 'datetimeValue',
  [ValueKind.JSON]: 'jsonValue',
} as const;

export function valueEncoder(type: SqlType): ValueEncoder {
  const kind = kindOf(type);
  const render = rendererFor(type);
  switch (kind) {
    case ValueKind.NULL:
      return () => undefined;
    case ValueKind.INT:
      return (value) => ({ $case: 'intValue', value: value.toString() });
    case ValueKind.UINT:
      return (value) => ({ $case: 'uintValue', value: value.toString() });
    case ValueKind.DOUBLE:
      // Through its text, so that a FLOAT of 0.1 arrives as 0.1.
      return (value, context) => ({ $case: 'doubleValue', value: Number(render(value, context)) });
    case ValueKind.BYTES:
      return (value, context) => ({ $case: 'bytesValue', value: Buffer.from(render(value, context), 'latin1') });
    default:
      return (value, context) => ({ $case: TEXTUAL[kind], value: render(value, context) });
  }
}
