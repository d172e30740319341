import { InvariantError } from '../../base/assert';
import type { Key } from '../../base/key';
import type { SqlType } from '../types';
import {
  collatorFor,
  hexToBytes,
  sliceCharacters,
  type Decimal,
  type Integer,
  type Present,
  type Value,
} from '../values';

/** Below every other part. */
export const NULL_KEY: Key = '\0';

/** Starts a part that is not a number. */
const PRESENT = '\x01';
const ZERO = 0x80;

/** A byte that tells the sign and the length, then the magnitude, inverted if negative. Any width sorts with any other. */
function integerKey(value: Integer): Key {
  let bytes = '';
  if (typeof value === 'number') {
    for (let rest = Math.abs(value); rest > 0; rest = Math.floor(rest / 256))
      bytes = String.fromCharCode(rest % 256) + bytes;
  } else if (value !== 0n) bytes = hexToBytes((value < 0n ? -value : value).toString(16));
  return value < 0
    ? String.fromCharCode(ZERO - bytes.length) + inverted(bytes)
    : String.fromCharCode(ZERO + bytes.length) + bytes;
}

function inverted(key: Key): Key {
  let result = '';
  for (let at = 0; at < key.length; at++) result += String.fromCharCode(255 - key.charCodeAt(at));
  return result;
}

const doubleBytes = Buffer.alloc(8);

function doubleKey(value: number): Key {
  doubleBytes.writeDoubleBE(value === 0 ? -0 : -Math.abs(value));
  const bytes = doubleBytes.toString('latin1');
  return PRESENT + (value < 0 ? inverted(bytes) : bytes);
}

/** The digits of a DATE or DATETIME, two to a byte. */
const calendarKey = (value: string): Key => PRESENT + hexToBytes(value.replace(/\D/g, ''));

/* eslint-disable no-control-regex -- the lowest bytes are the ones that need escaping */
const LOW_BYTES = /[\0\x01]/g;
const SPACES_BEFORE_CONTROL = /( +)([\0-\x1f]?)/g;
const NOT_PRINTABLE = /[^ -\x7f]/;
/* eslint-enable no-control-regex */

const BYTES_END = '\0';
const escapeBytes = (bytes: string): Key =>
  bytes.replace(LOW_BYTES, (byte) => (byte === '\0' ? '\x01\x01' : '\x01\x02'));

/**
 * Under PAD SPACE a text compares as if spaces followed it for ever, so 'a\t' < 'a' < 'a b'. Hence the end marker lies
 * between two kinds of space: one that leads to a control character, and one that does not.
 */
const LOW_SPACE = '\x1e';
const PADDED_END = '\x1f';

/** Like UTF-8, but with no byte that could pass for a marker, and the weights of surrogates in two bytes each. */
function unitBytes(unit: string): Key {
  const code = unit.charCodeAt(0);
  if (code < 0x20) return String.fromCharCode(0x01, 0x40 + code);
  if (code < 0x800) return String.fromCharCode(0xc0 | (code >> 6), 0x80 | (code & 0x3f));
  if (code < 0xf800) return String.fromCharCode(0xe0 | (code >> 12), 0x80 | ((code >> 6) & 0x3f), 0x80 | (code & 0x3f));
  return String.fromCharCode(0xf0 | ((code >> 7) & 0x0f), 0x80 | (code & 0x7f));
}

function weightBytes(weights: string, padSpace: boolean): Key {
  if (!NOT_PRINTABLE.test(weights)) return weights;
  const bytes = weights.replace(/[^ -\x7f]/g, unitBytes);
  if (!padSpace) return bytes;
  return bytes.replace(SPACES_BEFORE_CONTROL, (run, spaces: string, control: string) =>
    control ? LOW_SPACE.repeat(spaces.length) + control : run,
  );
}

const textEnd = (collation: string): Key => (collatorFor(collation).padSpace ? PADDED_END : BYTES_END);

function presentEncoder(type: SqlType): (value: Present) => Key {
  switch (type.kind) {
    case 'decimal':
      return (value) => integerKey((value as Decimal).round(type.scale).units);
    case 'float':
    case 'double':
      return (value) => doubleKey(value as number);
    case 'date':
    case 'datetime':
      return (value) => calendarKey(value as string);
    case 'binary':
      return (value) => PRESENT + escapeBytes(value as string) + BYTES_END;
    case 'text': {
      const { key, padSpace } = collatorFor(type.collation);
      const end = textEnd(type.collation);
      return (value) => PRESENT + weightBytes(key(value as string), padSpace) + end;
    }
    case 'json':
      throw new InvariantError('JSON cannot be part of a key');
    default:
      return (value) => integerKey(value as Integer);
  }
}

/**
 * Keys sort as `comparatorFor` sorts their values, and are equal when those are. No part is a prefix of another, so
 * parts can be joined. An ascending part never starts with 0xff.
 */
export function keyEncoder(type: SqlType, descending = false): (value: Value) => Key {
  const encode = presentEncoder(type);
  const ascending = (value: Value): Key => (value === null ? NULL_KEY : encode(value));
  return descending ? (value) => inverted(ascending(value)) : ascending;
}

/** What an index on `column(length)` holds of a value. */
export function keyPrefixOf(type: SqlType, length: number): (value: Value) => Value {
  if (type.kind !== 'text' && type.kind !== 'binary') return (value) => value;
  return (value) => (value === null ? null : sliceCharacters(value as string, 0, length));
}

/** What the key of every value that matches a LIKE pattern starts with. The pattern must be of the column's kind. */
export function likeKeyPrefix(type: SqlType, pattern: string, escape = '\\'): Key | undefined {
  let prefix = '';
  let escaped = false;
  for (const character of pattern) {
    if (!escaped && (character === '%' || character === '_')) break;
    escaped = !escaped && character === escape;
    if (!escaped) prefix += character;
  }
  if (type.kind === 'binary') return prefix ? PRESENT + escapeBytes(prefix) : undefined;
  if (type.kind !== 'text') return undefined;
  const { key, padSpace } = collatorFor(type.collation);
  const bytes = weightBytes(key(prefix), padSpace);
  return bytes ? PRESENT + bytes : undefined;
}
