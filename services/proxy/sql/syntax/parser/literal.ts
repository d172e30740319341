import { isUtf8 } from 'node:buffer';
import { notSupported } from '../../../../../lib/base/sql-error';
import type { Literal } from '../ast';
import { INTRODUCERS } from '../keywords';
import { isLiteralToken } from '../lexer';
import { NULL_LITERAL, stringLiteral } from '../nodes';
import type { Cursor, Token } from './cursor';

const TEMPORAL_TYPES = new Map<string, Literal['type']>([
  ['DATE', 'date'],
  ['TIME', 'time'],
  ['TIMESTAMP', 'datetime'],
]);

/** Undefined, with nothing consumed, unless a literal is next. */
export function parseLiteral(cursor: Cursor): Literal | undefined {
  const { kind, tag, value, slot } = cursor.token;
  if (kind === 'string' && cursor.peek().kind === 'string') return stringLiteral(parseAdjacentStrings(cursor));
  if (isLiteralToken(kind)) {
    cursor.advance();
    return { kind: 'literal', type: kind, value, slot };
  }
  if (kind === 'hex' || kind === 'bits') return { ...binaryLiteral(hexDigits(cursor.advance())), numeric: true };
  if (cursor.accept('NULL')) return NULL_LITERAL;
  if (cursor.accept('TRUE')) return { kind: 'literal', type: 'boolean', value: '1' };
  if (cursor.accept('FALSE')) return { kind: 'literal', type: 'boolean', value: '0' };
  const temporal = TEMPORAL_TYPES.get(tag);
  if (temporal && cursor.peek().kind === 'string') {
    cursor.advance();
    return { kind: 'literal', type: temporal, value: cursor.string() };
  }
  return INTRODUCERS.has(tag) ? parseIntroduced(cursor) : undefined;
}

/** A string, which may be written as hexadecimal or bit digits. */
export function parseText(cursor: Cursor): string {
  if (!cursor.atKind('hex') && !cursor.atKind('bits')) return cursor.string();
  const bytes = Buffer.from(hexDigits(cursor.advance()), 'hex');
  if (!isUtf8(bytes)) throw notSupported('a SEPARATOR, or a member of an ENUM or SET, whose bytes are not UTF-8');
  return bytes.toString();
}

const binaryLiteral = (value: string): Literal => ({ kind: 'literal', type: 'binary', value });

function parseAdjacentStrings(cursor: Cursor): string {
  let text = cursor.string();
  while (cursor.atKind('string')) text += cursor.string();
  return text;
}

function parseIntroduced(cursor: Cursor): Literal {
  const introducer = cursor.advance().tag;
  if (cursor.atKind('hex') || cursor.atKind('bits')) {
    const digits = hexDigits(cursor.advance());
    if (introducer === '_BINARY') return binaryLiteral(digits);
    return stringLiteral(Buffer.from(digits, 'hex').toString(introducer === '_LATIN1' ? 'latin1' : 'utf8'));
  }
  const text = parseAdjacentStrings(cursor);
  return introducer === '_BINARY' ? binaryLiteral(Buffer.from(text).toString('hex')) : stringLiteral(text);
}

function hexDigits({ kind, value }: Token): string {
  if (kind === 'hex') return (value.length % 2 === 0 ? value : `0${value}`).toLowerCase();
  const bytes = value.padStart(Math.ceil(value.length / 8) * 8, '0').match(/.{8}/g) ?? [];
  return Buffer.from(bytes.map((byte) => parseInt(byte, 2))).toString('hex');
}
