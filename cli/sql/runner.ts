import { SqlError } from '../../lib/base/sql-error';
import { decodeStatement } from '../../services/proxy/mysql/client-text';
import { printable, printAnswer, type Format } from './printer';
import type { RemoteSession } from './remote-session';
import type { ScriptStatement, Splitter } from './splitter';

/** Runs a statement whose text has one character per byte, and prints what comes of it. False if it failed. */
export async function runAndPrint(
  session: RemoteSession,
  { text, vertical }: ScriptStatement,
  splitter: Splitter,
  format: Format,
  place = '',
): Promise<boolean> {
  try {
    const mode = { noBackslashEscapes: !splitter.backslashEscapes };
    const sql = decodeStatement(Buffer.from(text, 'latin1'), 'utf8mb4', mode);
    await printAnswer(session.run(sql), vertical ? 'vertical' : format);
    if (/\bset\b[^]{0,200}sql_mode/i.test(sql.slice(0, 1000))) await followSqlMode(session, splitter);
    return true;
  } catch (error) {
    if (!(error instanceof SqlError)) throw error;
    console.error(printable(`ERROR ${error.code} (${error.sqlState})${place}: ${error.message}`));
    return false;
  }
}

/** Where a string ends depends on `sql_mode`. */
export async function followSqlMode(session: RemoteSession, splitter: Splitter): Promise<void> {
  splitter.backslashEscapes = !(await session.ask('SELECT @@sql_mode'))?.includes('NO_BACKSLASH_ESCAPES');
}
