import { SqlError } from '../../../../lib/base/sql-error';
import type { Literal, SyntaxMode } from './ast';
import { isLiteralToken, Lexer } from './lexer';

/** Two statements with one key, read in one mode, differ only in the values of their literals. */
export interface Shape {
  readonly key: string;
  readonly literals: readonly Literal[];
}

/** No token starts with NUL, so no text can pass for a marker. */
const MARKERS = { integer: '\0i', decimal: '\0d', double: '\0f', string: '\0s' } as const;

/** Past this many literals a statement is a bulk load, and is not worth a cached plan. */
const MAX_LITERALS = 10_000;

/** One pass that builds no tree. Undefined unless the text is one statement of valid tokens. */
export function shapeOf(sql: string, mode: SyntaxMode = {}): Shape | undefined {
  const lexer = new Lexer(sql, mode);
  const literals: Literal[] = [];
  let key = '';
  let copied = 0;
  try {
    for (let type = lexer.next(); type !== 'end'; type = lexer.next()) {
      if (isLiteralToken(type)) {
        if (literals.length === MAX_LITERALS) return undefined;
        literals.push({ kind: 'literal', type, value: lexer.value, slot: literals.length });
        key += sql.slice(copied, lexer.start) + MARKERS[type];
        copied = lexer.end;
      } else if (lexer.atSemicolon && lexer.next() !== 'end') return undefined;
    }
  } catch (error) {
    if (error instanceof SqlError) return undefined;
    throw error;
  }
  return { key: key + sql.slice(copied), literals };
}
