import { Readable } from 'node:stream';
import { SqlError } from '../../lib/base/sql-error';
import { errorCode } from '../../lib/runtime/node/sockets';
import { StartupError } from '../../lib/service/service';
import { quoteName } from '../../services/proxy/sql/syntax';
import { readInput } from '../input';
import { targetOf } from '../target';
import type { SqlFlags } from './index';
import { converse } from './interactive';
import { RemoteSession } from './remote-session';
import { followSqlMode, runAndPrint } from './runner';
import { scriptLines } from './script-lines';
import { Splitter, type ScriptStatement } from './splitter';

export async function shell(files: readonly string[], flags: SqlFlags): Promise<void> {
  // As when piped into `head`.
  process.stdout.on('error', (error) => process.exit(errorCode(error) === 'EPIPE' ? 0 : 1));
  const session = new RemoteSession(await targetOf(flags));
  try {
    await setUp(session, flags);
    const scripts = files.map((file) => ({ name: file, open: () => readInput(file) }));
    const { execute } = flags;
    if (execute !== undefined) scripts.push({ name: '', open: () => Readable.from([Buffer.from(execute)]) });
    if (scripts.length === 0 && process.stdin.isTTY) return await converse(session, flags.format);
    if (scripts.length === 0) scripts.push({ name: '', open: () => readInput('-') });
    for (const { name, open } of scripts) {
      if (await runScript(session, name, open(), flags)) continue;
      process.exitCode = 1;
      if (!flags.force) break;
    }
    if (session.inTransaction) console.error('The open transaction was rolled back.');
  } finally {
    session.close();
  }
}

async function setUp(session: RemoteSession, { database, weak }: SqlFlags): Promise<void> {
  try {
    await session.ask(`USE ${quoteName(database ?? 'test')}`);
  } catch (error) {
    if (!(error instanceof SqlError)) throw error;
    if (database !== undefined) throw new StartupError(`ERROR ${error.code}: ${error.message}`);
  }
  if (weak) await session.ask('SET ob_read_consistency = WEAK');
}

async function* statementsOf(input: AsyncIterable<Buffer>, splitter: Splitter): AsyncGenerator<ScriptStatement> {
  for await (const line of scriptLines(input)) yield* splitter.addLine(line);
  yield* splitter.finish();
}

/** False if a statement failed. */
async function runScript(
  session: RemoteSession,
  name: string,
  input: AsyncIterable<Buffer>,
  { format, force }: SqlFlags,
): Promise<boolean> {
  const splitter = new Splitter();
  await followSqlMode(session, splitter);
  let succeeded = true;
  for await (const statement of statementsOf(input, splitter)) {
    const place = ` at line ${statement.line}${name === '' || name === '-' ? '' : ` of ${name}`}`;
    if (await runAndPrint(session, statement, splitter, format, place)) continue;
    succeeded = false;
    if (!force) break;
  }
  return succeeded;
}
