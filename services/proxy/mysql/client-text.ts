import { isAscii, isUtf8 } from 'node:buffer';
import { errorKind, SqlError } from '../../../lib/base/sql-error';
import type { Charset } from '../../../lib/sql/types';
import { bytesToText } from '../../../lib/sql/values';
import type { SyntaxMode } from '../sql/syntax/ast';
import { Lexer } from '../sql/syntax/lexer';

const INVALID_CHARACTER_STRING = errorKind(1300);

/** Undefined unless the bytes are text in the character set. Clients that name any but latin1 send UTF-8. */
export function textOrUndefined(bytes: Buffer, charset: Charset): string | undefined {
  if (charset === 'latin1') return bytesToText(bytes.toString('latin1'), charset);
  return isUtf8(bytes) ? bytes.toString() : undefined;
}

export function decodeText(bytes: Buffer, charset: Charset): string {
  const text = textOrUndefined(bytes, charset);
  if (text !== undefined) return text;
  throw new SqlError(
    INVALID_CHARACTER_STRING,
    `Invalid ${charset} character string; say what the client sends with SET NAMES`,
  );
}

/** Drivers and dumps put raw bytes between quotes. Those strings become hexadecimal literals, and the rest is text. */
export function decodeStatement(bytes: Buffer, charset: Charset, mode: SyntaxMode): string {
  if (isAscii(bytes)) return bytes.toString('latin1');
  const isText = (part: Buffer): boolean => charset === 'latin1' || (charset !== 'binary' && isUtf8(part));
  if (charset !== 'latin1' && isText(bytes)) return bytes.toString();

  const raw = bytes.toString('latin1');
  const lexer = new Lexer(raw, mode);
  const parts: string[] = [];
  let copied = 0;
  let previousWord = '';
  while (lexer.next() !== 'end') {
    if (lexer.kind === 'string') {
      const value = Buffer.from(lexer.value, 'latin1');
      if (!isAscii(value) && (previousWord === '_binary' || !isText(value))) {
        const introducer = previousWord === '_binary' ? '' : ' _binary';
        parts.push(
          decodeText(bytes.subarray(copied, lexer.start), charset),
          `${introducer} x'${value.toString('hex')}'`,
        );
        copied = lexer.end;
      }
    }
    previousWord = lexer.kind === 'word' ? lexer.value.toLowerCase() : '';
  }
  return parts.join('') + decodeText(bytes.subarray(copied), charset);
}
