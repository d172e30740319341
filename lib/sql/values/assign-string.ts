import { errorKind, SqlError } from '../../base/sql-error';
import {
  charsetOf,
  isNumber,
  isString,
  JSON_TYPE,
  type BinaryType,
  type Charset,
  type MemberType,
  type SqlType,
  type TextType,
} from '../types';
import type { Fit, Target } from './assign-target';
import {
  bytesToText,
  firstUtf8Bytes,
  quoteBytes,
  restrictTo,
  sliceCharacters,
  textToBytes,
  trimTrailingSpaces,
} from './charset';
import { collatorFor } from './collation';
import { bytesReader, readerFor } from './convert';
import { wholeReader } from './convert-number';
import { JsonSyntaxError, printJson, tryParseJson } from './json';
import { parseInteger } from './numbers';
import { rendererFor, rendersBytes } from './render';
import { toInteger, type Integer } from './value';

const INVALID_JSON_TEXT = errorKind(3140, '22032');
const INVALID_JSON_CHARSET = errorKind(3144, '22032');

function textOf(from: SqlType, charset: Charset, target: Target): Fit<string> {
  const render = rendererFor(from);
  if (!rendersBytes(from) && charset === 'utf8mb4') return render;
  return (value, context, row) => {
    const given = render(value, context);
    const text = rendersBytes(from) ? bytesToText(given, charset) : given;
    const kept = text === undefined ? given.replace(/[\x80-\xff]/g, '?') : restrictTo(text, charset);
    if (kept === text) return kept;
    const bytes = text === undefined ? given : textToBytes(text, 'utf8mb4');
    target.incorrect(context, row, 'string', quoteBytes(bytes.slice(bytes.search(/[\x80-\xff]/))));
    return kept;
  };
}

export function fitText(from: SqlType, { form, length, collation }: TextType, target: Target): Fit {
  const charset = charsetOf(collation);
  const read = textOf(from, charset, target);
  const cut =
    form === 'text' && charset.startsWith('utf8')
      ? (text: string) => firstUtf8Bytes(text, length)
      : (text: string) => (text.length <= length ? text : sliceCharacters(text, 0, length));
  return (value, context, row) => {
    const text = read(value, context, row);
    const kept = cut(text);
    if (kept.length < text.length) {
      if (trimTrailingSpaces(text).length > kept.length) target.tooLong(context, row);
      else if (form !== 'char') target.rounded(context, row);
    }
    return form === 'char' ? trimTrailingSpaces(kept) : kept;
  };
}

export function fitBinary(from: SqlType, { form, length }: BinaryType, target: Target): Fit {
  const read = bytesReader(from);
  return (value, context, row) => {
    const bytes = read(value, context);
    if (bytes.length <= length) return form === 'binary' ? bytes.padEnd(length, '\0') : bytes;
    target.tooLong(context, row);
    return bytes.slice(0, length);
  };
}

/** Finds a member's position, from 1, by its name. */
function memberFinder({ members, collation }: MemberType): (name: string) => number | undefined {
  const { key } = collatorFor(collation);
  const positions = new Map(members.map((member, at) => [key(member), at + 1] as const).reverse());
  return (name) => positions.get(key(trimTrailingSpaces(name)));
}

export function fitMembers(from: SqlType, to: MemberType, target: Target): Fit {
  const find = memberFinder(to);
  const [readText, readWhole] = [textOf(from, 'utf8mb4', target), wholeReader(from)];
  const all = (1n << BigInt(to.kind === 'set' ? to.members.length : 0)) - 1n;

  const byNumber = (number: Integer): [Integer, boolean] => {
    if (to.kind === 'set') return [toInteger(BigInt(number) & all), number >= 0 && number <= all];
    return number >= 1 && number <= to.members.length ? [number, true] : [0, false];
  };
  const byName = (text: string): [Integer, boolean] => {
    const positions = to.kind === 'enum' ? [find(text)] : text === '' ? [] : text.split(',').map(find);
    const whole = !positions.includes(undefined);
    if (!whole && /^\d{1,20}$/.test(text)) return byNumber(parseInteger(text));
    if (to.kind === 'enum') return [positions[0] ?? 0, whole];
    return [toInteger(positions.reduce((bits, at) => (at ? bits | (1n << BigInt(at - 1)) : bits), 0n)), whole];
  };
  return (value, context, row) => {
    const [members, whole] = isNumber(from)
      ? byNumber(readWhole(value, context))
      : byName(readText(value, context, row));
    if (!whole) target.truncated(context, row);
    return members;
  };
}

/** Bad JSON is an error in every mode. */
export function fitJson(from: SqlType, target: Target): Fit {
  if (!isString(from)) return readerFor(from, JSON_TYPE) as Fit;
  const render = rendererFor(from);
  return (value, context) => {
    const text = from.kind === 'binary' ? bytesToText(value as string, 'utf8mb4') : render(value, context);
    if (text === undefined) {
      throw new SqlError(INVALID_JSON_CHARSET, `The value for JSON column '${target.column}' is not valid UTF-8.`);
    }
    const json = tryParseJson(text);
    if (!(json instanceof JsonSyntaxError)) return printJson(json);
    throw new SqlError(INVALID_JSON_TEXT, `Invalid JSON text: ${json.message} in value for column '${target.column}'.`);
  };
}
