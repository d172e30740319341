import { SqlError } from '../../../../lib/base/sql-error';
import type { SyntaxMode } from './ast';
import { Lexer } from './lexer';

/**
 * The statements of a multi-statement text, at least one. Text that cannot be read comes last and whole, so the
 * statements before it run, and parsing it gives the error. Each is read in the mode as it is by then.
 */
export function* splitStatements(sql: string, mode: SyntaxMode | (() => SyntaxMode) = {}): Generator<string> {
  const currentMode = typeof mode === 'function' ? mode : () => mode;
  let rest = sql;
  do {
    const end = rest.includes(';') ? firstStatementEnd(rest, currentMode()) : rest.length;
    const statement = rest.slice(0, end);
    rest = rest.slice(end + 1);
    yield statement;
  } while (!isBlank(rest, currentMode()));
}

function firstStatementEnd(sql: string, mode: SyntaxMode): number {
  const lexer = new Lexer(sql, mode);
  return unlessUnreadable(sql.length, () => {
    while (lexer.next() !== 'end' && !lexer.atSemicolon);
    return lexer.start;
  });
}

function isBlank(sql: string, mode: SyntaxMode): boolean {
  const lexer = new Lexer(sql, mode);
  return unlessUnreadable(false, () => {
    while (lexer.next() !== 'end' && lexer.atSemicolon);
    return lexer.kind === 'end';
  });
}

function unlessUnreadable<T>(fallback: T, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (error instanceof SqlError) return fallback;
    throw error;
  }
}
